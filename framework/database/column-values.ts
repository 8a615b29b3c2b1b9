// Left to themselves, the engines disagree about a value of the wrong type: MySQL takes '1abc' for 1 and 0 for any
// word, PostgreSQL throws, and SQLite stores it. So `find` and its siblings fit each value to its column first.

import { isExpression } from 'kysely'
import type { Column } from './catalog.ts'
import { badValue } from './errors.ts'
import { fromInteger, isStorable, parseTimestamp } from './values.ts'

const BOOLEANS = new Map(Object.entries({ true: true, 1: true, false: false, 0: false }))

/** The value as the column would hold it, or `undefined` where it cannot. */
export function fit(value: unknown, { kind, range }: Column): unknown {
  if (kind === 'other') return value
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
      return integer >= -range && integer < range ? fromInteger(integer) : undefined
    }
    case 'number':
      return /^-?(\d+(\.\d*)?|\.\d+)(e[+-]?\d{1,3})?$/i.test(text) && Number.isFinite(Number(text)) ? value : undefined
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

/** The value for an insert or an update. Throws where the column cannot hold it. */
export function fitToWrite(value: unknown, column: Column): unknown {
  if (value === null || typeof value === 'function' || isExpression(value)) return value
  if (column.kind === 'json') return JSON.stringify(value)
  const fitted = fit(value, column)
  // Engines count code points, of which a text never has more than its `length`.
  const isTooLong = typeof fitted === 'string' && fitted.length > column.length && [...fitted].length > column.length
  if (isTooLong) throw badValue(`The value for "${column.name}" is longer than ${column.length} characters.`)
  if (fitted !== undefined) return fitted
  if (typeof value === 'string' && value.includes('\0')) {
    throw badValue(`The value for "${column.name}" cannot contain the NUL character.`)
  }
  throw badValue(`The value for "${column.name}" is not a valid ${column.kind}.`)
}
