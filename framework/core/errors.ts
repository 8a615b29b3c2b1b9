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

/** The `code` that Node and database drivers put on their errors. */
export function errorCode(error: unknown): unknown {
  return error instanceof Error && 'code' in error ? error.code : undefined
}

/** `No service is named "mailler". Did you mean "mailer"? <advice>` */
export function unknownName(kind: string, name: string, known: Iterable<string>, advice = ''): Error {
  const nearest: string | undefined = closest(name, [...known])
  const isTypo = nearest !== undefined && distance(name, nearest) <= Math.max(2, name.length / 3)
  return new Error(`No ${kind} is named "${name}".${isTypo ? ` Did you mean "${nearest}"?` : ''} ${advice}`.trim())
}
