import assert from 'node:assert/strict'
import { test } from 'node:test'
import Database from 'better-sqlite3'
import fc from 'fast-check'
import { createSite } from '../../test/support/database.fixture.ts'
import { compareAsTimes } from './sqlite-times.ts'

test('a row that SQLite’s clock stamped just now is not older than a moment ago', async (t) => {
  const { src } = await createSite(t)
  const before = new Date(Date.now() - 1000)
  for (const column of ['timestamp default current_timestamp', "text default (datetime('now'))"]) {
    await src.query(`create table t (id integer primary key, at ${column})`)
    await src.insert('t', {})
    assert.equal(await src.delete('t', (eb) => eb('at', '<', before)), 0)
    await src.kysely.deleteFrom('t').where('t.at', '<', before.toISOString()).execute()
    await src.query('delete from t where AT < :before', { before })
    assert.equal(await src.count({ table: 't' }), 1)
    await src.query('drop table t')
  }
})

test('every comparison goes by time, in a column that holds both spellings', async (t) => {
  const { src } = await createSite(t)
  await src.query('create table t (id integer primary key, at timestamp default current_timestamp, note text)')
  const times = [-1000, 0, 1000, 3_600_000, 86_400_000].map((ms) => new Date(Date.UTC(2030, 0, 2) + ms))
  for (const at of times) await src.query('insert into t (at) values (datetime(?)), (?)', [at, at])
  const rows = await src.find({ table: 't', order: 'id' })
  const tests = {
    'at < ?': (at, a) => at < a,
    '"t"."at"<=?': (at, a) => at <= a,
    'not [at] > ? -- at > ?': (at, a) => !(at > a),
    "note is not 'at < ?' and `at` >= ? /* ? */": (at, a) => at >= a,
    '(at = ?)': (at, a) => at === a,
    'at <> ?': (at, a) => at !== a,
    'at is not ?': (at, a) => at !== a,
    '? > at': (at, a) => a > at,
    '? <= t.at': (at, a) => a <= at,
    'at between ? and ?': (at, a, b) => at >= a && at <= b,
    'at not between ? and ?': (at, a, b) => at < a || at > b,
    'at in (?, ?)': (at, a, b) => at === a || at === b,
    'at > ? or at < ?': (at, a, b) => at > a || at < b,
  }
  const time = fc.tuple(fc.constantFrom(...times), fc.constantFrom(0, 0, 1, -1)).map(([at, ms]) => +at + ms)
  const check = fc.asyncProperty(time, time, async (...given) => {
    for (const [condition, holds] of Object.entries(tests)) {
      const dates = given.slice(0, holds.length - 1).map((ms) => new Date(ms))
      const found = await src.query(`select * from t where id > ? and (${condition}\n) limit ?`, [0, ...dates, 99])
      assert.deepEqual(
        found,
        rows.filter(({ at }) => holds(+at, ...given)),
        condition,
      )
    }
  })
  await fc.assert(check, { seed: 1, numRuns: 50 })
  assert.equal(await src.update('t', { at: times[0], note: 'moved' }, { at: times[1] }), 2)
  assert.equal(await src.update('t', { note: 'again', at: times[2] }, { at: [times[0], times[1]] }), 4)
})

test('an assignment stays one after a comment', async (t) => {
  const { src } = await createSite(t)
  await src.query('create table t (at timestamp default current_timestamp, note text)')
  await src.insert('t', {})
  for (const [i, start] of ['/* when */', "note = 'x', -- why\n  -- and when\n"].entries()) {
    const at = new Date(Date.UTC(2030, i))
    assert.deepEqual(await src.query(`update t set ${start} at = ? returning at`, [at]), [{ at }])
  }
})

test('the rewritten comparisons still use the index', () => {
  const db = new Database(':memory:').exec('create table t (a, at timestamp); create index i on t (at)')
  for (const operator of ['<', '>=', '=']) {
    const [sql, values] = compareAsTimes(
      `select * from t where at ${operator} ?`,
      [new Date().toISOString()],
      new Set(['at']),
    )
    assert.match(db.prepare(`explain query plan ${sql}`).get(values).detail, /SEARCH t USING INDEX i/)
  }
})
