// Writes the types of the tables, so that no one keeps them twice.

import { existsSync } from 'node:fs'
import type { Kind } from '../../database/values.ts'
import { textOf, write } from '../files.ts'
import { type Column, readSchema, type Tables } from './schema.ts'
import { withEmptySite } from './site.ts'

/** Beside the migrations, where saving it restarts no development server. */
export const TABLE_TYPES = 'migrations/tables.d.ts'

export const TYPE_OF: Record<Kind, string> = {
  boolean: 'boolean',
  integer: 'number',
  number: 'number',
  timestamp: 'Date',
  date: 'string',
  json: 'unknown',
  uuid: 'string',
  bytes: 'Buffer',
  text: 'string',
  other: 'unknown',
}

const TABLE = /^ {2}'?(.+?)'?: \{\n.*?^ {2}\}\n/gms

export async function writeTableTypes(): Promise<void> {
  const { tables, failure } = await withEmptySite(readSchema)
  if (failure) throw new Error(`${failure.file}:${failure.line}: ${failure.message}`)
  if (staleLine(tables)) write(TABLE_TYPES, tableTypes(tables))
}

/** For a site that has them written. */
export async function refreshTableTypes(): Promise<void> {
  if (existsSync(TABLE_TYPES)) await writeTableTypes()
}

export function tableTypes(tables: Tables): string {
  const field = (column: Column) => `    ${keyFor(column.name)}: ${typeOf(column)}\n`
  return fileOf([...tables].map(([name, columns]) => `  ${keyFor(name)}: {\n${columns.map(field).join('')}  }\n`))
}

/** The same file, with only some of its tables. */
export function withTables(types: string, isKept: (table: string) => boolean): string {
  const tables = [...types.replaceAll('\r\n', '\n').matchAll(TABLE)]
  return fileOf(tables.filter(([, name = '']) => isKept(name)).map(([text]) => text))
}

/** The first line of the saved types that differs from what would be written now. A formatter's taste is no difference. */
export function staleLine(tables: Tables): number | undefined {
  const linesOf = (text: string) =>
    text
      .split('\n')
      .map((line, i) => ({ text: line.replace(/\/\/.*|[\s;,'"]/g, ''), line: i + 1 }))
      .filter(({ text }) => text)
  const [saved, fresh] = [linesOf(textOf(TABLE_TYPES)), linesOf(tableTypes(tables))]
  const stale = saved.find(({ text }, i) => text !== fresh[i]?.text)
  return stale?.line ?? (saved.length < fresh.length ? 1 : undefined)
}

export function typeOf({ kind, isNullable, generated }: Column): string {
  const type = TYPE_OF[kind] + (isNullable && TYPE_OF[kind] !== 'unknown' ? ' | null' : '')
  return generated ? `${generated === 'always' ? 'GeneratedAlways' : 'Generated'}<${type}>` : type
}

function fileOf(tables: string[]): string {
  const imports = ['Generated', 'GeneratedAlways'].filter((name) => tables.some((table) => table.includes(` ${name}<`)))
  const parts = [
    '// Written from the migrations by `npx zest db:types`. Commit it, and do not edit it.',
    imports.length > 0 && `import type { ${imports.join(', ')} } from 'kysely'`,
    tables.length > 0 ? `export interface Tables {\n${tables.join('')}}` : 'export type Tables = Record<never, never>',
  ]
  return `${parts.filter(Boolean).join('\n\n')}\n`
}

function keyFor(name: string): string {
  return /^[\p{ID_Start}_$][\p{ID_Continue}$]*$/u.test(name)
    ? name
    : `'${JSON.stringify(name).slice(1, -1).replaceAll("'", "\\'")}'`
}
