import { STATUS_CODES } from 'node:http'
import { closest, distance } from 'fastest-levenshtein'

/**
 * Ends a request with a status, from any depth. Visitors see the message of a 4xx, never that of a 5xx.
 *
 *     throw new HttpError(403, 'This article is not yours.')
 */
export class HttpError extends Error {
  override name = 'HttpError'
  readonly status: number

  constructor(status: number, message: string = statusText(status), options?: ErrorOptions) {
    super(message, options)
    this.status = status
  }
}

/** A database or Redis cannot be reached. Left uncaught, it answers 503. */
export class UnavailableError extends HttpError {
  override name = 'UnavailableError'

  constructor(message: string, options?: ErrorOptions) {
    super(503, message, options)
  }
}

export function statusText(status: number): string {
  return STATUS_CODES[status] ?? `Status ${status}`
}

/** JavaScript can throw anything; the kit reports only errors. */
export function toError(thrown: unknown): Error {
  if (thrown instanceof Error) return thrown
  return new Error(typeof thrown === 'string' ? thrown : 'A value that is not an Error was thrown.', { cause: thrown })
}

/** The `code` that Node, database drivers and `withCode` put on errors. */
export function errorCode(error: unknown): unknown {
  return error instanceof Error && 'code' in error ? error.code : undefined
}

/** Gives an error a `code`, and the values in its message as `params`, so that nothing has to parse the message. */
export function withCode<E extends Error>(error: E, code: string, params?: object): E {
  const hidden = { writable: true, configurable: true }
  return Object.defineProperties(error, { code: { value: code, ...hidden }, params: { value: params, ...hidden } })
}

/** The `params` of an error, if it has this code. */
export function paramsOf<Params>(error: unknown, code: string): Params | undefined {
  return errorCode(error) === code ? (error as { params: Params }).params : undefined
}

/** `No service is named "mailler". Did you mean "mailer"? <advice>` */
export function unknownName(kind: string, name: string, known: Iterable<string>, advice = ''): Error {
  return new Error(`No ${kind} is named "${name}".${didYouMean(name, known)} ${advice}`.trim())
}

/** ` Did you mean "mailer"?`, or the empty string if no known name is close. */
export function didYouMean(name: string, known: Iterable<string>): string {
  const nearest: string | undefined = closest(name, [...known])
  const isTypo = nearest !== undefined && distance(name, nearest) <= Math.max(2, name.length / 3)
  return isTypo ? ` Did you mean "${nearest}"?` : ''
}
