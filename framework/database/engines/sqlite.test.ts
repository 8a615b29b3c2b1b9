import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { test } from 'node:test'
import { setTimeout as sleep } from 'node:timers/promises'
import { buildSync } from 'esbuild'
import { UnavailableError } from '../../core/errors.ts'
import { createMigratedSite, createSite } from '../../test/support/database.fixture.ts'

test('runs with WAL and foreign keys, and as synchronous as it is told', async (t) => {
  const { src, url, open } = await createMigratedSite(t)
  const settings = 'select * from pragma_journal_mode, pragma_foreign_keys, pragma_synchronous'
  assert.deepEqual(await src.query(settings), [{ journal_mode: 'wal', foreign_keys: 1, synchronous: 2 }])
  assert.deepEqual(await open({}, `${url}?synchronous=NORMAL`).query('pragma synchronous'), [{ synchronous: 1 }])
})

test('in memory, a read waits for another request’s transaction', async (t) => {
  const src = (await createSite(t)).open({}, 'sqlite::memory:')
  await src.query('create table t (a integer)')
  const events = new EventTarget()
  const open = src.transaction(async () => {
    await src.insert('t', { a: 1 })
    events.dispatchEvent(new Event('written'))
    await sleep(20)
    throw new Error('undo')
  })
  await once(events, 'written')
  assert.deepEqual(await Promise.all([src.count({ table: 't' }), assert.rejects(open)]), [0, undefined])
})

test('a write gives up after the wait, and a migration does not', async (t) => {
  const { src, open, addMigration } = await createMigratedSite(t)
  const other = open({ wait: 0.02 })
  addMigration('002_more', '')
  let migrating: unknown
  await src.transaction(async () => {
    await assert.rejects(other.insert('users', {}), UnavailableError)
    migrating = other.migrate()
    await sleep(150)
  })
  assert.deepEqual(await migrating, ['002_more'])
})

test('a migration that rebuilds a parent table keeps the children, and may not orphan them', async (t) => {
  const { src, addMigration } = await createMigratedSite(t)
  await src.insert('things', { user_id: await src.insert('users', {}) })
  addMigration(
    '002_rebuild',
    `await db.schema.createTable('next').addColumn('id', types.id).execute()
     await db.insertInto('next').expression(db.selectFrom('users').select('id')).execute()
     await db.schema.dropTable('users').execute()
     await db.schema.alterTable('next').renameTo('users').execute()`,
  )
  addMigration('003_orphan', "await db.deleteFrom('users').execute()")
  await assert.rejects(src.migrate(), /003_orphan.mjs failed: It leaves rows in "things"/)
  assert.equal(await src.count({ table: 'things' }), 1)
  await src.delete('users', { id: 1 })
  assert.equal(await src.count({ table: 'things' }), 0)
})

test('three writers take turns, and kill -9 loses nothing that was acknowledged', async (t) => {
  const { src, startWorker } = await createMigratedSite(t)
  const workers = await Promise.all([1, 2, 3].map(() => startWorker('write')))
  const acknowledged = []
  await Promise.all(
    workers.map(async ({ child, exited }) => {
      child.on('message', (id) => acknowledged.push(id)).send('go')
      for (let i = 0; i < 30; i++) await Promise.race([once(child, 'message'), exited])
      child.kill('SIGKILL')
      assert.deepEqual(await exited, [null, 'SIGKILL'])
    }),
  )
  assert.equal(await src.count({ table: 'things', where: { user_id: acknowledged } }), acknowledged.length)
  assert.equal(await src.count({ table: 'users', where: (eb) => eb('id', '!=', eb('score', '+', 1)) }), 0)
  assert.deepEqual(await src.query('pragma integrity_check'), [{ integrity_check: 'ok' }])
})

test('a bundle on plain Node runs TypeScript migrations, and explains a missing driver', async (t) => {
  const { root, url } = await createSite(t)
  const migration = `enum T { a = 'a' }
    export const up = (db: any) => db.schema.createTable(T.a).addColumn('b', 'text').execute()`
  writeFileSync(join(root, 'migrations', '1_typed.ts'), migration)
  const contents = `import { openSource } from '../../test/support/servers.fixture.ts'
    console.log(await openSource(${JSON.stringify(url)}).migrate())
    await openSource('postgres://127.0.0.1/none').query('select 1').catch((error) => console.log(error.message))`
  const outfile = join(root, 'main.mjs')
  const stdin = { contents, resolveDir: import.meta.dirname }
  buildSync({ stdin, outfile, bundle: true, format: 'esm', platform: 'node', packages: 'external' })
  mkdirSync(join(root, 'node_modules'))
  for (const name of ['kysely', 'lru-cache', 'fastest-levenshtein', 'better-sqlite3', 'tsx']) {
    symlinkSync(join(import.meta.dirname, '../../../node_modules', name), join(root, 'node_modules', name), 'junction')
  }
  const output = execFileSync(process.execPath, [outfile], { cwd: root, encoding: 'utf8', env: {} })
  assert.match(output, /\[ '1_typed' \]\n.*npm install --save-prod pg\n$/)
})

test('sources that wait for the lock let its holder finish its I/O', { timeout: 60_000 }, async (t) => {
  const { open } = await createSite(t)
  const sources = Array.from({ length: 8 }, () => open())
  const reads = sources.map((source) => source.transaction(() => readFile(import.meta.filename, 'utf8')))
  for (const text of await Promise.all(reads)) assert.match(text, /finish its I\/O/)
})
