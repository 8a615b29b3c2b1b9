import { UnavailableError } from '../../core/errors.ts'
import type { Log } from '../../core/log.ts'
import type { Config } from '../config.ts'
import { type Client, type Dial, FullError, NoServerError, unreachable } from './client.ts'
import type { Connection, Engine, Parameter, Result } from './engine.ts'
import { BusyError, Semaphore } from './semaphore.ts'
import { type ServerActivity, ServerConnection } from './server-connection.ts'

const SLOW_MS = 400
const FULL_MS = 500
const IDLE_MS = 30_000

/**
 * Connections to a server. The drivers' own pools fail when the server is full, and cannot tell a slow query from a
 * dead connection (see bench/database/driver-pools.ts). This one waits its turn, and asks when an answer is late.
 */
export class Pool implements Engine {
  readonly #dial: Dial
  readonly #config: Config
  readonly #log: Log
  readonly #slots: Semaphore
  readonly #live = new Set<ServerConnection>()
  readonly #idle = new Map<ServerConnection, NodeJS.Timeout>()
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
    const deadline = performance.now() + this.#config.wait * 1000
    await this.#slots.take()
    for (;;) {
      try {
        const connection = this.#takeIdle() ?? (await this.#connect())
        return {
          run: (sql, parameters) => this.#watch(connection, (client) => client.run(sql, parameters)),
          release: () => this.#release(connection),
        }
      } catch (error) {
        await this.#waitForRoom(error, (deadline - performance.now()) / 1000)
      }
    }
  }

  async close(): Promise<void> {
    // Work that is under way gets its usual time to finish.
    await Promise.allSettled(Array.from({ length: this.#config.pool }, () => this.#slots.take()))
    this.#dropAll(new UnavailableError('The database is closed.'))
  }

  /** Waits for another turn if the server is full. Any other error, or running out of time, throws. */
  async #waitForRoom(error: unknown, seconds: number): Promise<void> {
    if (!(error instanceof FullError) || seconds <= 0) {
      this.#slots.give()
      throw error
    }
    // The slot stays out of use for a while, which shrinks the pool to what the server allows.
    setTimeout(() => this.#slots.give(), FULL_MS).unref()
    await this.#slots.takeAgain(seconds).catch((thrown) => {
      throw thrown instanceof BusyError ? error : thrown
    })
  }

  #takeIdle(): ServerConnection | undefined {
    const connection = [...this.#idle.keys()].pop()
    if (connection) this.#leaveIdle(connection)
    return connection
  }

  #leaveIdle(connection: ServerConnection): void {
    clearTimeout(this.#idle.get(connection))
    this.#idle.delete(connection)
  }

  #release(connection: ServerConnection): void {
    if (this.#live.has(connection)) {
      this.#idle.set(connection, setTimeout(() => this.#drop(connection), IDLE_MS).unref())
    }
    this.#slots.give()
  }

  async #connect(): Promise<ServerConnection> {
    const connection = await this.#logIn()
    try {
      // These may queue in a pooler, as any query may, so they have no deadline.
      connection.backend = await this.#watch(connection, (client) => client.identify())
      await this.#watch(connection, (client) => client.prepare(connection.backend))
      return connection
    } catch (error) {
      this.#drop(connection)
      throw error
    }
  }

  async #logIn(): Promise<ServerConnection> {
    const answers = this.#answers
    const client = this.#dial(() => this.#drop(connection))
    const connection: ServerConnection = new ServerConnection(client, this.#config)
    this.#live.add(connection)
    try {
      await connection.askPromptly(() => client.login)
      return connection
    } catch (error) {
      this.#drop(connection)
      // A server that is full, or that has answered another connection meanwhile, is not down.
      const isUp = error instanceof FullError || answers !== this.#answers
      if (error instanceof UnavailableError && !isUp) this.#beginOutage(error)
      throw error
    }
  }

  async #watch<T>(connection: ServerConnection, question: (client: Client) => Promise<T>): Promise<T> {
    if (!this.#live.has(connection)) throw unreachable('the connection was lost')
    const late = setInterval(() => this.#probe(), SLOW_MS)
    try {
      const answer = await connection.ask(question)
      this.#answers++
      return answer
    } catch (error) {
      if (error instanceof UnavailableError) this.#drop(connection)
      throw error
    } finally {
      clearInterval(late)
    }
  }

  /** Finds out, through one more connection, whether the server is there and is working on the late answers. */
  async #probe(): Promise<void> {
    if (this.#isProbing) return
    this.#isProbing = true
    const late = [...this.#live].map((connection) => ({ connection, wait: connection.wait }))
    let probe: ServerConnection | undefined
    try {
      probe = await this.#logIn()
      const found = await probe.askPromptly(readActivity)
      for (const { connection, wait } of late) {
        if (found && connection.wait === wait && connection.isDead(found)) this.#dropDead(connection)
      }
    } catch (error) {
      // A probe that is only late proves nothing: it may be in a pooler's queue.
      if (error instanceof NoServerError) this.#beginOutage(error)
    } finally {
      if (probe) this.#drop(probe)
      this.#isProbing = false
    }
  }

  #dropDead(connection: ServerConnection): void {
    const error = unreachable('a connection has gone silent, and the server is not working on its query')
    this.#log.warn(error.message)
    connection.wait?.fail(error)
    // Whatever broke this connection has most likely broken the idle ones too.
    for (const each of [connection, ...this.#idle.keys()]) this.#drop(each)
  }

  #beginOutage(error: Error): void {
    if (error === this.#outage) return
    this.#log.warn(error.message)
    this.#dropAll(error)
  }

  #drop(connection: ServerConnection): void {
    this.#leaveIdle(connection)
    if (!this.#live.delete(connection)) return
    connection.client.end()
    // A driver may never answer now. If it does, its own error says more, so that goes first.
    const { wait } = connection
    if (wait) setImmediate(() => wait.fail(unreachable('the connection was lost')))
  }

  #dropAll(error: Error): void {
    this.#outage = error
    this.#slots.turnAway(error)
    for (const connection of this.#live) {
      connection.wait?.fail(error)
      this.#drop(connection)
    }
  }
}

async function readActivity(client: Client): Promise<ServerActivity | undefined> {
  const backend = await client.identify()
  if (!backend) return undefined
  const working = await client.listWorking()
  // A list that lacks the very backend which made it cannot be trusted.
  return working.includes(backend.id) ? { ...backend, working } : undefined
}
