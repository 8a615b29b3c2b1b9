import { LRUCache } from 'lru-cache'
import { type Hits, hits, milliseconds, type Store } from './store.ts'

/** Counters have room of their own, so that neither a busy cache nor a tiny one lifts a rate limit. */
const COUNTER_BYTES = 16 * 1024 * 1024
/** About what an entry costs besides its text. */
const ENTRY_BYTES = 160

/** A store in this process. When it is full, what was used longest ago goes first. */
export class MemoryStore implements Store {
  readonly #values: ExpiringMap<string>
  readonly #counters = new ExpiringMap<number>(COUNTER_BYTES)

  constructor(maxBytes: number) {
    this.#values = new ExpiringMap(maxBytes)
  }

  get(key: string): string | undefined {
    return this.#values.find(key)?.value
  }

  set(key: string, value: string, ttl: number): void {
    this.#values.put(key, value, Date.now() + milliseconds(ttl), value.length)
  }

  replace(key: string, value: string, ttl: number): boolean {
    const found = this.get(key) !== undefined
    if (found) this.set(key, value, ttl)
    return found
  }

  delete(key: string): boolean {
    return this.#values.delete(key) || this.#counters.delete(key)
  }

  clear(): void {
    this.#values.clear()
    this.#counters.clear()
  }

  increment(key: string, ttl: number): Hits {
    const now = Date.now()
    const counter = this.#counters.find(key) ?? this.#counters.put(key, 0, now + milliseconds(ttl), 0)
    return hits(++counter.value, counter.expires - now)
  }
}

interface Entry<T> {
  value: T
  expires: number
}

/** Entries that expire by the wall clock, as a cookie does, within a bound in bytes. */
export class ExpiringMap<T> {
  readonly #entries: LRUCache<string, Entry<T>>

  constructor(maxBytes: number) {
    this.#entries = new LRUCache({ maxSize: maxBytes })
  }

  find(key: string): Entry<T> | undefined {
    const entry = this.#entries.get(key)
    if (!entry || entry.expires > Date.now()) return entry
    this.#entries.delete(key)
    return undefined
  }

  /** `characters` is the length of the text in the value. */
  put(key: string, value: T, expires: number, characters: number): Entry<T> {
    const entry = { value, expires }
    // The key is copied because a slice of a request's header would keep the whole header in memory.
    this.#entries.set(structuredClone(key), entry, { size: ENTRY_BYTES + 2 * (key.length + characters) })
    return entry
  }

  delete(key: string): boolean {
    return this.find(key) !== undefined && this.#entries.delete(key)
  }

  clear(): void {
    this.#entries.clear()
  }
}
