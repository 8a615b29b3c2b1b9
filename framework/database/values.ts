// How values cross to and from a database, so that every engine gives the same ones back.

import type { Parameter } from './engines/engine.ts'
import { badValue } from './errors.ts'

const KINDS = {
  boolean: /^(bool|boolean|tinyint\(1\))$/,
  integer: /^((tiny|small|medium|big)?int(eger|\d)?|(big)?serial)\b(?!\[)/,
  number: /^(real|float\d?|double|numeric|decimal)\b(?!.*\[)/,
  timestamp: /^(datetime|timestamp(tz)?)\b(?!.*\[)/,
  date: /^date$/,
  json: /^jsonb?( text)?$/,
  uuid: /^uuid$/,
  bytes: /^((tiny|medium|long)?blob|bytea|(var)?binary\(\d+\))$/,
  text: /^((tiny|medium|long|ci)?text|(var)?char(acter)?)\b(?!.*\[)/,
}

export type Kind = keyof typeof KINDS | 'other'

/** By type name, of which a database has few. */
const knownKinds = new Map<string | null, Kind>()

/** The kind of value that a column holds, from the name that any of the engines gives its type. */
export function kindOf(type: string | null): Kind {
  let kind = knownKinds.get(type)
  if (!kind) {
    const name = type?.toLowerCase() ?? ''
    kind = (Object.keys(KINDS) as (keyof typeof KINDS)[]).find((kind) => KINDS[kind].test(name)) ?? 'other'
    knownKinds.set(type, kind)
  }
  return kind
}

/** Refuses on every engine what one of them would refuse or change. */
export function toParameter(value: unknown): Parameter {
  switch (typeof value) {
    case 'string':
      if (value.includes('\0')) throw badValue('A text for the database cannot contain the NUL character.')
      return value.toWellFormed()
    case 'number':
      if (!Number.isFinite(value)) throw badValue(`A number for the database cannot be ${value}.`)
      return value
    case 'bigint':
      return value
    case 'boolean':
      return Number(value)
    case 'object':
      if (value === null) return null
      if (value instanceof Uint8Array) return Buffer.from(value.buffer, value.byteOffset, value.byteLength)
      if (!(value instanceof Date)) return JSON.stringify(value)
      if (!isStorable(value)) throw badValue('A date for the database must be valid, in the years 1000 to 9999.')
      return value
    default:
      throw new TypeError(`A query was given a value of type ${typeof value}. For no value, pass null.`)
  }
}

/** A number where that is exact, since a bigint breaks JSON; otherwise the bigint. */
export function fromInteger(value: bigint): number | bigint {
  const number = Number(value)
  return Number.isSafeInteger(number) ? number : value
}

/** The digits of a `bigint` or `decimal`, which is also what servers answer to `count` and `sum`. */
export function fromDigits(text: string): number | bigint {
  return /^-?\d+$/.test(text) ? fromInteger(BigInt(text)) : Number(text)
}

/** The kit's own spelling, which nearly every stored time has. */
const AS_WRITTEN = /^[1-9]\d{3}-(?:0[1-9]|1[0-2])-\d\dT(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d\.\d{3}Z$/

/** Reads ISO 8601 and SQL's spelling of it. A time with no zone is UTC, wherever the process runs. */
export function parseTimestamp(text: string): Date | undefined {
  if (AS_WRITTEN.test(text)) return fromOwnSpelling(text)
  const [, day, time = '00:00', zone = 'Z'] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:?\d\d)?)?$/.exec(text) ?? []
  const date = new Date(`${day}T${time}${zone}`)
  // JavaScript takes the 30th of February for a day in March.
  return day && isStorable(date) && new Date(day).toISOString().startsWith(day) ? date : undefined
}

/** In half the time of `new Date(text)`. */
function fromOwnSpelling(text: string): Date | undefined {
  const digit = (at: number) => text.charCodeAt(at) - 48
  const pair = (at: number) => digit(at) * 10 + digit(at + 1)
  const [year, day, milliseconds] = [pair(0) * 100 + pair(2), pair(8), pair(20) * 10 + digit(22)]
  const date = new Date(Date.UTC(year, pair(5) - 1, day, pair(11), pair(14), pair(17), milliseconds))
  return (day >= 1 && day <= 28) || date.getUTCDate() === day ? date : undefined
}

export function isStorable(date: Date): boolean {
  return date.getUTCFullYear() >= 1000 && date.getUTCFullYear() <= 9999
}
