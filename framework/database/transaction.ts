import { type IsolationLevel, TRANSACTION_ISOLATION_LEVELS as LEVELS, type TransactionSettings } from 'kysely'
import { UnavailableError, unknownName } from '../core/errors.ts'
import type { Awaitable } from '../core/flow.ts'
import type { Config } from './config.ts'
import { type Connection, changesSchema, type EngineName, type Parameter, type Result } from './engines/engine.ts'
import { Semaphore } from './engines/semaphore.ts'
import { inListener } from './query-events.ts'

const WRITE = /^\s*(insert|update|delete|replace|merge)\b/i

/** A reserved connection, and the transaction or savepoint on it. A nested scope reserves it from its parent. */
export class TransactionScope {
  readonly parent: TransactionScope | undefined
  /** A `db:query` listener and the code that it hears of never share a scope. */
  readonly inListener = inListener.getStore()
  /** Whether new work may join. */
  isOpen = true
  hasChangedSchema = false
  /** Hears of each statement that succeeds. */
  onSuccess: ((sql: string) => unknown) | undefined
  /** The `afterCommit` work whose transaction has committed. The code that opened this scope runs it. */
  readonly committedWork: (() => unknown)[] = []
  readonly #connection: Connection
  readonly #engine: EngineName
  /** Queries and nested scopes take turns, so that a savepoint undoes only its own work. */
  readonly #turn: Semaphore
  /** How many transactions are open around this scope. */
  readonly #outer: number
  readonly #savepoint: string
  /** Whether this scope has a transaction of its own. */
  #isActive = false
  #level: IsolationLevel
  /** Neither SQLite nor a savepoint has a read-only mode of its own. */
  #refusesWrites = false
  #isReleased = false
  #failure: unknown
  #afterCommit: (() => unknown)[] = []

  constructor(connection: Connection, parent: TransactionScope | undefined, config: Config) {
    this.#connection = connection
    this.parent = parent
    this.onSuccess = parent?.onSuccess
    this.#engine = config.engine
    this.#turn = new Semaphore(1, config.wait)
    this.#outer = parent ? parent.#outer + Number(parent.#isActive) : 0
    this.#level = parent ? parent.#level : 'read committed'
    this.#savepoint = `savepoint zest_${this.#outer}`
  }

  get inTransaction(): boolean {
    return this.#isActive || this.#outer > 0
  }

  isWithin(other: TransactionScope): boolean {
    return this === other || Boolean(this.parent?.isWithin(other))
  }

  run(sql: string, parameters: readonly Parameter[] = []): Promise<Result> {
    return this.#turn.with(() => this.#send(sql, parameters))
  }

  async reserve(): Promise<Connection> {
    await this.#turn.take()
    if (this.#failure) {
      this.#turn.give()
      throw this.#failedError()
    }
    return { run: (sql, parameters) => this.#forward(sql, parameters), release: () => this.#turn.give() }
  }

  async begin({ isolationLevel, accessMode }: TransactionSettings = {}): Promise<void> {
    if (isolationLevel) this.#checkLevel(isolationLevel)
    const mode = [isolationLevel && `isolation level ${isolationLevel}`, accessMode].filter(Boolean).join(', ')
    if (this.#outer > 0) await this.run(this.#savepoint)
    // A plain `begin` that reads and then writes fails at once if another process has written in between.
    else if (this.#engine === 'sqlite') await this.run(accessMode === 'read only' ? 'begin' : 'begin immediate')
    else if (this.#engine === 'postgres') await this.run(`begin ${mode}`)
    else for (const sql of mode ? [`set transaction ${mode}`, 'begin'] : ['begin']) await this.run(sql)
    if (this.#outer === 0) this.#level = isolationLevel ?? 'read committed'
    this.#refusesWrites = accessMode === 'read only' && (this.#outer > 0 || this.#engine === 'sqlite')
    this.#isActive = true
  }

  commit(): Promise<void> {
    return this.#turn.with(async () => {
      await this.#send(this.#outer > 0 ? `release ${this.#savepoint}` : 'commit', [])
      this.#isActive = false
      for (const work of this.#afterCommit.splice(0)) this.afterCommit(work)
    })
  }

  /** Work moves outwards with each commit, until no transaction is left around it. */
  afterCommit(work: () => unknown): void {
    if (this.#isActive) this.#afterCommit.push(work)
    else if (this.parent && this.#outer > 0) this.parent.afterCommit(work)
    else this.committedWork.push(work)
  }

  rollBack(): Promise<void> {
    return this.#turn.with(() => this.#undo())
  }

  /** Goes back to a savepoint that was made by hand, which makes a failed transaction usable again. */
  async recover(sql: string): Promise<void> {
    this.#failure = undefined
    await this.run(sql)
  }

  /** Waits for the work that has joined, undoes whatever is not committed, and gives the connection back. */
  async close(): Promise<void> {
    this.isOpen = false
    await this.#turn.take().catch(() => {})
    // A nested scope that has outstayed the wait must not reach a connection that is now someone else's.
    this.#isReleased = true
    await this.#undo()
    this.#connection.release()
  }

  /** A savepoint has the level of the transaction around it, which will do if it is as strict. SQLite's always is. */
  #checkLevel(level: IsolationLevel): void {
    if (!LEVELS.includes(level)) throw unknownName('isolation level', String(level), LEVELS)
    if (this.#outer === 0 || this.#engine === 'sqlite' || LEVELS.indexOf(level) <= LEVELS.indexOf(this.#level)) return
    throw new Error(
      `A nested transaction cannot be ${level} inside one that is ${this.#level}. Give the level to the outermost: ` +
        `transaction(work, { isolationLevel: '${level}' }).`,
    )
  }

  async #undo(): Promise<void> {
    if (!this.#isActive) return
    const steps = this.#outer > 0 ? [`rollback to ${this.#savepoint}`, `release ${this.#savepoint}`] : ['rollback']
    try {
      for (const sql of steps) {
        await this.#connection.run(sql, [])
        this.onSuccess?.(sql)
      }
    } catch (error) {
      // The database has ended the whole transaction by itself, after a deadlock or with the connection.
      if (this.parent) this.parent.#markFailed(this.#failure ?? error)
    }
    this.#isActive = false
    this.#failure = undefined
    this.#afterCommit = []
  }

  async #send(sql: string, parameters: readonly Parameter[]): Promise<Result> {
    if (this.#failure) throw this.#failedError()
    try {
      const result = await this.#forward(sql, parameters)
      this.onSuccess?.(sql)
      return result
    } catch (error) {
      this.#markFailed(error)
      throw error
    }
  }

  #forward(sql: string, parameters: readonly Parameter[]): Awaitable<Result> {
    if (this.#isReleased) throw new Error('This transaction has ended. Await all of its work inside it.')
    const isChange = changesSchema(sql)
    if (this.#isActive && this.#refusesWrites && (isChange || WRITE.test(sql))) {
      throw new Error('A read-only transaction cannot write.')
    }
    this.hasChangedSchema ||= isChange
    return this.#connection.run(sql, parameters)
  }

  /** PostgreSQL allows nothing after a failed statement. The others are held to that, so that all three agree. */
  #markFailed(error: unknown): void {
    if (this.inTransaction) this.#failure ??= error
    if (this.parent && !this.#isActive) this.parent.#markFailed(error)
  }

  #failedError(): Error {
    if (this.#failure instanceof UnavailableError) return this.#failure
    return new Error(
      'A statement failed earlier in this transaction, so it is rolled back. To go on after a failure, put that ' +
        'statement in a nested transaction.',
      { cause: this.#failure },
    )
  }
}
