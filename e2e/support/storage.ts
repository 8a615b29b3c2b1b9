// Where a test's site keeps its data: never where the developer's does.

import { randomUUID } from 'node:crypto'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createDatabase, SERVER_URLS } from '../../framework/test/support/servers.fixture.ts'

const SETTINGS =
  /^(NODE_ENV|APP_URL|APP_SECRET|DATA_DIR|DATABASE_URL|REDIS_URL|TRUST_PROXY|LOG_LEVEL|PORT|HOST|WORKERS)$/

/** Hides the developer's settings and `.env` from this process, and from those that it starts. */
export function forgetSettings() {
  for (const name of Object.keys(process.env)) if (SETTINGS.test(name)) delete process.env[name]
  process.env.ENV_FILE = join(tmpdir(), `no-such-file-${randomUUID()}`)
}

/** SQLite in a new folder, or what SITE_TEST_DATABASE (postgres or mysql) and SITE_TEST_REDIS=1 ask for. */
export async function createStorage() {
  const engine = process.env.SITE_TEST_DATABASE || 'sqlite'
  if (engine !== 'sqlite' && engine !== 'postgres' && engine !== 'mysql') {
    throw new Error(`SITE_TEST_DATABASE must be sqlite, postgres or mysql, not "${engine}".`)
  }
  const database = engine === 'sqlite' ? undefined : await createDatabase(engine)
  const redis = process.env.SITE_TEST_REDIS === '1' ? redisPrefix() : undefined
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

function redisPrefix() {
  const prefix = `zest-test-${randomUUID()}`
  const url = new URL(SERVER_URLS.redis)
  url.searchParams.set('prefix', prefix)
  async function drop() {
    const { Redis } = await import('ioredis')
    const client = new Redis(SERVER_URLS.redis, { retryStrategy: () => null })
    for (const key of await client.keys(`${prefix}:*`)) await client.del(key)
    await client.quit()
  }
  return { url: url.href, drop }
}
