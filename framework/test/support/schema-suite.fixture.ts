// The part of the database suite that concerns tables which change, and the migrations that change them.

import assert from 'node:assert/strict'
import { readFileSync, renameSync, writeFileSync } from 'node:fs'
import { test } from 'node:test'
import { setTimeout as sleep } from 'node:timers/promises'
import type { EngineName } from '../../database/engines/engine.ts'
import { createSite } from './database.fixture.ts'

export function changingSchemas(engine: EngineName): void {
  /** A column `t.a` that this source has read, and a way for another to change its type. */
  async function withColumn(t, type: string, value: unknown) {
    const { src, open } = await createSite(t, engine)
    const other = open()
    await other.query(`create table t (id integer, a ${type})`)
    await src.insert('t', { id: 1, a: value })
    const read = async (where = {}) => (await src.find({ table: 't', fields: 'a', where, order: 'id' })).map((r) => r.a)
    await read()
    async function change(to: string) {
      const steps = {
        sqlite: [
          'alter table t rename a to b',
          `alter table t add a ${to}`,
          'update t set a = b',
          'alter table t drop b',
        ],
        postgres: [`alter table t alter a type ${to} using a::${to}`],
        mysql: [`alter table t modify a ${to}`],
      }
      for (const step of steps[engine]) await other.query(step)
    }
    return { src, other, read, change }
  }

  test('a column that another process widens takes the wider values at once', async (t) => {
    const { src, other, read, change } = await withColumn(t, 'smallint', 1)
    await change('bigint')
    await other.query('insert into t (id, a) values (2, 5000000000)')
    assert.deepEqual(await read({ a: 5e9 }), [5e9])
    await change('varchar(10)')
    await src.insert('t', { id: 3, a: 'word' })
    await change('varchar(20)')
    assert.equal(await src.update('t', { a: 'x'.repeat(20) }, { a: 'word' }), 1)
  })

  test('a column that another process turns into text keeps the spelling of its values', async (t) => {
    const { src, other, read, change } = await withColumn(t, 'integer', 7)
    await change('text')
    await other.query("insert into t (id, a) values (2, '07')")
    assert.deepEqual(await read({ a: '7' }), ['7'])
    await src.insert('t', [{ id: 3, a: '007' }])
    assert.deepEqual(await read(), ['7', '07', '007'])
  })

  test('any other change is followed within a second', async (t) => {
    const { src, read, change } = await withColumn(t, 'text', '1')
    await change('boolean')
    await sleep(1050)
    assert.deepEqual(await read(), [true])
    await assert.rejects(src.insert('t', { a: 'word' }), /"a" is not a valid boolean/)
  })
}

export function migrationRecords(engine: EngineName): void {
  const create = (table: string) => `await db.schema.createTable('${table}').addColumn('id', types.id).execute()`
  const edit = (file: string, change: (text: string) => string) =>
    writeFileSync(file, change(readFileSync(file, 'utf8')))
  const edited = async (src) => (await src.status()).filter(({ isEdited }) => isEdited).map(({ name }) => name)

  test('an edit is reported and stops nothing; line ends, a byte-order mark and compiling are none', async (t) => {
    const { src, addMigration, warnings } = await createSite(t, engine)
    const [file, second] = [addMigration('1_a', create('a')), addMigration('2_b', create('b'))]
    await src.migrate()
    for (const end of ['\r\n', '\r', '\n']) {
      edit(file, (text) => `\uFEFF${text.trim().replace(/\r\n?|\n/g, end)}`)
      assert.deepEqual(await edited(src), [])
    }
    const typed = second.replace('.mjs', '.ts')
    renameSync(second, typed)
    edit(typed, (text) => `${text}export type A = 1`)
    assert.deepEqual([await src.migrate(), await edited(src), warnings], [[], [], []])

    for (const each of [file, typed]) edit(each, (text) => text.replace("'id'", "'key'"))
    addMigration('3_c', create('c'))
    assert.deepEqual([await src.migrate(), await edited(src)], [['3_c'], ['1_a', '2_b']])
    assert.equal((await src.status())[0].state, 'applied')
    assert.match(warnings.join('\n'), /1_a.mjs was edited after it was applied.*\n.*2_b.ts was edited/)
    await src.update('zest_migrations', { hash: null }, { name: '1_a' })
    await src.migrate()
    assert.deepEqual(await edited(src), ['2_b'])
  })

  test('a record of release 0.1 gains hashes, and that release can still write to it', async (t) => {
    const { src, open, addMigration } = await createSite(t, engine)
    const files = [addMigration('1_a', create('a'))]
    await src.migrate()
    await src.query('alter table zest_migrations drop column hash')
    assert.deepEqual(await edited(src), [])
    assert.deepEqual(await Promise.all([open().migrate(), open().migrate()]), [[], []])
    files.push(addMigration('2_b', 'throw new Error("applied already")'))
    await src.query('insert into zest_migrations (name, applied_at) values (?, ?)', ['2_b', new Date()])
    assert.deepEqual([await src.migrate(), await edited(src)], [[], []])
    for (const file of files) edit(file, (text) => `${text}// more`)
    assert.deepEqual(await edited(src), ['1_a', '2_b'])
  })

  test('one may do without its transaction, and still runs once in a race', { timeout: 60_000 }, async (t) => {
    const { src, open, addMigration } = await createSite(t, engine)
    const raw = (text: string) => `await db.executeQuery({ sql: '${text}', parameters: [] });`
    const alone = { sqlite: 'vacuum', postgres: 'create index concurrently i on a (id)', mysql: 'optimize table a' }
    const pause = 'await new Promise((resolve) => setTimeout(resolve, 200));'
    const optOut = (file: string) => edit(file, (text) => `${text}export const transaction = false`)
    addMigration('1_a', create('a'))
    optOut(addMigration('2_alone', pause + raw('insert into a values (1)') + raw(alone[engine]), raw('delete from a')))
    addMigration('3_b', create('b'))
    const applied = await Promise.all([1, 2, 3, 4].map(() => open({ pool: 1 }).migrate()))
    assert.deepEqual(applied.flat().sort(), ['1_a', '2_alone', '3_b'])
    assert.deepEqual([await src.rollback(), await src.rollback()], ['3_b', '2_alone'])

    optOut(addMigration('0_bad', `${raw('insert into a values (2)')} throw new Error('Oops.')`))
    await assert.rejects(src.migrate(), /Oops.\n.*by hand before you try again:\ninsert into a values \(2\);$/)
    assert.deepEqual(await src.find({ table: 'a' }), [{ id: 2 }])
    await assert.rejects(open().migrate(), /0_bad.mjs failed/)
  })
}
