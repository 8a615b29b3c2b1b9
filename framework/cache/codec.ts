// The cache's stored format: JSON, in which every list is `[kind, ...contents]`. Unlike V8's serializer, it reads the
// same on every version of Node, so old and new processes can share a store.

import { isTree, type Tree } from '../core/tree.ts'
import { describeAt, kindOf } from '../stores/values.ts'

interface Kind<T> {
  split(value: T): unknown[]
  join(parts: never[]): T
}

const kind = <T>(split: Kind<T>['split'], join: Kind<T>['join']): Kind<T> => ({ split, join })
const asText = <T>(print: (value: T) => string, parse: (text: string) => T) =>
  kind<T>(
    (value) => [print(value)],
    (parts) => parse(String(parts[0])),
  )
const toBase64 = (bytes: Uint8Array) => Buffer.from(bytes).toString('base64')
const fromBase64 = (text: string) => new Uint8Array(Buffer.from(text, 'base64'))

// biome-ignore format: a table
const KINDS = new Map<string, Kind<unknown>>([
  ['undefined', kind(() => [], () => undefined)],
  ['number', asText((number) => (Object.is(number, -0) ? '-0' : String(number)), Number)],
  ['bigint', asText(String, BigInt)],
  ['Array', kind<unknown[]>((list) => list, (items) => items)],
  ['Dictionary', kind<Tree>((tree) => [{ ...tree }], ([tree]) => Object.assign(Object.create(null), tree))],
  ['Map', kind<Map<unknown, unknown>>((map) => [...map], (entries) => new Map(entries))],
  ['Set', kind<Set<unknown>>((set) => [...set], (items) => new Set(items))],
  ['Date', asText<Date>((date) => String(date.getTime()), (time) => new Date(Number(time)))],
  ['RegExp', kind<RegExp>(({ source, flags }) => [source, flags], ([source, flags]) => new RegExp(source ?? '', flags))],
  ['URL', asText(String, (href) => new URL(href))],
  ['Buffer', asText<Buffer>(toBase64, (text) => Buffer.from(text, 'base64'))],
  ['Uint8Array', asText(toBase64, fromBase64)],
  ['ArrayBuffer', asText<ArrayBuffer>((bytes) => toBase64(new Uint8Array(bytes)), (text) => fromBase64(text).buffer)],
])

/** Throws for a value that would not come back equal. The key is for that error. */
export function encode(root: unknown, key: string, refusal = 'The cache cannot keep'): string {
  const path: (string | number)[] = [key]
  const parents = new Set<unknown>()

  function pack(value: unknown, name: string | number): unknown {
    if (isJsonScalar(value)) return value
    path.push(name)
    const packed = packWhole(value)
    path.pop()
    return packed
  }

  function packWhole(value: unknown): unknown {
    const name = parents.has(value) ? 'circular reference' : kindOf(value)
    const parts = KINDS.get(name)?.split(value)
    if (!parts && name !== 'Object') {
      throw new TypeError(
        `${refusal} ${describeAt(name, path)}. Turn it into plain objects, lists, Maps, Sets, Dates or bytes.`,
      )
    }
    parents.add(value)
    const packed = parts
      ? [name, ...parts.map(pack)]
      : Object.fromEntries(Object.entries(value as Tree).map(([field, item]) => [field, pack(item, field)]))
    parents.delete(value)
    return packed
  }

  return JSON.stringify(isJsonScalar(root) ? root : packWhole(root))
}

/** Any value that the cache accepts, as text for `deserialize`. The name is for the error about any other value. */
export function serialize(value: unknown, name = 'value'): string {
  return encode(value, name, 'Cannot store')
}

export function decode(text: string): unknown {
  return unpack(JSON.parse(text))
}

function unpack(packed: unknown): unknown {
  if (Array.isArray(packed)) {
    const known = KINDS.get(packed[0])
    if (!known) throw new TypeError('The stored value is of an unknown kind.')
    return known.join(packed.slice(1).map(unpack) as never[])
  }
  if (isTree(packed)) for (const field of Object.keys(packed)) packed[field] = unpack(packed[field])
  return packed
}

function isJsonScalar(value: unknown): boolean {
  if (typeof value === 'number') return Number.isFinite(value) && !Object.is(value, -0)
  return value === null || typeof value === 'string' || typeof value === 'boolean'
}
