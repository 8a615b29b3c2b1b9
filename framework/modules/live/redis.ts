// Carries messages through a Redis channel.

import { type EventEmitter, on } from 'node:events'
import { loadPackage, parseRedisUrl, watchRedis } from '../../index.ts'
import type { Transport } from './signals.ts'

/** The part of ioredis that is used, so that a site compiles without it. */
interface Client extends EventEmitter {
  status: string
  commandQueue: { length: number }
  connect(): Promise<void>
  disconnect(): void
  ping(): Promise<unknown>
  publish(channel: string, message: string): Promise<unknown>
  subscribe(channel: string): Promise<unknown>
}

/** In milliseconds. A subscriber is only written to, so it has to ask whether its connection is alive. */
const PING_EVERY = 5000
const PATIENCE = 3000

/** A connection that fails is dropped, and never mended behind the back of the caller, who has to catch up. */
const OPTIONS = {
  lazyConnect: true,
  retryStrategy: null,
  enableReadyCheck: false,
  connectTimeout: 0,
  disconnectTimeout: 100,
}

export function redisTransport(url: string, root: string): Transport {
  const { prefix, options } = parseRedisUrl(url, root)
  const { connectTimeout = PATIENCE, socketTimeout = PATIENCE, ...given } = options
  // Channels are common to all of a server's databases.
  const channel = `${encodeURIComponent(prefix)}:live:${options.db}`
  let sender: Client | undefined
  let isClosed = false

  async function connect(): Promise<Client> {
    const { Redis } = await loadPackage<{ Redis: new (options: object) => Client }>('ioredis', 'Redis')
    const client = new Redis({ ...OPTIONS, ...given })
    client.once('end', watchRedis(client, connectTimeout, socketTimeout))
    let reason: Error | undefined
    // Only the message is kept, since the error may hold the password that was sent.
    client.on('error', ({ message }) => (reason ??= new Error(message)))
    await client.connect().catch((error) => Promise.reject(reason ?? error))
    return client
  }

  return {
    async send(message) {
      if (sender?.status !== 'ready') sender = await connect()
      if (isClosed) sender.disconnect()
      await sender.publish(channel, message)
    },

    async *listen(signal) {
      const client = await connect()
      const timer = setInterval(() => client.ping().catch(() => {}), PING_EVERY)
      client.once('end', () => client.emit('error', new Error('Redis has closed the connection.')))
      try {
        const messages = on(client, 'message', { signal })
        await client.subscribe(channel)
        yield []
        for await (const [, message] of messages) yield [message]
      } finally {
        clearInterval(timer)
        client.disconnect()
      }
    },

    close() {
      isClosed = true
      sender?.disconnect()
    },
  }
}
