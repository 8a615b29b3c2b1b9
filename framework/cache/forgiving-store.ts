import { errorCode, toError, UnavailableError } from '../core/errors.ts'
import type { Awaitable } from '../core/flow.ts'
import type { Log } from '../core/log.ts'
import type { Store } from '../stores/store.ts'

/** Past this many keys, it is cheaper to clear the whole store. */
const MAX_STALE = 1000
const RETRY_MILLISECONDS = 1000
const WARN_EVERY = 60_000
const EVERYTHING = Symbol('everything')

type Key = string | typeof EVERYTHING

/**
 * Turns a store's failure into a cache miss, whether it is down, full or read-only. A failed change leaves an old value
 * behind, so the key is marked stale. It is deleted as soon as the store allows, and before this process uses it again.
 */
export class ForgivingStore {
  readonly #store: Store
  readonly #log: Log
  #stale = new Set<Key>()
  #deleting: Promise<void> | undefined
  #retry: NodeJS.Timeout | undefined
  #nextWarning = 0
  #closed = false

  constructor(store: Store, log: Log) {
    this.#store = store
    this.#log = log
  }

  get(key: string): Promise<string | undefined> {
    return this.#try(key, () => this.#store.get(key))
  }

  /** Sets a key after a miss. If this fails, there is no old value to go stale. */
  async fill(key: string, value: string, ttl: number): Promise<void> {
    await this.#try(key, () => this.#store.set(key, value, ttl))
  }

  async set(key: string, value: string, ttl: number): Promise<void> {
    await this.#try(key, () => this.#store.set(key, value, ttl), true)
  }

  async delete(key: string): Promise<void> {
    await this.#try(key, () => this.#store.delete(key), true)
  }

  async clear(): Promise<void> {
    await this.#try(EVERYTHING, () => this.#store.clear(), true)
  }

  async close(): Promise<void> {
    this.#closed = true
    clearTimeout(this.#retry)
    await this.#try(EVERYTHING, () => {})
    if (this.#stale.size > 0) this.#log.error('The cache may hold stale values. Clear it when its store is back.')
  }

  async #try<T>(key: Key, work: () => Awaitable<T>, isChange = false): Promise<T | undefined> {
    try {
      while (this.#deleting || this.#isStale(key)) {
        this.#deleting ??= this.#deleteOneStale().finally(() => {
          this.#deleting = undefined
        })
        await this.#deleting
      }
      return await work()
    } catch (error) {
      if (!isOutage(error)) throw error
      this.#warn(error)
      if (isChange) this.#markStale(key)
      return undefined
    }
  }

  /** At most once a minute, since a full store keeps alternating between failure and success. */
  #warn(error: unknown): void {
    if (performance.now() < this.#nextWarning) return
    this.#nextWarning = performance.now() + WARN_EVERY
    this.#log.warn('The cache misses until its store is back', { error })
  }

  #isStale(key: Key): boolean {
    return key === EVERYTHING ? this.#stale.size > 0 : this.#stale.has(key) || this.#stale.has(EVERYTHING)
  }

  #markStale(key: Key): void {
    this.#stale.add(key)
    if (this.#stale.has(EVERYTHING) || this.#stale.size > MAX_STALE) this.#stale = new Set([EVERYTHING])
    if (this.#closed) return
    // Other processes would go on reading the old value while this one is idle.
    this.#retry ??= setTimeout(() => {
      this.#retry = undefined
      this.#try(EVERYTHING, () => {}).catch((error) =>
        this.#log.error('The cache could not delete stale values', { error }),
      )
    }, RETRY_MILLISECONDS).unref()
  }

  async #deleteOneStale(): Promise<void> {
    const [key = EVERYTHING] = this.#stale
    this.#stale.delete(key)
    try {
      await (key === EVERYTHING ? this.#store.clear() : this.#store.delete(key))
    } catch (error) {
      this.#markStale(key)
      throw error
    }
  }
}

/** What a database or the disk reports has a code. A mistake in the setup has none, or one of Node's, and is thrown. */
function isOutage(error: unknown): boolean {
  if (error instanceof UnavailableError) return true
  const code = errorCode(error)
  if (code) return !/^(ERR_|MODULE_NOT_FOUND)/.test(String(code))
  const { cause } = toError(error)
  return cause instanceof Error && isOutage(cause)
}
