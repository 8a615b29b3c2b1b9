import type { Redis } from 'ioredis'
import { errorCode, toError, UnavailableError } from '../core/errors.ts'
import type { Log } from '../core/log.ts'
import { explainMissing } from '../core/packages.ts'

/** Milliseconds of silence after which Redis counts as down. */
const PATIENCE = 1500

/** One connection, made on first use. While Redis is down, commands fail at once and it keeps trying to reconnect. */
export class RedisConnection {
  /** From `?prefix=` in the URL. It keeps apart sites that share a server. */
  readonly prefix: string
  readonly #url: URL
  readonly #log: Log
  #client: Promise<Redis> | undefined
  /** The first try to connect, or to reconnect. Commands wait for that one, and for no later one. */
  #firstTry: Promise<void> | undefined
  #problem: string | undefined
  #closed = false

  constructor(address: string, log: Log) {
    const url = URL.parse(address)
    if (!url) throw new Error('REDIS_URL is not a valid URL. In a password, write "#" as %23, "/" as %2F, "?" as %3F.')
    // ioredis would apply its own `keyPrefix` to some commands and not to others.
    this.prefix = url.searchParams.get('prefix') || url.searchParams.get('keyPrefix') || 'zest'
    for (const name of ['prefix', 'keyPrefix']) url.searchParams.delete(name)
    this.#url = url
    this.#log = log
  }

  async send<Reply>(command: string, ...args: (string | number)[]): Promise<Reply> {
    if (this.#closed) throw new UnavailableError('The connection to Redis was closed with the app.')
    this.#client ??= this.#connect()
    const client = await this.#client
    await this.#firstTry
    try {
      return (await client.call(command, args)) as Reply
    } catch (error) {
      // The error is not passed on as a cause, since it holds the command's arguments.
      throw new UnavailableError(`Redis at ${this.#url.host} is unavailable: ${this.#problem ?? reason(error)}`)
    }
  }

  async close(): Promise<void> {
    this.#closed = true
    const client = await this.#client?.catch(() => undefined)
    client?.disconnect()
  }

  async #connect(): Promise<Redis> {
    const { Redis } = await explainMissing('ioredis', 'This database', import('ioredis'))
    const client = new Redis(this.#url.href, {
      connectTimeout: PATIENCE,
      socketTimeout: PATIENCE,
      disconnectTimeout: 100,
      retryStrategy: (tries) => Math.min((tries - 1) * 100, 500),
      // A command that has failed must not run later, and none waits for a server that is still loading its data.
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      maxRetriesPerRequest: 0,
      enableReadyCheck: false,
    })
    this.#firstTry = outcome(client)
    client.on('ready', () => {
      if (this.#problem) this.#log.info('Redis is back', { host: this.#url.host })
      this.#problem = undefined
      client.once('close', () => {
        this.#firstTry = outcome(client)
      })
    })
    client.on('error', (error) => {
      if (!this.#problem) this.#log.error('Redis is unavailable', { host: this.#url.host, reason: reason(error) })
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
