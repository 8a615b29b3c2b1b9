// What the pool needs from the drivers of PostgreSQL and MySQL.

import { errorCode, type HttpError, toError, UnavailableError } from '../../core/errors.ts'
import { badValue } from '../errors.ts'
import type { Parameter, Result } from './engine.ts'

/** One connection. Its promises reject with `UnavailableError` when it is lost. */
export interface Client {
  /** The handshake alone, which a pooler answers even while all its own connections are busy. */
  login: Promise<unknown>
  /** Gives `undefined` behind a pooler, where each query may reach another backend. */
  identify(): Promise<Backend | undefined>
  /** Gives the session the settings that queries rely on. */
  prepare(backend: Backend | undefined): Promise<unknown>
  run(sql: string, parameters: readonly Parameter[]): Promise<Result>
  /** The ids of this server's backends that are at work on a query, this one among them. */
  listWorking(): Promise<unknown[]>
  /** The socket beneath TLS, whose byte counts include the handshake. */
  socket(): { bytesRead: number; bytesWritten: number }
  /** Closes the connection, without waiting for the server to answer. */
  end(): void
}

/** The process or thread at the other end of a connection. */
export interface Backend {
  id: unknown
  server: unknown
  /** Whether it is known to be the only server that takes writes. */
  isPrimary: boolean
}

/** Starts a connection. `lost` is called if it ever breaks. */
export type Dial = (lost: () => void) => Client

/** The system's own default is two hours. */
export const KEEP_ALIVE_MS = 10_000

/** The server is up, and takes no more connections. */
export class FullError extends UnavailableError {}

/** A pooler is up, and says that the server behind it is not. */
export class NoServerError extends UnavailableError {}

export function unreachable(cause: unknown): UnavailableError {
  // Node gives no message when every address of a host refuses.
  const { message } = toError(cause instanceof AggregateError ? cause.errors[0] : cause)
  return new UnavailableError(`The database server cannot be reached: ${message}`, { cause })
}

/** Ignores the failure of a query that not every server supports, unless the connection was lost. */
export function rethrowIfLost(error: unknown): undefined {
  if (error instanceof UnavailableError) throw error
}

const BAD_VALUES: Record<string, string> = {
  22001: 'A value is too long for the database.',
  22003: 'A number is out of range for the database.',
  22007: 'A value is not in a form that the database can read.',
  22008: 'A date or time is out of range for the database.',
}

/** The 400 for a SQLSTATE that blames a value. The server's words may quote stored data, so visitors get ours. */
export function refusedValue(state: string, cause: Error): HttpError | undefined {
  // A division by zero and a sequence that has run out are the site's own faults.
  if (!/^22(?!012|00H)/.test(state)) return undefined
  const message = BAD_VALUES[state] ?? 'A value is not one that the database can take.'
  return Object.assign(badValue(message), { cause, code: errorCode(cause) })
}
