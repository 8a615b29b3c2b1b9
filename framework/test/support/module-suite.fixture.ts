// What a module can ask of the database, which must hold on every engine.

import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createApp } from '#framework'
import { folderWith, logged } from './app.fixture.ts'
import { createDatabase } from './servers.fixture.ts'

const create = (db, { types }) =>
  db.schema.createTable('zest_visits').ifNotExists().addColumn('id', types.id).addColumn('path', types.text).execute()
const addHits = (db, { types }) => db.schema.alterTable('zest_visits').addColumn('hits', types.integer).execute()

export function moduleSuite(engine) {
  /** Gives a function that boots one more app on the same database, with the module at these steps. */
  async function sites(t) {
    const { url, drop } = await createDatabase(engine)
    const apps = []
    t.after(async () => {
      for (const app of apps) await app.close()
      await drop()
    })
    const root = folderWith(t)
    return (steps = [create]) => {
      const app = createApp({ env: 'test', log: 'error', root })
      apps.push(app)
      app('db').addSource('default', { dsn: url, options: { connectWait: 20 } })
      return { app, src: app('db').src(), tables: app('db').addTables('visits', steps) }
    }
  }

  test(`${engine}: a module's steps each run once, however many apps race`, async (t) => {
    const boot = await sites(t)
    await (await boot().tables()).insert('zest_visits', { path: '/old' })
    const racers = await Promise.all([1, 2, 3, 4].map(() => boot([create, addHits]).tables()))
    assert.deepEqual(await racers[0].find({ table: 'zest_visits' }), [{ id: 1, path: '/old', hits: null }])
    assert.deepEqual(await racers[3].find({ table: 'zest_formats' }), [{ module: 'visits', format: 2 }])
    await assert.rejects(boot().tables(), /"visits" have format 2, and this code knows only up to 1/)
  })

  test(`${engine}: a module's tables are made ahead of a transaction, and neither ends nor shares it`, async (t) => {
    const { app, src, tables } = (await sites(t))()
    const undone = src.transaction(async () => {
      await (await tables()).insert('zest_visits', { path: '/' })
      throw new Error('undo')
    })
    await assert.rejects(undone, /undo/)
    assert.equal(await src.count({ table: 'zest_visits' }), 0)

    assert.throws(() => app('db').addTables('visits', []), /added already/)
    assert.throws(() => app('db').addTables('two words', []), /Name a module with/)
    await assert.rejects(
      src.transaction(() => app('db').addTables('late', [addHits])()),
      /added inside a transaction/,
    )
  })

  test(`${engine}: migrate makes a module's tables, and a step that fails is named and tried again`, async (t) => {
    let isBroken = true
    const { src } = (await sites(t))([create, (...args) => (isBroken ? assert.fail('broken') : addHits(...args))])
    await assert.rejects(src.migrate(), /Step 2 of the module "visits" failed: broken/)
    isBroken = false
    assert.deepEqual(await src.migrate(), [])
    assert.equal(await src.count({ table: 'zest_visits', where: { hits: 1 } }), 0)
  })

  test(`${engine}: work after a commit follows the outermost one, and no rollback`, async (t) => {
    const boot = await sites(t)
    const [{ src }, other] = [boot(), boot().src]
    const seen = []
    const note = (name) =>
      src.afterCommit(async () => seen.push(`${name} ${await other.count({ table: 'zest_visits' })}`))
    const undo = (name) => src.transaction(() => note(name).then(() => assert.fail('undo'))).catch(() => {})

    await src.transaction(async () => {
      await src.insert('zest_visits', { path: '/' })
      await note('outer')
      await src.transaction(() => note('nested'))
      await undo('undone nested')
      await src.transaction(() => src.transaction(() => note('kept, then undone')).then(assert.fail)).catch(() => {})
      assert.deepEqual(seen, [])
    })
    await undo('undone')
    await src.kysely.transaction().execute(() => note('kysely'))
    await note('alone')
    assert.deepEqual(seen, ['outer 1', 'nested 1', 'kysely 1', 'alone 1'])
  })

  test(`${engine}: a failure after a commit is logged, and spares the caller and the rest`, async (t) => {
    const { src } = (await sites(t))()
    const lines = await logged(() =>
      src.transaction(async () => {
        await src.afterCommit(() => assert.fail('too late'))
        await src.afterCommit(() => src.insert('zest_visits', { path: '/' }))
      }),
    )
    assert.match(lines.join(), /The work after a commit failed.*too late|too late.*The work after a commit failed/)
    assert.equal(await src.count({ table: 'zest_visits' }), 1)
  })

  test(`${engine}: detached work is outside the caller's transaction`, async (t) => {
    const { app, src } = (await sites(t))()
    await src.transaction(async () => {
      await src.insert('zest_visits', { path: '/' })
      assert.equal(await app.detach(() => src.count({ table: 'zest_visits' })), 0)
      assert.equal(await src.count({ table: 'zest_visits' }), 1)
    })
  })
}
