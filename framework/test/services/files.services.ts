import assert from 'node:assert/strict'
import { test } from 'node:test'
import { fileSite, filesSuite } from '../support/files-suite.fixture.ts'

filesSuite('postgres', 'database')
filesSuite('mysql', 'database')

test('mysql: a delete ends, though its snapshot still shows a file that is gone', { timeout: 120_000 }, async (t) => {
  const { app, db, boot, stored } = await fileSite(t, 'mysql')
  const { key } = await app('files').put(Buffer.from('Hello'))
  const deleteLate = async () => {
    assert.ok(await app('files').get(key))
    assert.equal(await app.detach(() => boot()('files').delete(key)), true)
    return app('files').delete(key)
  }
  assert.equal(await db.transaction(deleteLate, { isolationLevel: 'repeatable read' }), false)
  assert.equal(await stored(), 0)
})
