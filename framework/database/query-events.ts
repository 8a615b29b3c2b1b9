import { AsyncLocalStorage } from 'node:async_hooks'
import type { Emitter } from '../core/events.ts'
import { type Awaitable, andThen, attempt } from '../core/flow.ts'
import type { Log } from '../core/log.ts'
import type { Parameter, Result, Runner } from './engines/engine.ts'

/** One statement that has ended, as the event `db:query` gives it. */
export interface DbQuery {
  readonly sql: string
  /** The name of its source, such as `default`. */
  readonly source: string
  readonly ms: number
  /** How many rows it gave or changed. */
  readonly rows: number
  readonly failed: boolean
  /** Whether the kit made it for itself, such as to read a table's columns, or to poll for work. */
  readonly isUpkeep: boolean
  /** A function, so that printing or storing the event never shows them. */
  values(): unknown[]
}

/** A statement that ends with this comment is upkeep. */
export const UPKEEP = '-- upkeep'

/** Is set for all that a listener does. Its own queries are not reported, and join no transaction of the caller's. */
export const inListener = new AsyncLocalStorage<true>()

/** Times statements and reports them. The kit listens to `zest:query`, since a site may use `db:query` for itself. */
export class QueryEvents {
  /** Whether the site has triggered `db:query`, whose listeners then expect its own arguments. */
  isNameTaken = false
  readonly #events: Emitter
  readonly #log: Log

  constructor(events: Emitter, log: Log) {
    this.#events = events
    this.#log = log
  }

  run(source: string, runner: Runner, sql: string, parameters: readonly Parameter[]): Awaitable<Result> {
    const isWanted = this.#events.has('db:query') || this.#events.has('zest:query')
    if (!isWanted || inListener.getStore()) return runner.run(sql, parameters)
    const began = performance.now()
    const known = { sql, source, isUpkeep: sql.endsWith(UPKEEP), values: () => [...parameters] }
    const fail = (error: unknown) => {
      this.#emit({ ...known, ms: performance.now() - began, rows: 0, failed: true })
      throw error
    }
    const running = attempt(() => runner.run(sql, parameters), fail)
    return andThen(running, (result) => {
      const rows = Number(result.numAffectedRows ?? result.rows.length)
      this.#emit({ ...known, ms: performance.now() - began, rows, failed: false })
      return result
    })
  }

  /** No listener is awaited, and none can stop another. */
  #emit(query: DbQuery): void {
    const report = (error: unknown) => this.#log.error('A "db:query" listener failed.', { error })
    for (const event of this.isNameTaken ? ['zest:query'] : ['zest:query', 'db:query']) {
      for (const listener of this.#events.listeners(event))
        void inListener.run(true, attempt, () => listener(query), report)
    }
  }
}
