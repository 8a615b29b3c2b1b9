import type { Awaitable } from '../core/flow.ts'

/**
 * Where the cache, server-side sessions and rate limits keep things. A store sees only its own namespace.
 *
 * A key is any text, compared exactly, and holds a value or a counter, never both. A value is JSON text. A lifetime
 * is seconds above zero, or `Infinity`. A store that cannot be reached throws `UnavailableError`.
 */
export interface Store {
  get(key: string): Awaitable<string | undefined>
  set(key: string, value: string, ttl: number): Awaitable<void>
  /** Sets a key only if it holds a value, in one step, and says whether it did. */
  replace(key: string, value: string, ttl: number): Awaitable<boolean>
  /** Says whether there was anything to delete. */
  delete(key: string): Awaitable<boolean>
  clear(): Awaitable<void>
  /** Counts a hit, atomically, in a fixed window that starts at the first one. */
  increment(key: string, ttl: number): Awaitable<Hits>
}

export interface Hits {
  count: number
  /** Seconds until the window ends, rounded up. */
  resetIn: number
}

/** Thousands of years, yet an integer that every store can hold. */
const FOR_EVER = 1e14

export function milliseconds(ttl: number): number {
  return Math.min(Math.ceil(ttl * 1000), FOR_EVER)
}

export function hits(count: number, millisecondsLeft: number): Hits {
  return { count, resetIn: Math.max(1, Math.ceil(millisecondsLeft / 1000)) }
}
