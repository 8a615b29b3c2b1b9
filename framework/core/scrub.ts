import { types } from 'node:util'
import { maskPasswords } from './text.ts'
import { isTree, type Tree } from './tree.ts'

/** Fields whose values never reach a log or an error page. */
export const SECRET_NAME = /pass(word|wd|phrase)|secret|token|authorization|cookie|api[-_]?key/i

/** A copy that is safe to show, and that JSON can hold. It never throws. */
export function scrub(value: unknown, depth: number): unknown {
  if (typeof value === 'string') return maskPasswords(value)
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value)
  if (typeof value === 'symbol') return maskPasswords(String(value))
  if (typeof value === 'function') return undefined
  if (!isTree(value)) return value
  try {
    const plain = plainForm(value)
    if (!isTree(plain)) return scrub(plain, 0)
    if (depth === 0) return '…'
    // An AggregateError's list takes up no level, so that its errors show as much as a cause does.
    if (value instanceof AggregateError) {
      const errors = Array.from(value.errors, (error) => scrub(error, depth - 1))
      return { ...(scrub(plain, depth) as object), errors }
    }
    if (Array.isArray(plain)) return plain.map((item) => scrub(item, depth - 1))
    const copy: Tree = {}
    for (const name of Object.keys(plain)) {
      if (name !== '__proto__') copy[name] = SECRET_NAME.test(name) ? '***' : scrub(plain[name], depth - 1)
    }
    return copy
  } catch {
    return '[unreadable]'
  }
}

/** What an object holds, for the kinds that do not keep it in properties of their own. */
function plainForm(value: object): unknown {
  if (value.constructor === Object || Array.isArray(value)) return value
  // An error's other properties may hold anything.
  if (value instanceof Error || types.isNativeError(value))
    return { stack: value.stack ?? value.message, cause: value.cause }
  if (value instanceof URL) return maskQuery(value.href)
  if (value instanceof RegExp) return String(value)
  if (value instanceof Set) return [...value]
  if (types.isBoxedPrimitive(value)) return value.valueOf()
  // Bytes may be a key or a whole upload, so only their number is shown.
  if (ArrayBuffer.isView(value) || types.isAnyArrayBuffer(value)) {
    return `[${value.constructor.name} of ${value.byteLength} bytes]`
  }
  if (value instanceof File) return { name: value.name, type: value.type, size: value.size }
  if (value instanceof Blob) return { type: value.type, size: value.size }
  if (
    value instanceof Map ||
    value instanceof Headers ||
    value instanceof URLSearchParams ||
    value instanceof FormData
  ) {
    return byName(value)
  }
  // The server swaps these two classes for its own, so `instanceof` would miss what fetch() gives.
  if ('bodyUsed' in value) {
    const { method, status, url } = value as Request & Response
    return { method, status, url: maskQuery(url) }
  }
  return 'toJSON' in value && typeof value.toJSON === 'function' ? value.toJSON() : value
}

function maskQuery(address: string): string {
  return address.replace(/(?<=[?&#])([^?&#=]*)=[^&#]*/g, (pair, name) =>
    SECRET_NAME.test(name) ? `${name}=***` : pair,
  )
}

/** A name that comes twice gets a list. Keys that are objects make no names, so they stay in pairs. */
function byName(entries: Iterable<[unknown, unknown]>): object {
  const lists = new Map<string, unknown[]>()
  const pairs: unknown[] = []
  for (const [key, item] of entries) {
    if (typeof key === 'object') pairs.push([key, item])
    else if (!lists.get(String(key))?.push(item)) lists.set(String(key), [item])
  }
  if (pairs.length > 0) lists.set('entries', [pairs, ...(lists.get('entries') ?? [])])
  return Object.fromEntries([...lists].map(([name, list]) => [name, list.length === 1 ? list[0] : list]))
}
