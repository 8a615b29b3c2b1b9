// What the pools of pg and mysql2 do in the cases that the kit's own pool is there for. It needs the test servers:
// node --import tsx bench/database/driver-pools.ts

import { randomBytes } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import mysql from 'mysql2/promise'
import pg from 'pg'
import { openSource, SERVER_URLS, startProxy } from '../../framework/test/support/servers.fixture.ts'

type Pool = { query(sql: string): Promise<unknown> }

const PATIENCE_MS = 6000

// Each has 10 connections, and 1.5 s to make one.
function open(kind: string, url: string): Pool {
  if (kind === 'zest') return openSource(url)
  if (kind === 'mysql2') return mysql.createPool({ uri: url, connectTimeout: 1500 })
  return new pg.Pool({ connectionString: url, connectionTimeoutMillis: 1500 }).on('error', () => {})
}

async function tally(name: string, pool: Pool, count: number, sql: string): Promise<void> {
  const counts = { answered: 0, failed: 0 }
  const queries = Array.from({ length: count }, () =>
    pool.query(sql).then(
      () => counts.answered++,
      () => counts.failed++,
    ),
  )
  await Promise.race([Promise.all(queries), sleep(PATIENCE_MS)])
  const { answered, failed } = counts
  console.log(`  ${name}: ${answered} answered, ${failed} failed, ${count - answered - failed} still waiting`)
}

for (const [engine, driver, pause, limit] of [
  ['postgres', 'pg', 'pg_sleep', `password 'secret' connection limit 3`],
  ['mysql', 'mysql2', 'sleep', `identified by 'secret' with max_user_connections 3`],
] as const) {
  const admin = openSource(SERVER_URLS[engine])
  for (const kind of [driver, 'zest']) {
    console.log(`${engine}, the pool of ${kind}`)
    const proxy = await startProxy(SERVER_URLS[engine])
    const name = `zest_${randomBytes(6).toString('hex')}`
    const user = engine === 'mysql' ? `${name}@'127.0.0.1'` : name
    await admin.query(`create user ${user} ${limit}`)
    try {
      const limited = Object.assign(new URL(proxy.url), { username: name, password: 'secret' }).href
      await tally('50 queries, where 3 connections are allowed', open(kind, limited), 50, `select ${pause}(0.02)`)
      const pool = open(kind, proxy.url)
      await tally('20 queries of 2 s', pool, 20, `select ${pause}(2)`)
      proxy.strand()
      await tally('10 queries on dead connections', pool, 10, 'select 1')
      await tally('10 more, while new connections work', pool, 10, 'select 1')
      proxy.hang()
      await tally('100 queries to a silent server', open(kind, proxy.url), 100, 'select 1')
    } finally {
      await proxy.close()
      await admin.query(`drop user ${user}`)
    }
  }
  await admin.close()
}
// The drivers' pools keep the process alive.
process.exit()
