import { inspect } from 'node:util'
import type { Awaitable } from '../core/flow.ts'
import type { Log } from '../core/log.ts'
import type { ResolvedSettings } from '../core/settings.ts'
import type { Stores } from '../stores/stores.ts'
import { decode, encode } from './codec.ts'
import { ForgivingStore } from './forgiving-store.ts'

const NAMESPACE = 'cache'
const MISS = Symbol('miss')

/** A `remember` under way, which later callers join. */
interface Flight {
  text?: Promise<string>
  saving?: Promise<void>
  /** The key changed meanwhile, so the result may be out of date and is not kept. */
  overtaken?: boolean
}

/**
 * `app('cache')`: keeps copies of values for a while. Durations are seconds; -1 is for ever, and 0 keeps nothing.
 *
 *     const tags = await app('cache').remember('tags', 60, () => loadTags())
 */
export class Cache {
  readonly #stores: Stores
  readonly #log: Log
  readonly #flights = new Map<string, Flight>()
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
    await this.#overtake([key], () => (ttl > 0 ? this.#store.set(key, text, ttl) : this.#store.delete(key)))
  }

  async delete(key: string): Promise<void> {
    await this.#overtake([checkKey(key)], () => this.#store.delete(key))
  }

  /** Empties the cache. Sessions and rate limits in the same store stay. */
  async clear(): Promise<void> {
    await this.#overtake([...this.#flights.keys()], () => this.#store.clear())
  }

  /** Reads the value, or computes and keeps it. Concurrent callers share one computation; a failure is not kept. */
  async remember<T>(key: string, duration: number, compute: () => Awaitable<T>): Promise<T> {
    const ttl = lifetime(duration)
    const value = this.#decode(await this.#store.get(checkKey(key)))
    if (value !== MISS) return value as T

    const flight = this.#flights.get(key) ?? {}
    this.#flights.set(key, flight)
    flight.text ??= this.#fly(flight, key, ttl, compute)
    return decode(await flight.text) as T
  }

  /** Moves the cache to a SQLite file in this folder, where it outlives the process. */
  setCachePath(dir: string): void {
    this.#store = new ForgivingStore(this.#stores.openFolder(dir, NAMESPACE), this.#log)
  }

  /** The app calls this when it stops, to retry any deletion that an outage held up. */
  close(): Promise<void> {
    return this.#store.close()
  }

  async #fly(flight: Flight, key: string, ttl: number, compute: () => unknown): Promise<string> {
    try {
      const text = encode(await compute(), key)
      if (ttl > 0 && !flight.overtaken) flight.saving = this.#store.set(key, text, ttl)
      await flight.saving
      return text
    } finally {
      if (!flight.overtaken) this.#flights.delete(key)
    }
  }

  /** Makes a change that no `remember` under way can undo. */
  async #overtake(keys: string[], change: () => Promise<void>): Promise<void> {
    const saving = []
    for (const key of keys) {
      const flight = this.#flights.get(key)
      if (!flight) continue
      flight.overtaken = true
      this.#flights.delete(key)
      if (flight.saving) saving.push(flight.saving)
    }
    if (saving.length > 0) await Promise.allSettled(saving)
    await change()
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
