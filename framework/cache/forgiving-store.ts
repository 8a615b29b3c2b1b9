import { UnavailableError } from '../core/errors.ts'
import type { Awaitable } from '../core/flow.ts'
import type { Log } from '../core/log.ts'
import type { Store } from '../stores/store.ts'

/** Past this many keys, it is cheaper to owe one `clear`. */
const MAX_OWED = 1000
const RETRY_MILLISECONDS = 1000
const EVERYTHING = Symbol('everything')

/**
 * A store whose outage is a miss. A change that fails leaves an old value behind, so its deletion is owed: it is made
 * as soon as the store is back, and before this process reads anything from it.
 */
export class ForgivingStore {
  readonly #store: Store
  readonly #log: Log
  #owed = new Set<string | typeof EVERYTHING>()
  #repaying: Promise<void> | undefined
  #retry: NodeJS.Timeout | undefined
  #down = false
  #closed = false

  constructor(store: Store, log: Log) {
    this.#store = store
    this.#log = log
  }

  get(key: string): Promise<string | undefined> {
    return this.#try(() => this.#store.get(key))
  }

  async set(key: string, value: string, ttl: number): Promise<void> {
    await this.#try(() => this.#store.set(key, value, ttl), key)
  }

  async delete(key: string): Promise<void> {
    await this.#try(() => this.#store.delete(key), key)
  }

  async clear(): Promise<void> {
    await this.#try(() => this.#store.clear(), EVERYTHING)
  }

  async close(): Promise<void> {
    this.#closed = true
    clearTimeout(this.#retry)
    await this.#try(() => {})
    if (this.#owed.size > 0) this.#log.error('The cache may hold stale values. Clear it when its store is back.')
  }

  async #try<T>(work: () => Awaitable<T>, changed?: string | typeof EVERYTHING): Promise<T | undefined> {
    try {
      while (this.#repaying || this.#owed.size > 0) {
        this.#repaying ??= this.#repay().finally(() => {
          this.#repaying = undefined
        })
        await this.#repaying
      }
      const result = await work()
      this.#down = false
      return result
    } catch (error) {
      if (!(error instanceof UnavailableError)) throw error
      if (!this.#down) this.#log.warn('The cache misses until its store is back', { error })
      this.#down = true
      if (changed !== undefined) this.#owe(changed)
      return undefined
    }
  }

  #owe(key: string | typeof EVERYTHING): void {
    this.#owed.add(key)
    if (this.#owed.has(EVERYTHING) || this.#owed.size > MAX_OWED) this.#owed = new Set([EVERYTHING])
    if (this.#closed) return
    // Other processes would go on reading the old value while this one is idle.
    this.#retry ??= setTimeout(() => {
      this.#retry = undefined
      this.#try(() => {}).catch((error) => this.#log.error('The cache could not delete stale values', { error }))
    }, RETRY_MILLISECONDS).unref()
  }

  async #repay(): Promise<void> {
    const [key = EVERYTHING] = this.#owed
    this.#owed.delete(key)
    try {
      await (key === EVERYTHING ? this.#store.clear() : this.#store.delete(key))
    } catch (error) {
      this.#owe(key)
      throw error
    }
  }
}
