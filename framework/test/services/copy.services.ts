import assert from 'node:assert/strict'
import { test } from 'node:test'
import { ConstraintError } from '../../database/errors.ts'
import type { Source } from '../../database/source.ts'
import { copy } from '../../database/tools/copy.ts'
import { createSite, SCHEMA } from '../support/database.fixture.ts'

for (const engine of ['postgres', 'mysql'] as const) {
  async function sites(t: Parameters<typeof createSite>[0]): Promise<[from: Source, to: Source]> {
    const [from, to] = [await createSite(t), await createSite(t, engine)]
    for (const site of [from, to]) {
      site.addMigration('1_schema', `${SCHEMA}; await db.insertInto('users').values({ name: 'seed' }).execute()`)
    }
    await from.src.migrate()
    return [from.src, to.src]
  }

  test(`${engine}: copies rows, ids and counters`, async (t) => {
    const [from, to] = await sites(t)
    await from.insert(
      'users',
      Array.from({ length: 2500 }, (_, score) => ({ score })),
    )
    await from.delete('users', { id: [7, 2501] })
    const thing = { big: 2n ** 62n, body: '😀', flag: true, at: new Date(5), meta: 'text', data: Buffer.from([0]) }
    await from.insert('things', Array(1500).fill({ ...thing, user_id: 2 }))
    await from.update('things', { parent_id: 1500 }, { id: 1 })
    await from.update('things', { parent_id: 1 }, { id: 1500 })
    const store = 'create table extra (name varchar(9) primary key)'
    await from.query(`${store} without rowid`)
    await from.insert(
      'extra',
      Array.from({ length: 1200 }, (_, i) => ({ name: `k${i}` })),
    )

    const progress: unknown[] = []
    const counts = await copy(from, to, {
      prepare: (target) => target.query(store),
      onProgress: ({ table, copied }) => table === 'users' && progress.push(copied),
    })
    assert.deepEqual(counts, { users: 2499, things: 1500, extra: 1200 })
    assert.deepEqual(progress, [0, 1000, 2000, 2499])
    for (const table of ['users', 'things']) {
      assert.deepEqual(await to.find({ table, order: 'id' }), await from.find({ table, order: 'id' }))
    }
    assert.equal(await to.insert('users', {}), 2502)
    await assert.rejects(to.insert('things', { user_id: 7 }), ConstraintError)
    await assert.rejects(copy(from, to), /The target has data/)
  })

  test(`${engine}: copies nothing when a row does not fit`, async (t) => {
    const [from, to] = await sites(t)
    await from.insert('users', { name: 'second' })
    await from.query("insert into things (big) values ('words')")
    await assert.rejects(copy(from, to), /Cannot copy "things".*"big"/)
    assert.equal(await to.count({ table: 'users' }), 0)
  })

  test(`${engine}: names a table that no migration makes`, async (t) => {
    const [from, to] = await sites(t)
    await from.query('create table stray (a integer)')
    await assert.rejects(copy(from, to), /No migration makes these tables: stray/)
    assert.deepEqual(await copy(from, to, { skip: ['stray'] }), { users: 1, things: 0 })
  })
}
