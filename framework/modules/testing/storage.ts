// Where a test's site keeps its data: never where the developer's does.

import { randomBytes, randomUUID } from 'node:crypto'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createApp, loadPackage, type Settings } from '../../index.ts'

export const SERVER_URLS = {
  postgres: process.env.TEST_POSTGRES_URL || 'postgres://postgres@127.0.0.1:5432/postgres',
  mysql: process.env.TEST_MYSQL_URL || 'mysql://root@127.0.0.1:3306',
  redis: process.env.TEST_REDIS_URL || 'redis://127.0.0.1:6379',
}

interface Throwaway {
  url: string
  /** Close whatever uses it first. */
  drop(): Promise<void>
}

export interface Storage {
  settings: Settings
  /** The same, for another process. */
  variables: NodeJS.ProcessEnv
  drop(): Promise<void>
}

/** The part of ioredis that is used, so that a site compiles without it. */
interface IoRedis {
  Redis: new (
    url: string,
    options: object,
  ) => { keys(pattern: string): Promise<string[]>; del(key: string): Promise<number>; quit(): Promise<unknown> }
}

/** SQLite in a new folder, or what SITE_TEST_DATABASE (postgres or mysql) and SITE_TEST_REDIS=1 ask for. */
export async function createStorage(): Promise<Storage> {
  const engine = process.env.SITE_TEST_DATABASE || 'sqlite'
  if (engine !== 'sqlite' && engine !== 'postgres' && engine !== 'mysql') {
    throw new Error(`SITE_TEST_DATABASE must be sqlite, postgres or mysql, not "${engine}".`)
  }
  const database = engine === 'sqlite' ? undefined : await createServerDatabase(engine)
  const redis = process.env.SITE_TEST_REDIS === '1' ? createRedisPrefix() : undefined
  const dataDir = mkdtempSync(join(tmpdir(), 'zest-site-'))
  return {
    settings: { dataDir, database: database?.url, redis: redis?.url },
    variables: { DATA_DIR: dataDir, DATABASE_URL: database?.url, REDIS_URL: redis?.url },
    async drop() {
      await Promise.all([database?.drop(), redis?.drop()])
      rmSync(dataDir, { recursive: true, force: true })
    },
  }
}

async function createServerDatabase(engine: 'postgres' | 'mysql'): Promise<Throwaway> {
  const name = `zest_test_${randomBytes(6).toString('hex')}`
  async function administer(sql: string): Promise<void> {
    const app = createApp({ log: false })
    app('db').addSource('server', { dsn: SERVER_URLS[engine], options: { connectWait: 20 } })
    await app('db').src<string>('server').query(sql).finally(app.close)
  }
  // The worst default that a MySQL server may have, so that nothing relies on a good one.
  await administer(`create database ${name}${engine === 'mysql' ? ' character set latin1' : ''}`)
  const url = new URL(SERVER_URLS[engine])
  url.pathname = name
  return {
    url: url.href,
    drop: () => administer(`drop database ${name}${engine === 'postgres' ? ' with (force)' : ''}`),
  }
}

function createRedisPrefix(): Throwaway {
  const prefix = `zest-test-${randomUUID()}`
  const url = new URL(SERVER_URLS.redis)
  url.searchParams.set('prefix', prefix)
  async function drop(): Promise<void> {
    const { Redis } = await loadPackage<IoRedis>('ioredis', 'A test on Redis')
    const client = new Redis(SERVER_URLS.redis, { retryStrategy: () => null })
    for (const key of await client.keys(`${prefix}:*`)) await client.del(key)
    await client.quit()
  }
  return { url: url.href, drop }
}
