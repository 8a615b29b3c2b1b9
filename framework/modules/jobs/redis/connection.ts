import { type App, loadPackage, parseRedisUrl, UnavailableError, watchRedis } from '../../../index.ts'
import type { Client, Packages, Queue } from './bullmq.ts'

/** Milliseconds of silence after which Redis counts as down. */
const PATIENCE = 2000

export interface Redis {
  client: Client
  queue(name: string): Queue
  /** The key of a set that names every queue which has had a job. */
  names: string
}

/** One connection for all queues. While Redis is down, work fails at once and it keeps trying to reconnect. */
export class Connection {
  readonly #app: App
  readonly #address: ReturnType<typeof parseRedisUrl>
  readonly #lease: number
  #opening: Promise<Redis> | undefined
  #stopWatching: (() => void) | undefined
  #problem = 'it has not answered'
  /** ioredis goes on with database 0 when the one that was asked for is refused. */
  #isInWrongDatabase = false
  #wasReached = false
  #isClosed = false

  constructor(app: App, url: string, leaseSeconds: number) {
    if (!/^rediss?:\/\//i.test(url)) {
      throw new Error('JOBS_URL must start with redis:// or rediss://. Without it, jobs are kept in the database.')
    }
    this.#app = app
    this.#address = parseRedisUrl(url, app.settings.root)
    this.#lease = Math.round(leaseSeconds * 1000)
  }

  async load(): Promise<Packages> {
    const { Queue } = await loadPackage<Packages>('bullmq', 'JOBS_URL')
    const { Redis } = await loadPackage<Packages>('ioredis', 'JOBS_URL')
    return { Queue, Redis }
  }

  async use<T>(work: (redis: Redis) => T | Promise<T>): Promise<T> {
    if (this.#isClosed) throw this.#unavailable('the app has closed')
    this.#opening ??= this.#app.detach(() => this.#open())
    const redis = await this.#opening
    if (redis.client.status !== 'ready' || this.#isInWrongDatabase) throw this.#unavailable(this.#problem)
    try {
      return await work(redis)
    } catch (error) {
      // It is not passed on as a cause, since it holds the command's arguments.
      throw this.#unavailable(reason(error as Error))
    }
  }

  /** Fails until Redis has answered once, which catches a wrong address. A later outage fails no request. */
  async ping(): Promise<void> {
    if (!this.#wasReached) await this.use(() => {})
  }

  async close(): Promise<void> {
    this.#isClosed = true
    const redis = await this.#opening?.catch(() => undefined)
    this.#stopWatching?.()
    redis?.client.disconnect()
  }

  async #open(): Promise<Redis> {
    const { Queue, Redis } = await this.load()
    const { connectTimeout = PATIENCE, socketTimeout = PATIENCE, ...given } = this.#address.options
    const client = new Redis({
      connectTimeout: 0,
      disconnectTimeout: 100,
      retryStrategy: (tries: number) => Math.min(tries * 100, 500),
      // After a failover the old primary stays connected, as a replica.
      reconnectOnError: ({ message }: Error) => message.includes('READONLY'),
      // A command that has failed must not run later.
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      maxRetriesPerRequest: 0,
      ...given,
    })
    this.#stopWatching = watchRedis(client, connectTimeout, socketTimeout)
    client.on('connect', () => (this.#isInWrongDatabase = false))
    client.on('error', (error: Error & { command?: { name: string } }) => {
      this.#problem = reason(error)
      if (error.command?.name === 'select') this.#isInWrongDatabase = true
    })
    client.on('ready', () => {
      // A server that was only busy may accept the next try.
      if (this.#isInWrongDatabase) return client.disconnect(true)
      if (!this.#wasReached) void this.#checkEviction(client)
      this.#wasReached = true
      this.#problem = 'the connection was lost'
    })
    await new Promise((resolve) => client.on('ready', resolve).on('close', resolve))

    // The braces keep all keys in one slot, as a script needs them in cluster mode.
    const prefix = `${encodeURIComponent(this.#address.prefix)}:{jobs}`
    // With no questions of its own at the start, a queue cannot be left broken by an outage just then.
    const quiet = { skipWaitingForReady: true, skipVersionCheck: true, skipMetasUpdate: true }
    const leases = { lockDuration: this.#lease, stalledInterval: 500, maxStalledCount: 2 ** 31 }
    const options = { connection: client, prefix, ...quiet, ...leases }
    const queues = new Map<string, Queue>()
    function queue(name: string): Queue {
      const found = queues.get(name) ?? new Queue(encodeURIComponent(name), options).on('error', () => {})
      queues.set(name, found)
      return found
    }
    return { client, queue, names: `${prefix}:queues` }
  }

  async #checkEviction(client: Client): Promise<void> {
    const memory = await client.info('memory').catch(() => '')
    if (!/^maxmemory_policy:(?!noeviction)/m.test(memory)) return
    this.#app.log.warn('The Redis of JOBS_URL may drop jobs when it is full. Set its maxmemory-policy to noeviction.')
  }

  #unavailable(why: string): Error {
    const { host, port } = this.#address.options
    return new UnavailableError(`The jobs’ Redis at ${host}:${port} is unavailable: ${why}`)
  }
}

function reason(error: Error & { code?: unknown }): string {
  // A server that does not know a command quotes its arguments, which may be the password.
  return typeof error.code === 'string' ? error.code : error.message.replace(/,? with args beginning with.*/s, '')
}
