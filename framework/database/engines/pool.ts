import { toError, UnavailableError } from '../../core/errors.ts'
import type { Log } from '../../core/log.ts'
import type { Config } from '../config.ts'
import type { Connection, Engine, Parameter, Result } from './engine.ts'
import { Semaphore } from './semaphore.ts'

/** One connection to PostgreSQL or MySQL. Its promises reject with `UnavailableError` when it is lost. */
export interface Client {
  ready: Promise<unknown>
  run(sql: string, parameters: readonly Parameter[]): Promise<Result>
  /** Says goodbye if it can, and never waits for an answer. */
  end(): void
}

/** Starts a connection. `lost` is called if it ever breaks. */
export type Dial = (lost: () => void) => Client

const SLOW_MS = 400
const IDLE_MS = 30_000

/**
 * Connections to a server. The drivers' own pools cannot tell a slow query from a server that has gone silent; this
 * one can, because it tries a new connection whenever an answer is late.
 */
export class Pool implements Engine {
  readonly #dial: Dial
  readonly #config: Config
  readonly #log: Log
  readonly #slots: Semaphore
  readonly #live = new Set<Client>()
  readonly #idle = new Map<Client, NodeJS.Timeout>()
  /** How to fail each client that awaits an answer. */
  readonly #running = new Map<Client, (error: Error) => void>()
  #outage: Error | undefined
  #answers = 0
  #isProbing = false

  constructor(dial: Dial, config: Config, log: Log) {
    this.#dial = dial
    this.#config = config
    this.#log = log
    this.#slots = new Semaphore(config.pool, config.wait)
  }

  async run(sql: string, parameters: readonly Parameter[]): Promise<Result> {
    const connection = await this.reserve()
    try {
      return await connection.run(sql, parameters)
    } finally {
      connection.release()
    }
  }

  async reserve(): Promise<Connection> {
    await this.#slots.take()
    try {
      const client = this.#takeIdle() ?? (await this.#connect())
      return { run: (sql, parameters) => this.#watch(client, sql, parameters), release: () => this.#release(client) }
    } catch (error) {
      this.#slots.give()
      throw error
    }
  }

  async close(): Promise<void> {
    // Work that is under way gets its usual time to finish.
    await Promise.allSettled(Array.from({ length: this.#config.pool }, () => this.#slots.take()))
    this.#dropAll(new UnavailableError('The database is closed.'))
  }

  #takeIdle(): Client | undefined {
    const client = [...this.#idle.keys()].pop()
    if (client) this.#leaveIdle(client)
    return client
  }

  #leaveIdle(client: Client): void {
    clearTimeout(this.#idle.get(client))
    this.#idle.delete(client)
  }

  #release(client: Client): void {
    if (this.#live.has(client)) this.#idle.set(client, setTimeout(() => this.#drop(client), IDLE_MS).unref())
    this.#slots.give()
  }

  async #connect(): Promise<Client> {
    const answers = this.#answers
    const client: Client = this.#dial(() => this.#drop(client))
    this.#live.add(client)
    try {
      await within(this.#config.connectWait, this.#untilDropped(client, client.ready))
      return client
    } catch (thrown) {
      this.#drop(client)
      if (!(thrown instanceof UnavailableError) || thrown === this.#outage) throw thrown
      // A server that is full, or that has answered another connection meanwhile, is not down.
      if (answers === this.#answers && !(thrown instanceof FullError)) {
        this.#log.warn(thrown.message)
        this.#dropAll(thrown)
      }
      throw thrown
    }
  }

  async #watch(client: Client, sql: string, parameters: readonly Parameter[]): Promise<Result> {
    if (!this.#live.has(client)) throw unreachable('the connection was lost')
    const late = setInterval(() => this.#probe(), SLOW_MS)
    try {
      const result = await this.#untilDropped(client, client.run(sql, parameters))
      this.#answers++
      return result
    } catch (error) {
      if (error instanceof UnavailableError) this.#drop(client)
      throw error
    } finally {
      clearInterval(late)
    }
  }

  #untilDropped<T>(client: Client, work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.#running.set(client, reject)
      work.finally(() => this.#running.delete(client)).then(resolve, reject)
    })
  }

  async #probe(): Promise<void> {
    if (this.#isProbing) return
    this.#isProbing = true
    const client = await this.#connect().catch(() => undefined)
    if (client) this.#drop(client)
    this.#isProbing = false
  }

  #drop(client: Client): void {
    this.#leaveIdle(client)
    if (this.#live.delete(client)) client.end()
    // A driver may never answer now. If it does, its own error says more, so that goes first.
    const fail = this.#running.get(client)
    if (this.#running.delete(client)) setImmediate(() => fail?.(unreachable('the connection was lost')))
  }

  #dropAll(error: Error): void {
    this.#outage = error
    this.#slots.turnAway(error)
    for (const fail of this.#running.values()) fail(error)
    for (const client of this.#live) this.#drop(client)
  }
}

/** The server is up, and takes no more connections. */
export class FullError extends UnavailableError {}

export function unreachable(cause: unknown): UnavailableError {
  // Node gives no message when every address of a host refuses.
  const { message } = toError(cause instanceof AggregateError ? cause.errors[0] : cause)
  return new UnavailableError(`The database server cannot be reached: ${message}`, { cause })
}

/** Counts ticks and not the clock, so that a pause of this process is not blamed on the server. */
function within(seconds: number, work: Promise<unknown>): Promise<unknown> {
  return new Promise((resolve, reject) => {
    let ticks = 0
    const timer = setInterval(() => {
      if (++ticks < seconds * 10) return
      clearInterval(timer)
      reject(unreachable(`no answer in ${seconds} s (the source's "connectWait" option)`))
    }, 100)
    work.then(resolve, reject).finally(() => clearInterval(timer))
  })
}
