// Left to themselves, the engines disagree about a value of the wrong type: MySQL takes '1abc' for 1 and 0 for any
// word, PostgreSQL throws, and SQLite stores it. So `find` and its siblings fit each value to its column first.

import { isExpression } from 'kysely'
import type { Column } from './catalog.ts'
import { badValue } from './errors.ts'
import { fromInteger, isStorable, parseTimestamp, toParameter } from './values.ts'

const BOOLEANS = new Map(Object.entries({ true: true, 1: true, false: false, 0: false }))

/** The value as the column would hold it, or `undefined` where it cannot. */
export function fit(value: unknown, { kind, bits, isUnsigned }: Column): unknown {
  if (kind === 'other' || (kind === 'integer' && isSmallId(value, bits))) return value
  if (value instanceof Uint8Array) return kind === 'bytes' ? value : undefined
  if (value instanceof Date && !isStorable(value)) return undefined
  if (typeof value === 'object' && !(value instanceof Date)) return undefined
  const text = value instanceof Date ? value.toISOString() : String(value)
  switch (kind) {
    case 'integer': {
      if (typeof value === 'boolean') return Number(value)
      // A number past 2^53 has been rounded already.
      if (typeof value === 'number' ? !Number.isSafeInteger(value) : !/^-?\d{1,20}$/.test(text)) return undefined
      const integer = BigInt(text)
      const held = isUnsigned ? BigInt.asUintN(bits, integer) : BigInt.asIntN(bits, integer)
      return held === integer ? fromInteger(integer) : undefined
    }
    case 'number': {
      const number = bits === 32 ? Math.fround(Number(text)) : Number(text)
      return /^-?(\d+(\.\d*)?|\.\d+)(e[+-]?\d{1,3})?$/i.test(text) && Number.isFinite(number) ? value : undefined
    }
    case 'boolean':
      return BOOLEANS.get(text)
    case 'timestamp':
      return parseTimestamp(text)
    case 'date':
      return parseTimestamp(text)?.toISOString().slice(0, 10)
    case 'uuid':
      return /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text) ? text.toLowerCase() : undefined
    case 'bytes':
      return typeof value === 'string' ? Buffer.from(value) : undefined
    default:
      return text.includes('\0') ? undefined : text
  }
}

/** A quick check for the commonest case: a value that its column takes unchanged. */
function isSmallId(value: unknown, bits: number): boolean {
  return bits >= 32 && Number.isInteger(value) && (value as number) > 0 && (value as number) < 2 ** 31
}

/**
 * Whether the value reaches the column as it was given. One that is refused or spelt anew is worth a fresh look at
 * the table, whose types another process may have changed.
 */
export function needsNoConversion(value: unknown, column: Column): boolean {
  if (value === null || value === undefined || typeof value === 'function' || isExpression(value)) return true
  if (column.kind === 'json') return typeof value !== 'string' && !(value instanceof Date)
  const fitted = fit(value, column)
  if (fitted === undefined || excessOf(fitted, column)) return false
  if (value instanceof Date) return column.kind !== 'date'
  return typeof value !== 'string' || value === (fitted instanceof Date ? fitted.toISOString() : String(fitted))
}

/** The value for an insert or an update. Throws where the column cannot hold it. */
export function fitToWrite(value: unknown, column: Column): unknown {
  if (value === null || typeof value === 'function' || isExpression(value)) return value
  if (column.kind === 'json') return JSON.stringify(value)
  if (column.element && Array.isArray(value)) return toArrayText(value, column.element)
  const fitted = fit(value, column)
  const excess = fitted !== undefined && excessOf(fitted, column)
  if (excess) throw badValue(`The value for "${column.name}" is ${excess}.`)
  if (fitted !== undefined) return fitted
  if (typeof value === 'string' && value.includes('\0')) {
    throw badValue(`The value for "${column.name}" cannot contain the NUL character.`)
  }
  throw badValue(`The value for "${column.name}" is not a valid ${column.kind}.`)
}

/** Only writes are held to a declared size, since SQLite may have larger values already. */
function excessOf(fitted: unknown, { kind, type, length, isUnsigned }: Column): string | undefined {
  // Engines count code points, of which a text never has more than its `length`.
  const isTooLong = typeof fitted === 'string' && fitted.length > length && [...fitted].length > length
  if (isTooLong) return `longer than ${length} characters`
  if (kind !== 'number') return undefined
  const number = Number(fitted)
  return (isUnsigned && number < 0) || overflows(Math.abs(number), type) ? `out of range for ${type}` : undefined
}

/** A `decimal(5,2)` ends below 999.995, which would be rounded to 1000. */
function overflows(size: number, type: string): boolean {
  const [, digits, scale = 0] = /^(?:numeric|decimal)\s*\(\s*(\d+)\s*(?:,\s*(-?\d+)\s*)?\)/.exec(type) ?? []
  if (!digits) return false
  const limit = Number(`${'9'.repeat(Math.min(Number(digits), 1000))}.5e${-Number(scale)}`)
  // With more digits than a float has, the largest value that fits looks like the limit.
  return Number(digits) < 15 ? size >= limit : size > limit
}

/** PostgreSQL's spelling of an array: `{"a","b",NULL}`. */
function toArrayText(items: unknown[], element: Column): string {
  const texts = Array.from(items, (item = null) => {
    if (item === null) return 'NULL'
    if (Array.isArray(item) && element.kind !== 'json') return toArrayText(item, element)
    if (typeof item === 'function' || isExpression(item)) {
      throw new TypeError(`The list for "${element.name}" can hold only plain values.`)
    }
    const value = toParameter(fitToWrite(item, element))
    const text =
      value instanceof Date ? value.toISOString() : Buffer.isBuffer(value) ? `\\x${value.toString('hex')}` : `${value}`
    return `"${text.replace(/["\\]/g, '\\$&')}"`
  })
  return `{${texts.join(',')}}`
}
