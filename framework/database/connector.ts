import { AsyncLocalStorage } from 'node:async_hooks'
import type { TransactionSettings } from 'kysely'
import { toError, UnavailableError } from '../core/errors.ts'
import { type Awaitable, andThen } from '../core/flow.ts'
import type { Log } from '../core/log.ts'
import type { Config } from './config.ts'
import { changesSchema, type Engine, type Parameter, type Result, type Runner } from './engines/engine.ts'
import { openSqlite } from './engines/sqlite.ts'
import { badValue } from './errors.ts'
import { inListener } from './query-events.ts'
import { TransactionScope } from './transaction.ts'
import { toParameter } from './values.ts'

/** The most values in one statement. MySQL's are written into its text. */
export const PARAMETER_LIMITS = { sqlite: 32_766, postgres: 65_535, mysql: Number.POSITIVE_INFINITY }

/** Runs a statement on an engine or a connection. Every statement of a source goes through one of these. */
export type Send = (runner: Runner, sql: string, parameters: readonly Parameter[]) => Awaitable<Result>

/** Runs a source's statements. It connects on first use, and sends each query to the caller's transaction. */
export class Connector {
  readonly config: Config
  readonly log: Log
  /** Goes up whenever tables may have changed. */
  schemaVersion = 0
  /** Runs ahead of every outermost transaction, for work that must not fall inside one. */
  prepare: (() => Promise<void> | undefined) | undefined
  readonly #send: Send
  readonly #storage = new AsyncLocalStorage<TransactionScope>()
  #engine: Awaitable<Engine> | undefined
  #scopes = 0
  #closing: Promise<void> | undefined

  constructor(config: Config, log: Log, send: Send = (runner, sql, parameters) => runner.run(sql, parameters)) {
    this.config = config
    this.log = log
    this.#send = send
  }

  /** The innermost scope around the caller that is still open. Work that outlives a transaction is not part of it. */
  get scope(): TransactionScope | undefined {
    let scope = this.#storage.getStore()
    while (scope && !(scope.isOpen && scope.inListener === inListener.getStore())) scope = scope.parent
    return scope
  }

  /** Makes no promise where SQLite can answer at once. */
  run(sql: string, values: readonly unknown[] = [], scope = this.scope): Awaitable<Result> {
    const limit = PARAMETER_LIMITS[this.config.engine]
    if (values.length > limit) throw badValue(`A query can have at most ${limit} values. Use shorter lists.`)
    const parameters = values.map(toParameter)
    const result = scope?.run(sql, parameters) ?? andThen(this.#open(), (engine) => this.#send(engine, sql, parameters))
    if (!changesSchema(sql)) return result
    return Promise.resolve(result).finally(() => this.schemaVersion++)
  }

  /** Keeps one connection for `work` and for every query that is made from within it. */
  async hold<T>(work: (scope: TransactionScope) => Promise<T>): Promise<T> {
    const preparing = this.scope ? undefined : this.prepare?.()
    if (preparing) await preparing
    return this.holdUnprepared(work)
  }

  async holdUnprepared<T>(work: (scope: TransactionScope) => Promise<T>): Promise<T> {
    const parent = this.scope
    const connection = await (parent ?? (await this.#open())).reserve()
    // A nested scope's statements go through its parent, which reports them.
    const run: Runner['run'] = parent ? connection.run : (sql, parameters) => this.#send(connection, sql, parameters)
    const scope = new TransactionScope({ run, release: connection.release }, parent, this.config)
    this.#scopes++
    try {
      return await this.#storage.run(scope, work, scope)
    } finally {
      // While it is enabled, a storage slows every promise in the process.
      if (--this.#scopes === 0) this.#storage.disable()
      await scope.close()
      // A change to the tables has only now been undone, or shown to others.
      if (scope.hasChangedSchema) this.schemaVersion++
      for (const work of scope.committedWork) await this.#runCommitted(work)
    }
  }

  async afterCommit(work: () => unknown): Promise<void> {
    const { scope } = this
    if (scope?.inTransaction) scope.afterCommit(work)
    else await this.#runCommitted(work)
  }

  transaction<T>(work: () => Awaitable<T>, settings?: TransactionSettings): Promise<T> {
    return this.hold(async (scope) => {
      await scope.begin(settings)
      const result = await work()
      scope.isOpen = false
      await scope.commit()
      return result
    })
  }

  close(): Promise<void> {
    this.#closing ??= Promise.resolve(this.#engine).then(
      (engine) => engine?.close(),
      () => {},
    )
    return this.#closing
  }

  /** The data is saved already, so a failure here is logged and not thrown to the caller. */
  async #runCommitted(work: () => unknown): Promise<void> {
    try {
      await work()
    } catch (error) {
      this.log.error('The work after a commit failed.', { error: toError(error) })
    }
  }

  #open(): Awaitable<Engine> {
    if (this.#closing) throw new UnavailableError('The database is closed.')
    this.#engine ??= openEngine(this.config, this.log).then(
      (engine) => {
        this.#engine = engine
        return engine
      },
      (error) => {
        this.#engine = undefined
        throw error
      },
    )
    return this.#engine
  }
}

async function openEngine(config: Config, log: Log): Promise<Engine> {
  if (config.engine === 'sqlite') return openSqlite(config)
  const { Pool } = await import('./engines/pool.ts')
  if (config.engine === 'postgres')
    return new Pool(await (await import('./engines/postgres.ts')).dialPostgres(config), config, log)
  return new Pool(await (await import('./engines/mysql.ts')).dialMysql(config), config, log)
}
