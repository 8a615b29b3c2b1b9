import { resolve } from 'node:path'
import type { Log } from '../core/log.ts'
import type { ResolvedSettings } from '../core/settings.ts'
import { Db } from '../database/db.ts'
import { DatabaseStore } from './database.ts'
import { lazyStore } from './lazy.ts'
import { MemoryStore } from './memory.ts'
import type { RedisConnection } from './redis-connection.ts'
import { parseRedisUrl, type RedisAddress } from './redis-url.ts'
import type { Store } from './store.ts'
import { StoreTable } from './table.ts'

/** `shared` is Redis where `redis` is set, and the database otherwise. */
export type StoreKind = 'memory' | 'database' | 'redis' | 'shared'

/** An app's stores, and the connections that they share. Nothing connects until a store is used. */
export class Stores {
  readonly #settings: ResolvedSettings
  readonly #log: Log
  readonly #table: StoreTable
  readonly #opened = new Map<string, Store>()
  readonly #files: Db[] = []
  #redis: Promise<RedisConnection> | undefined

  constructor({ settings, log, db }: { settings: ResolvedSettings; log: Log; db: () => Db }) {
    this.#settings = settings
    this.#log = log
    this.#table = new StoreTable(() => db().src<string>(), log)
  }

  open(kind: StoreKind, namespace: string): Store {
    if (kind === 'shared') return this.open(this.#settings.redis ? 'redis' : 'database', namespace)
    return this.#once(`${kind}:${namespace}`, () => {
      if (kind === 'memory') return new MemoryStore(this.#settings.cache.maxBytes)
      if (kind === 'redis') return lazyStore(openRedisStore(this.#connection(), namespace))
      return new DatabaseStore(this.#table, namespace)
    })
  }

  /** A database store on a SQLite file of its own in this folder. */
  openFolder(dir: string, namespace: string): Store {
    const folder = resolve(this.#settings.root, dir)
    return this.#once(`folder:${folder}:${namespace}`, () => {
      const settings = { ...this.#settings, root: folder, database: `sqlite:${namespace}.db` }
      const db = new Db({ settings, log: this.#log })
      this.#files.push(db)
      return new DatabaseStore(new StoreTable(() => db.src<string>(), this.#log), namespace)
    })
  }

  /** Throws if Redis is set in a way that can never work. One that is down may yet come up, and passes. */
  async check(): Promise<void> {
    if (this.#settings.redis) await (await this.#connection()).check()
  }

  /** Throws `UnavailableError` if Redis is set, and is down or takes no writes. */
  async ping(): Promise<void> {
    if (this.#settings.redis) await (await this.#connection()).ping()
  }

  async close(): Promise<void> {
    await Promise.all([this.#redis?.then((connection) => connection.close()), ...this.#files.map((db) => db.close())])
  }

  #once(name: string, make: () => Store): Store {
    const store = this.#opened.get(name) ?? make()
    this.#opened.set(name, store)
    return store
  }

  /** Not async, so that a missing or malformed URL throws at once, from `createApp`. */
  #connection(): Promise<RedisConnection> {
    const { redis, root } = this.#settings
    if (!redis) throw new Error('The "redis" store needs a server. Set REDIS_URL, such as redis://localhost:6379.')
    this.#redis ??= openRedis(parseRedisUrl(redis, root), this.#log)
    return this.#redis
  }
}

async function openRedis(address: RedisAddress, log: Log): Promise<RedisConnection> {
  const { RedisConnection } = await import('./redis-connection.ts')
  return new RedisConnection(address, log)
}

async function openRedisStore(connection: Promise<RedisConnection>, namespace: string): Promise<Store> {
  const { RedisStore } = await import('./redis.ts')
  return new RedisStore(await connection, namespace)
}
