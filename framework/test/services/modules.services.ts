import assert from 'node:assert/strict'
import { test } from 'node:test'
import { copy } from '../../cli/database/copy.ts'
import { testApp } from '../support/app.fixture.ts'
import { moduleSuite } from '../support/module-suite.fixture.ts'
import { createDatabase } from '../support/servers.fixture.ts'

for (const engine of ['postgres', 'mysql']) {
  moduleSuite(engine)

  test(`${engine}: a module's tables go along in a copy`, async (t) => {
    const app = testApp(t, { database: 'sqlite:site.db' })
    const { url, drop } = await createDatabase(engine)
    t.after(drop)
    const db = app('db').addTables('visits', [
      (db, { types }) => db.schema.createTable('zest_visits').addColumn('path', types.text).execute(),
    ])
    await (await db()).insert('zest_visits', { path: '/é' })
    app('db').addSourceLike('target', `${url}?connectWait=20`)
    const target = app('db').src('target')
    assert.deepEqual(await copy(await db(), target), { zest_visits: 1 })
    assert.deepEqual(await target.find({ table: 'zest_visits' }), [{ path: '/é' }])
    assert.deepEqual(await target.find({ table: 'zest_formats' }), [{ module: 'visits', format: 1 }])
  })
}
