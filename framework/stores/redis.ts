import { errorCode } from '../core/errors.ts'
import type { RedisConnection } from './redis-connection.ts'
import { type Hits, hits, milliseconds, type Store } from './store.ts'

const INCREMENT = `
  local count = redis.call('INCR', KEYS[1])
  if count == 1 then redis.call('PEXPIRE', KEYS[1], ARGV[1]) end
  return { count, redis.call('PTTL', KEYS[1]) }`

/** A store in Redis, under keys of the form `prefix:namespace:key`. */
export class RedisStore implements Store {
  readonly #connection: RedisConnection
  readonly #prefix: string

  constructor(connection: RedisConnection, namespace: string) {
    this.#connection = connection
    this.#prefix = `${segment(connection.prefix)}:${segment(namespace)}:`
  }

  async get(key: string): Promise<string | undefined> {
    return (await this.#connection.send<string | null>('GET', this.#name(key))) ?? undefined
  }

  async set(key: string, value: string, ttl: number): Promise<void> {
    await this.#connection.send('SET', this.#name(key), value, 'PX', milliseconds(ttl))
  }

  async replace(key: string, value: string, ttl: number): Promise<boolean> {
    return (await this.#connection.send('SET', this.#name(key), value, 'PX', milliseconds(ttl), 'XX')) !== null
  }

  async delete(key: string): Promise<boolean> {
    return (await this.#connection.send('DEL', this.#name(key))) === 1
  }

  async clear(): Promise<void> {
    const options = ['MATCH', `${this.#prefix}*`, 'COUNT', 1000]
    let cursor = '0'
    do {
      const [next, names] = await this.#connection.send<[string, string[]]>('SCAN', cursor, ...options)
      if (names.length > 0) await this.#unlink(names)
      cursor = next
    } while (cursor !== '0')
  }

  async increment(key: string, ttl: number): Promise<Hits> {
    const reply = this.#connection.send<[number, number]>('EVAL', INCREMENT, 1, this.#name(key), milliseconds(ttl))
    return hits(...(await reply))
  }

  async #unlink(names: string[]): Promise<void> {
    try {
      await this.#connection.send('UNLINK', ...names)
    } catch (error) {
      if (errorCode(error) !== 'CROSSSLOT') throw error
      // A cluster takes no command with keys from several slots.
      await Promise.all(names.map((name) => this.#connection.send('UNLINK', name)))
    }
  }

  /** JSON's escapes keep apart keys that UTF-8 would merge, such as the two halves of an emoji. */
  #name(key: string): string {
    return this.#prefix + JSON.stringify(key).slice(1, -1)
  }
}

/** With no colon and no wildcard left in it, one prefix never matches the keys of another. */
function segment(name: string): string {
  return encodeURIComponent(name).replaceAll('*', '%2A')
}
