import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createApp } from '../../index.ts'
import { rowOptions } from './index.ts'

test('options are the newest rows and the chosen one, in order, and no two read alike', async (t) => {
  const app = createApp({ env: 'test', database: 'sqlite::memory:' })
  t.after(() => app.close())
  const db = app('db').src()
  await db.query('create table venues (id integer primary key, name text)')
  await db.insert(
    'venues',
    ['Old mill', 'Room 10', 'Hall', 'Écurie', 'Room 9', 'Hall', null].map((name) => ({ name })),
  )
  const labels = async (chosen) =>
    (await rowOptions(db, { table: 'venues', label: 'name', chosen, limit: 6 })).map(({ label }) => label).join()

  for (const chosen of [undefined, '', '2', '99', '1.5', '1e99', 'x', ['1'], { id: 1 }]) {
    assert.equal(await labels(chosen), '#7,Écurie,Hall #3,Hall #6,Room 9,Room 10')
  }
  assert.equal(await labels('1'), '#7,Écurie,Hall #3,Hall #6,Old mill,Room 9,Room 10')
  assert.deepEqual(await rowOptions(db, { table: 'venues', label: 'id', limit: 1 }), [{ value: 7, label: '7' }])
})
