// Reads 20 rows of 1,000 from SQLite, in several ways: node --import tsx bench/database/reads.ts

import assert from 'node:assert/strict'
import { AsyncLocalStorage } from 'node:async_hooks'
import Database from 'better-sqlite3'
import { Kysely, SqliteDialect } from 'kysely'
import { table } from '../../framework/core/text.ts'
import type { UnknownTables } from '../../framework/database/query-types.ts'
import { createDatabase, openSource } from '../../framework/test/support/servers.fixture.ts'

const ROUNDS = 15
const CALLS = 2000

const { url, drop } = await createDatabase('sqlite')
const src = openSource(url)
await src.query('create table posts (id integer primary key, title text, author text, views integer)')
await src.insert(
  'posts',
  Array.from({ length: 1000 }, (_, i) => ({ title: `The title of post number ${i}`, author: `Author ${i}`, views: i })),
)

const fields = ['id', 'title', 'author', 'views']
const driver = new Database(src.file)
const statement = driver.prepare(`select ${fields} from posts order by id desc limit 20`)
const stock = new Kysely<UnknownTables>({ dialect: new SqliteDialect({ database: driver }) })
const select = (db: Kysely<UnknownTables>) => db.selectFrom('posts').select(fields).orderBy('id', 'desc').limit(20)
const ways = Object.entries({
  'stock Kysely': () => select(stock).execute(),
  'better-sqlite3, prepared': () => statement.all(),
  'src.kysely': () => select(src.kysely).execute(),
  'src.find': () => src.find({ table: 'posts', fields, order: 'id desc', limit: 20 }),
  'src.find, no fields': () => src.find({ table: 'posts', order: 'id desc', limit: 20 }),
}).map(([name, read]) => ({ name, read, times: [] as number[] }))

// As in a request, where a storage is active and makes promises dearer.
await new AsyncLocalStorage().run({}, async () => {
  for (const { read } of ways) assert.deepEqual(await read(), statement.all())
  for (let round = 0; round < ROUNDS; round++) {
    for (const { read, times } of ways) {
      const start = process.cpuUsage()
      for (let call = 0; call < CALLS; call++) await read()
      const { user, system } = process.cpuUsage(start)
      times.push((user + system) / CALLS)
    }
  }
})

const median = (times: number[]) => times.sort((a, b) => a - b)[ROUNDS >> 1] as number
console.log(table(ways.map(({ name, times }) => [name, `${median(times).toFixed(1)} µs of CPU`])))
await Promise.all([stock.destroy(), src.close()])
await drop()
