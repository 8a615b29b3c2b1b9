import { inspect } from 'node:util'
import type { Awaitable } from '../core/flow.ts'
import type { Log } from '../core/log.ts'
import type { ResolvedSettings } from '../core/settings.ts'
import type { Stores } from '../stores/stores.ts'
import { decode, encode } from './codec.ts'
import { ForgivingStore } from './forgiving-store.ts'

const NAMESPACE = 'cache'
const MISS = Symbol('miss')

/** A `remember` under way. Its first caller takes the value; those who join make their own copies from the text. */
type Lookup = Promise<{ text: string; value: unknown; computed: boolean }>

/**
 * `app('cache')`: keeps copies of values for a while. Durations are seconds; -1 is for ever, and 0 keeps nothing.
 *
 *     const tags = await app('cache').remember('tags', 60, () => loadTags())
 */
export class Cache {
  readonly #stores: Stores
  readonly #log: Log
  /** A change to a key removes its lookup from here, so that a result which may be out of date is not stored. */
  readonly #lookups = new Map<string, Lookup>()
  #store: ForgivingStore

  constructor({ settings, log, stores }: { settings: ResolvedSettings; log: Log; stores: Stores }) {
    this.#stores = stores
    this.#log = log
    this.#store = new ForgivingStore(stores.open(settings.cache.store, NAMESPACE), log)
  }

  /** A copy of the value, or the fallback where there is none. `read<Post>(key)` names its type. */
  read<T = unknown>(key: string): Promise<T | undefined>
  read<T>(key: string, fallback: T): Promise<T>
  async read(key: string, fallback?: unknown): Promise<unknown> {
    const value = this.#decode(await this.#store.get(checkKey(key)))
    return value === MISS || value === undefined ? fallback : value
  }

  /** Keeps a copy of the value. One that would not come back equal, such as a function, is refused. */
  async write(key: string, value: unknown, duration = -1): Promise<void> {
    const ttl = lifetime(duration)
    const text = encode(value, checkKey(key))
    this.#lookups.delete(key)
    await (ttl > 0 ? this.#store.set(key, text, ttl) : this.#store.delete(key))
  }

  async delete(key: string): Promise<void> {
    this.#lookups.delete(checkKey(key))
    await this.#store.delete(key)
  }

  /** Empties the cache. Sessions and rate limits in the same store stay. */
  async clear(): Promise<void> {
    this.#lookups.clear()
    await this.#store.clear()
  }

  /** Reads the value, or computes and keeps it. Concurrent callers share one computation; a failure is not kept. */
  async remember<T>(key: string, duration: number, compute: () => Awaitable<T>): Promise<T> {
    const ttl = lifetime(duration)
    const running = this.#lookups.get(checkKey(key))
    if (running) return decode((await running).text) as T

    const lookup = this.#readOrCompute(key, compute)
    const isCurrent = () => this.#lookups.get(key) === lookup
    this.#lookups.set(key, lookup)
    try {
      const { text, value, computed } = await lookup
      if (computed && ttl > 0 && isCurrent()) {
        await this.#store.fill(key, text, ttl)
        // A change made meanwhile may have reached the store first.
        if (!isCurrent()) await this.#store.delete(key)
      }
      return value as T
    } finally {
      if (isCurrent()) this.#lookups.delete(key)
    }
  }

  /** Moves the cache to a SQLite file in this folder, where it outlives the process. */
  setCachePath(dir: string): void {
    this.#store = new ForgivingStore(this.#stores.openFolder(dir, NAMESPACE), this.#log)
  }

  /** The app calls this when it stops, to retry any deletion that an outage held up. */
  close(): Promise<void> {
    return this.#store.close()
  }

  async #readOrCompute(key: string, compute: () => unknown): Lookup {
    const stored = await this.#store.get(key)
    const value = this.#decode(stored)
    if (stored !== undefined && value !== MISS) return { text: stored, value, computed: false }
    const text = encode(await compute(), key)
    return { text, value: decode(text), computed: true }
  }

  #decode(text: string | undefined): unknown {
    try {
      return text === undefined ? MISS : decode(text)
    } catch {
      this.#log.warn('A damaged value in the cache counts as a miss')
      return MISS
    }
  }
}

function checkKey(key: string): string {
  if (typeof key === 'string') return key
  throw new TypeError(`A cache key must be a text, not ${inspect(key)}.`)
}

function lifetime(duration: number): number {
  if (duration === -1) return Infinity
  if (typeof duration === 'number' && duration >= 0) return duration
  throw new RangeError(`A cache duration must be seconds from 0 up, or -1 for ever, not ${inspect(duration)}.`)
}
