import type { Redis } from 'ioredis'
import { errorCode, toError, UnavailableError, withCode } from '../core/errors.ts'
import type { Log } from '../core/log.ts'
import { explainMissing } from '../core/packages.ts'
import { watchRedis } from './redis-silence.ts'
import type { RedisAddress } from './redis-url.ts'

/** Milliseconds between searches for the primary, so that a server which stays a replica is not dialled for each write. */
const REDIAL_EVERY = 1000

/** One connection, made on first use. While Redis is down, commands fail at once and it keeps trying to reconnect. */
export class RedisConnection {
  readonly prefix: string
  readonly #options: RedisAddress['options']
  readonly #host: string
  readonly #log: Log
  #client: Promise<Redis> | undefined
  /** The first try to connect, or to reconnect. Commands wait for that one, and for no later one. */
  #firstTry: Promise<void> | undefined
  #problem: string | undefined
  /** Why this connection is not on the database that the URL names. ioredis would go on with database 0. */
  #wrongDatabase: string | undefined
  #stopWatching: (() => void) | undefined
  #nextRedial = 0
  #wasWell = false
  #closed = false

  constructor({ prefix, options }: RedisAddress, log: Log) {
    this.prefix = prefix
    this.#options = options
    this.#host = `${options.host}:${options.port}`
    this.#log = log
  }

  async send<Reply>(command: string, ...args: (string | number)[]): Promise<Reply> {
    if (this.#closed) throw new UnavailableError('The connection to Redis was closed with the app.')
    this.#client ??= this.#connect()
    const client = await this.#client
    for (let isFirst = true; ; isFirst = false) {
      await this.#firstTry
      if (this.#wrongDatabase) {
        this.#redial(client)
        throw this.#unavailable(this.#wrongDatabase)
      }
      try {
        return (await client.call(command, args)) as Reply
      } catch (error) {
        // The error is not passed on as a cause, since it holds the command's arguments.
        const isReplica = /^(READONLY|MOVED) /.test(reason(error))
        if (!isFirst || !isReplica) throw this.#unavailable(this.#problem ?? reason(error))
        this.#redial(client)
      }
    }
  }

  /** Throws for a database that the server lacks, or a cluster of several shards. A server that is down passes. */
  async check(): Promise<void> {
    const info = await this.send<string>('CLUSTER', 'INFO').catch(() => '')
    if (this.#wrongDatabase?.startsWith('ERR ')) {
      throw new UnavailableError(
        `Redis at ${this.#host} has no database ${this.#options.db} (${this.#wrongDatabase}). ` +
          'Change the number at the end of REDIS_URL, or leave it out for database 0.',
      )
    }
    const shards = Number(/^cluster_size:(\d+)/m.exec(info)?.[1] ?? 1)
    if (shards <= 1) return
    throw new UnavailableError(
      `Redis at ${this.#host} is a cluster of ${shards} shards, which is not supported. ` +
        'Set REDIS_URL to a single server, or to a cluster of one shard.',
    )
  }

  /** A replica answers PING too, but it refuses a deletion, even of nothing. */
  async ping(): Promise<void> {
    await Promise.all([
      this.#wasWell || this.check(),
      this.send('DEL', `${encodeURIComponent(this.prefix)}:ping`).catch((error) => {
        // A user who may not touch this key gets NOPERM, which still shows that the server is up.
        if (errorCode(error) !== 'NOPERM') throw error
      }),
    ])
    this.#wasWell = true
  }

  async close(): Promise<void> {
    this.#closed = true
    const client = await this.#client?.catch(() => undefined)
    this.#stopWatching?.()
    client?.disconnect()
  }

  /** Redis starts an error reply with its code, such as `NOPERM`. */
  #unavailable(why: string): UnavailableError {
    const error = new UnavailableError(`Redis at ${this.#host} is unavailable: ${why}`)
    const code = /^[A-Z]+(?= )/.exec(why)?.[0]
    return code ? withCode(error, code) : error
  }

  /** After a failover the old primary stays connected, as a replica, while its address leads to the new one. */
  #redial(client: Redis): void {
    if (client.status !== 'ready' || performance.now() < this.#nextRedial) return
    this.#nextRedial = performance.now() + REDIAL_EVERY
    // Once the connection has closed, `#firstTry` is the try to reconnect.
    this.#firstTry = outcome(client).then(() => this.#firstTry)
    client.disconnect(true)
  }

  async #connect(): Promise<Redis> {
    const { Redis } = await explainMissing('ioredis', 'Redis', import('ioredis'))
    const { connectTimeout, socketTimeout, ...options } = this.#options
    const client = new Redis({
      connectTimeout: 0,
      disconnectTimeout: 100,
      retryStrategy: (tries) => Math.min((tries - 1) * 100, 500),
      // A command that has failed must not run later, and none waits for a server that is still loading its data.
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      maxRetriesPerRequest: 0,
      enableReadyCheck: false,
      ...options,
    })
    this.#stopWatching = watchRedis(client, connectTimeout, socketTimeout)
    this.#firstTry = outcome(client)
    client.on('connect', () => {
      this.#wrongDatabase = undefined
    })
    client.on('ready', () => {
      if (this.#problem && !this.#wrongDatabase) this.#log.info('Redis is back', { host: this.#host })
      this.#problem = this.#wrongDatabase
      client.once('close', () => {
        this.#firstTry = outcome(client)
      })
    })
    client.on('error', (error: Error & { command?: { name: string } }) => {
      if (error.command?.name === 'select') this.#wrongDatabase = reason(error)
      if (!this.#problem) this.#log.error('Redis is unavailable', { host: this.#host, reason: reason(error) })
      this.#problem = reason(error)
    })
    return client
  }
}

/** Settles when a try to connect has ended, either way. */
function outcome(client: Redis): Promise<void> {
  const events = ['ready', 'close', 'end']
  return new Promise((resolve) => {
    function settle(): void {
      for (const event of events) client.off(event, settle)
      resolve()
    }
    for (const event of events) client.on(event, settle)
  })
}

function reason(error: unknown): string {
  // A server that does not know a command quotes its arguments, which may be the password.
  return String(errorCode(error) ?? toError(error).message.replace(/,? with args beginning with.*/s, ''))
}
