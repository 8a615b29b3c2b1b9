// The event `db:query`, the same on every engine.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { inspect } from 'node:util'
import { testApp, until } from './app.fixture.ts'
import { createDatabase } from './servers.fixture.ts'

const MIGRATION = `export const up = (db, { types }) =>
  db.schema.createTable('notes').addColumn('id', types.id).addColumn('text', types.text).execute()`

export function queryEventsSuite(engine) {
  async function site(t) {
    const { url, drop } = await createDatabase(engine)
    const app = testApp(t, { files: { 'migrations/001_notes.mjs': MIGRATION } })
    t.after(drop)
    app('db').addSource('default', { dsn: url, options: { connectWait: 20 } })
    return { app, db: app('db').src() }
  }

  test(`${engine}: db:query reports each statement once, from every kind of call, without its values`, async (t) => {
    const { app, db } = await site(t)
    const all = []
    app.on('db:query', (query) => all.push(query))
    async function reported(work) {
      const from = all.length
      await work()
      const own = all.slice(from).filter(({ isUpkeep }) => !isUpkeep)
      return own.map(({ sql, rows, failed }) => `${sql.split(' ')[0]} ${failed ? 'failed' : rows}`).join(', ')
    }
    const visits = app('db').addTables('visits', [
      (db, { types }) => db.schema.createTable('zest_visits').addColumn('path', types.text).execute(),
    ])
    await db.migrate()
    for (const table of ['notes', 'zest_visits'])
      assert.ok(all.some(({ sql }) => RegExp(`^create table .${table}`).test(sql)))

    const text = 'hunter2'
    const prepared = db.prepare((db, text) => db.selectFrom('notes').selectAll().where('text', '=', text))
    const calls = [
      ['insert 1', () => db.insert('notes', { text })],
      ['insert 1', () => db.kysely.insertInto('notes').values({ text }).execute()],
      ['select 2', () => db.find({ table: 'notes', where: { text } })],
      ['select 1', () => db.findOne({ table: 'notes' })],
      ['select 1', () => db.count({ table: 'notes' })],
      ['select 2', () => prepared(text)],
      ['select 0', async () => (await visits()).query('select path from zest_visits where path = ?', [text])],
      ['update 2', () => db.update('notes', { text: 'changed' }, { text })],
      ['select failed', () => assert.rejects(db.query('select nothing from notes where text = ?', [text]))],
      [
        'begin 0, select 2, commit 0',
        () => db.kysely.transaction().execute((db) => db.selectFrom('notes').selectAll().execute()),
      ],
      [
        'begin 0, savepoint 0, delete 2, release 0, insert failed, rollback 0',
        () =>
          assert.rejects(
            db.transaction(async () => {
              await db.transaction(() => db.delete('notes', { text: 'changed' }))
              await db.query('insert into missing (text) values (?)', [text])
            }),
          ),
      ],
    ]
    for (const [expected, work] of calls) assert.equal(await reported(work), expected, String(work))

    assert.ok(all.every(({ source, ms }) => source === 'default' && ms >= 0 && ms < Infinity))
    assert.ok(all.some(({ isUpkeep }) => isUpkeep))
    assert.doesNotMatch(inspect(all, { depth: null, maxArrayLength: null }) + JSON.stringify(all), /hunter2/)
    assert.deepEqual(all.findLast(({ failed }) => failed).values(), [text])
  })

  test(`${engine}: a db:query listener that throws, rejects or queries harms neither the caller nor the next listener`, async (t) => {
    const { app, db } = await site(t)
    await db.migrate()
    const errors = t.mock.method(app.log, 'error', () => {})
    const heard = []
    const whenWritten = (listener) => app.on('db:query', ({ sql }) => sql.startsWith('insert') && listener())
    whenWritten(() => assert.fail('thrown'))
    whenWritten(() => Promise.reject(new Error('rejected')))
    // In the caller's transaction, the first would spoil it and the second would be undone with it.
    whenWritten(() => db.query('select nothing from notes'))
    whenWritten(() => db.transaction(() => db.insert('notes', { text: 'listener' })).then(() => heard.push('saved')))
    app.on('db:query', ({ sql, isUpkeep }) => isUpkeep || heard.push(sql.split(' ')[0]))

    const undone = db.transaction(async () => {
      await db.insert('notes', { text: 'caller' })
      await db.count({ table: 'notes' })
      throw new Error('undone')
    })
    await assert.rejects(undone, /undone/)
    await until(() => heard.includes('saved') && errors.mock.callCount() === 3)
    assert.deepEqual(
      heard.filter((word) => word !== 'saved'),
      ['begin', 'insert', 'select', 'rollback'],
    )
    assert.deepEqual(await db.find({ table: 'notes', fields: 'text' }), [{ text: 'listener' }])
  })
}
