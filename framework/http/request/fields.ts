// Turns what a query or a body sends into nested values, within the limits.

import { isUtf8 } from 'node:buffer'
import { MIMEType } from 'node:util'
import { errorCode, HttpError, withCode } from '../../core/errors.ts'
import type { ResolvedSettings } from '../../core/settings.ts'
import { decodeText } from '../../core/text.ts'
import { isTree, type Tree } from '../../core/tree.ts'

export type Limits = ResolvedSettings['limits']
export type Sanitizer = (value: string, name: string) => string
export type Pair = readonly [name: string, value: string | File]

export interface Query {
  [name: string]: string | Query | (string | Query)[] | undefined
}

/** The first would reach a prototype, and the second would make the object throw when a view prints it. */
const DROPPED = new Set(['__proto__', 'toString'])

/** The groups that came from a query or a form, where a schema may have to say what is a list. */
export const formGroups = new WeakSet<object>()
/** The lists that were spelled `a[]`, and so cannot be one value that was sent twice. */
export const bracketed = new WeakSet<object>()
/** How many values are in each list or object of a JSON body that has more than `MANY`. */
export const jsonSizes = new WeakMap<object, number>()
export const MANY = 1000

export function isGroup(value: unknown): value is Tree {
  return isTree(value) && Object.getPrototypeOf(value) === Object.prototype
}

function newGroup(): Tree {
  const group = {}
  formGroups.add(group)
  return group
}

/** `a[b]` nests, and `a[]` or a repeated name makes a list. */
export function nest(pairs: Iterable<Pair>, limits: Limits, sanitizers: readonly Sanitizer[]): Tree {
  const root = newGroup()
  for (const [name, value] of pairs) {
    const keys = splitName(name)
    if (keys.length - 1 > limits.depth) throw tooDeep(limits)
    if (keys.some((key) => DROPPED.has(key))) continue
    if (!place(root, keys, typeof value === 'string' ? sanitize(value, name, sanitizers) : value)) {
      throw new HttpError(400, `The field "${keys[0]}" is sent both as a value or list and as a group of fields.`)
    }
  }
  return root
}

/** A name whose brackets do not pair up is an ordinary name. */
function splitName(name: string): string[] {
  const open = name.indexOf('[')
  if (open < 1 || !name.endsWith(']')) return [name]
  const inner = name.slice(open + 1, -1).split('][')
  return inner.some((key) => /[[\]]/.test(key)) ? [name] : [name.slice(0, open), ...inner]
}

function place(group: Tree, [key = '', ...rest]: string[], value: string | File): boolean {
  const old = Object.hasOwn(group, key) ? group[key] : undefined

  if (rest.length > 0 && rest[0] !== '') {
    if (old === undefined) group[key] = newGroup()
    return (old === undefined || isGroup(old)) && place(group[key] as Tree, rest, value)
  }
  if (isGroup(old)) return false
  if (old === undefined && rest.length === 0) {
    group[key] = value
    return true
  }
  const list: unknown[] = Array.isArray(old) ? old : old === undefined ? [] : [old]
  const item: Tree = {}
  place(item, ['item', ...rest.slice(1)], value)
  list.push(item.item)
  if (rest.length > 0) bracketed.add(list)
  group[key] = list
  return true
}

/** The pairs of a query or a URL-encoded form. `raw` holds one byte in each character. */
export function urlEncodedPairs(raw: string, limits: Limits, charset?: string): Pair[] {
  const pairs: [string, string][] = []
  for (const [field] of raw.matchAll(/[^&]+/g)) {
    if (pairs.length === limits.fields) throw tooMany(limits)
    const equals = field.indexOf('=')
    pairs.push(equals < 0 ? [field, ''] : [field.slice(0, equals), field.slice(equals + 1)])
  }
  const declared = charset ?? (pairs.find(([name]) => name === '_charset_')?.[1] || undefined)
  return pairs.map(([name, value]) => [unescapeField(name, declared), unescapeField(value, declared)])
}

function unescapeField(text: string, charset: string | undefined): string {
  const spaced = text.replaceAll('+', ' ')
  if (!/[%\x80-\xff]/.test(spaced)) return spaced
  return decodeField(Buffer.from(unescapeBytes(spaced), 'latin1'), charset)
}

/** Turns each percent-escape into the character of that byte, whatever the charset. */
export function unescapeBytes(text: string): string {
  return text.replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)))
}

/** A body may start with a byte-order mark, which then decides its charset. */
export function decodeBody(bytes: Uint8Array, charset = 'utf-8'): string {
  return strictly(charset, () => decodeText(bytes, charset, { fatal: true }))
}

/** In a name or a value, the same bytes are only text. */
export function decodeField(bytes: Buffer, charset = 'utf-8'): string {
  if (charset === 'utf-8' && isUtf8(bytes)) return bytes.toString()
  return strictly(charset, () => {
    const decoder = new TextDecoder(charset, { fatal: true, ignoreBOM: true })
    return decoder.decode(bytes, { stream: true }) + decoder.decode()
  })
}

/** Refuses text that it cannot read, rather than store replacement characters. */
function strictly(charset: string, decode: () => string): string {
  try {
    return decode()
  } catch (error) {
    throw errorCode(error) === 'ERR_ENCODING_NOT_SUPPORTED'
      ? new HttpError(415, `The charset "${charset}" is not supported. Send UTF-8.`)
      : new HttpError(400, `The text is not valid ${charset}. Send UTF-8, or name its charset in Content-Type.`)
  }
}

/** Checks a parsed JSON body against the limits, and sanitizes it in place. */
export function cleanJson(value: unknown, limits: Limits, sanitizers: readonly Sanitizer[]): Tree {
  if (!isTree(value)) throw new HttpError(400, 'A JSON body must be an object or a list.')
  inspectJson(value, 0, limits, sanitizers)
  return value
}

/** Gives the number of values, with the node itself. */
function inspectJson(node: Tree, depth: number, limits: Limits, sanitizers: readonly Sanitizer[]): number {
  if (depth > limits.depth) throw tooDeep(limits)
  // `Object.keys` would make a string for each item of a list.
  const names = Array.isArray(node) ? undefined : Object.keys(node)
  if (names && names.length > limits.fields) throw tooMany(limits)
  let size = 1
  for (const key of names ?? Array.prototype.keys.call(node)) {
    const value = node[key]
    if (typeof key === 'string' && DROPPED.has(key)) delete node[key]
    else size += isTree(value) ? inspectJson(value, depth + 1, limits, sanitizers) : 1
    if (sanitizers.length > 0 && typeof value === 'string' && Object.hasOwn(node, key)) {
      node[key] = sanitize(value, String(key), sanitizers)
    }
  }
  if (size > MANY) jsonSizes.set(node, size)
  return size
}

function sanitize(value: string, name: string, sanitizers: readonly Sanitizer[]): string {
  return sanitizers.reduce((clean, sanitizer) => sanitizer(clean, name), value)
}

export function tooMany({ fields }: Limits): HttpError {
  const error = new HttpError(400, `There are more than ${fields} fields (limits.fields).`)
  return withCode(error, 'ZEST_LIMIT_FIELDS', { max: fields })
}

export function tooLarge(limits: Limits, name: 'body' | 'upload'): HttpError {
  const error = new HttpError(413, `The ${name} is larger than ${limits[name]} bytes (limits.${name}).`)
  return withCode(error, name === 'body' ? 'ZEST_LIMIT_BODY' : 'ZEST_LIMIT_UPLOAD', { bytes: limits[name] })
}

function tooDeep({ depth }: Limits): HttpError {
  const error = new HttpError(400, `Fields are nested more than ${depth} deep (limits.depth).`)
  return withCode(error, 'ZEST_LIMIT_DEPTH', { max: depth })
}

/** An uploaded file, named without the folders that the client may have sent. */
export function upload(content: Blob[], path: string, type: string): File {
  const name = path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1).replace(/\p{Cc}/gu, '')
  return new File(content, /^\.{0,2}$/.test(name) ? 'upload' : name, { type })
}

export function parseType(header: string | undefined): MIMEType | undefined {
  try {
    return header ? new MIMEType(header) : undefined
  } catch {
    return undefined
  }
}
