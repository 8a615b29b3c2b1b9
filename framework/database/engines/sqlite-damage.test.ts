import assert from 'node:assert/strict'
import { copyFileSync, readFileSync, statSync, truncateSync, utimesSync, writeFileSync } from 'node:fs'
import { test } from 'node:test'
import { setTimeout as sleep } from 'node:timers/promises'
import Database from 'better-sqlite3'
import { createMigratedSite, createSite } from '../../test/support/database.fixture.ts'

const namesTheMend = (file: string) => (error: Error) =>
  error.message.includes(file) && /db:restore/.test(error.message)

/** A minute after the file was made, and a minute ago. */
function cut(t, file: string, size: number): void {
  truncateSync(file, size)
  const { birthtimeMs } = statSync(file)
  utimesSync(file, 0, birthtimeMs / 1000 + 60)
  t.mock.timers.reset()
  t.mock.timers.enable({ apis: ['Date'], now: birthtimeMs + 120_000 })
}

test('a file that is cut short or to nothing is named, with the mend, and left as it is', async (t) => {
  const { src, open } = await createMigratedSite(t)
  await src.insert('things', { body: 'x'.repeat(50_000) })
  await src.close()
  const whole = readFileSync(src.file)
  for (const size of [0, 1, 100, 4096, 20_000, whole.length - 4096, whole.length - 1]) {
    writeFileSync(src.file, whole)
    cut(t, src.file, size)
    await assert.rejects(open().migrate(), namesTheMend(src.file), `${size} bytes`)
    assert.deepEqual(readFileSync(src.file), whole.subarray(0, size))
  }
  writeFileSync(src.file, 'Not a database. '.repeat(100))
  await assert.rejects(open().migrate(), namesTheMend(src.file))
})

test('after a crash the log makes up for pages that the file lacks, but only for those that it has', async (t) => {
  const { src, open } = await createMigratedSite(t)
  await src.insert('things', { body: 'x'.repeat(50_000) })
  await src.query('pragma wal_checkpoint(restart)')
  await src.insert('things', { body: 'y'.repeat(200_000) })
  const { size } = statSync(src.file)
  const crashed = (length: number) => {
    const file = `${src.file}.${length}`
    for (const part of ['', '-wal']) copyFileSync(src.file + part, file + part)
    cut(t, file, length)
    return file
  }
  assert.equal(await open({}, `sqlite:${crashed(size)}`).count({ table: 'things' }), 2)
  for (const file of [crashed(size - 8192), crashed(0)]) {
    for (const _ of ['start', 'restart']) await assert.rejects(open({}, `sqlite:${file}`).migrate(), namesTheMend(file))
    assert.equal(statSync(`${file}-wal`).size, statSync(`${src.file}-wal`).size)
  }
})

test('a file that another process is just making is waited for', async (t) => {
  const { src } = await createSite(t)
  const maker = new Database(src.file)
  // A write dates the file before it lengthens it.
  utimesSync(src.file, 0, Date.now() / 1000 + 1)
  const reading = src.query('select count(*) as n from t')
  await sleep(50)
  maker.exec('create table t (a)').close()
  assert.deepEqual(await reading, [{ n: 0 }])
})

test('a file that was made empty beforehand becomes a new database, unless a log lies beside it', async (t) => {
  const { src, open } = await createSite(t)
  const other = `${src.file}.other`
  for (const file of [src.file, other, `${other}-wal`]) writeFileSync(file, '')
  assert.deepEqual(await src.query('create table t (a)'), [])
  utimesSync(other, 0, 0)
  await assert.rejects(open({}, `sqlite:${other}`).migrate(), namesTheMend(other))
})
