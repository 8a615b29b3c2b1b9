// A copy moves what SQLite has stored, and not what a query makes of it: parsed JSON has rounded its long numbers, and
// a `Date` has lost its microseconds. Each value has one spelling here, by which the two databases are compared.

import { type RawBuilder, sql } from 'kysely'
import { isTree } from '../../core/tree.ts'
import type { EngineName } from '../../database/engines/engine.ts'
import { type Kind, parseTimestamp } from '../../database/values.ts'

/** A column, as the target has it. */
export interface Field {
  name: string
  type: string
  kind: Kind
  isKey: boolean
}

const JSON_TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.e+-]*/gi

/** What to give `insert`, which refuses most of what the column cannot hold, but changes none of this. */
export function toWrite(value: unknown, { name, kind }: Field, engine: EngineName): unknown {
  if (value === null) return null
  if (kind === 'json') {
    if (value instanceof Uint8Array) throw new Error(`The value for "${name}" is a blob, and not JSON text.`)
    return sql`${asJson(String(value))}`
  }
  const time = kind === 'timestamp' && spellTime(String(value))
  return time ? sql`${engine === 'postgres' ? `${time}+00` : time}` : value
}

/** Selects a column of the target as text, where its driver would round or parse it. */
export function toRead({ name, kind, type }: Field, engine: EngineName): RawBuilder<unknown> {
  const column = sql.id(name)
  const isExact = kind === 'number' ? !/^(numeric|decimal)/.test(type) : !['json', 'timestamp', 'other'].includes(kind)
  if (isExact) return column
  if (engine === 'mysql') return type.startsWith('bit') ? sql`${column} + 0` : sql`cast(${column} as char)`
  return kind === 'timestamp' ? sql`to_json(${column}) #>> '{}'` : sql`${column}::text`
}

/** The same text for two values if, and only if, they mean the same in this column. */
export function spell(value: unknown, { kind, type }: Field): string | null {
  if (value === null) return null
  if (kind === 'bytes') return (Buffer.isBuffer(value) ? value : Buffer.from(String(value))).toString('base64')
  const text = String(value)
  if (kind === 'boolean') return text === 'true' ? '1' : text === 'false' ? '0' : text
  if (kind === 'number') return spellNumber(text)
  if (kind === 'timestamp' || kind === 'date') return spellTime(text) ?? text
  if (kind === 'uuid') return text.toLowerCase()
  if (kind === 'json') return spellJson(asJson(text))
  return /^time\b/.test(type) ? (spellTime(`2000-01-01 ${text}`)?.slice(11) ?? text) : text
}

/** In UTC, with every digit of the fraction. */
function spellTime(text: string): string | undefined {
  const fraction = /\.\d*[1-9]/.exec(text)?.[0] ?? ''
  const seconds = parseTimestamp(text.replace(/\.\d+/, ''))?.toISOString().slice(0, 19)
  return seconds && seconds.replace('T', ' ') + fraction
}

/** `1.50`, `15e-1` and `1.5` are all `15e-1`. */
function spellNumber(text: string): string {
  const [, sign, whole, fraction = '', exponent = 0] = /^(-?)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i.exec(text) ?? []
  if (!whole && !fraction) return text
  const all = (whole + fraction).replace(/^0+/, '')
  const digits = all.replace(/(?<!0)0+$/, '')
  return digits ? `${sign}${digits}e${Number(exponent) - fraction.length + all.length - digits.length}` : '0'
}

/** A server may reorder keys and respell numbers. Those pass through `JSON.parse` as texts, marked apart from texts. */
function spellJson(text: string): string {
  const marked = text.replace(JSON_TOKEN, (token) =>
    token[0] === '"' ? `"'${token.slice(1)}` : `"${spellNumber(token)}"`,
  )
  return JSON.stringify(JSON.parse(marked), (_, value) =>
    isTree(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value,
  )
}

/** SQLite lets any text into a JSON column, and a site reads that as a text. So it will from the target. */
function asJson(text: string): string {
  try {
    JSON.parse(text)
    return text
  } catch {
    return JSON.stringify(text)
  }
}
