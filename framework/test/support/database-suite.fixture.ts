// What must be the same on every engine. source.test.ts runs it on SQLite, and source.services.ts on the servers.

import assert from 'node:assert/strict'
import { once } from 'node:events'
import { rmSync, writeFileSync } from 'node:fs'
import { describe, test } from 'node:test'
import { setTimeout as sleep } from 'node:timers/promises'
import fc from 'fast-check'
import { CamelCasePlugin, sql } from 'kysely'
import type { EngineName } from '../../database/engines/engine.ts'
import { ConstraintError } from '../../database/errors.ts'
import type { Source } from '../../database/source.ts'
import { createMigratedSite, createSite, SCHEMA, watchQueries } from './database.fixture.ts'
import { changingSchemas, migrationRecords } from './schema-suite.fixture.ts'

const BAD_REQUEST = { status: 400 }
const names = async (src: Source) => (await src.find({ table: 'users', order: 'id' })).map((user) => user.name)
const breaks = (kind: string) => (error: unknown) => error instanceof ConstraintError && error.kind === kind

export function databaseSuite(engine: EngineName): void {
  describe(`${engine}: queries`, () => queries(engine))
  describe(`${engine}: values`, () => values(engine))
  describe(`${engine}: transactions`, () => transactions(engine))
  describe(`${engine}: migrations`, () => migrations(engine))
  describe(`${engine}: the record of migrations`, () => migrationRecords(engine))
  describe(`${engine}: changing schemas`, () => changingSchemas(engine))
}

function queries(engine: EngineName): void {
  test('inserts, finds, counts, updates and deletes', async (t) => {
    const { src } = await createMigratedSite(t, engine)
    const table = 'users'
    const ids = async (query: object) => (await src.find({ table, order: 'id', ...query })).map((row) => row.id)
    assert.equal(await src.insert(table, { name: 'b' }), 1)
    assert.equal(await src.insert(table, [{ name: 'a', score: 9 }, { name: 'C', score: undefined }, {}]), 3)
    assert.equal(await src.insert(table, []), 0)
    assert.deepEqual(await src.find({ table, fields: 'id', where: { score: 9 } }), [{ id: 2 }])
    assert.deepEqual(await src.findOne({ table, fields: ['name', 'score'], where: { id: '3' } }), {
      name: 'C',
      score: 5,
    })
    assert.equal(await src.findOne({ table, where: { id: 99 } }), undefined)
    assert.deepEqual(await ids({ where: { name: null } }), [4])
    assert.deepEqual(await ids({ where: { name: ['a', 'b', null], score: 5 } }), [1, 4])
    assert.deepEqual(await ids({ where: { id: [] } }), [])
    assert.deepEqual(await ids({ order: 'name' }), [4, 3, 2, 1])
    assert.deepEqual(await ids({ order: ['score', ' name  DESC '] }), [1, 3, 4, 2])
    assert.deepEqual([await ids({ limit: 2, offset: 1 }), await ids({ limit: 2, offset: 2 })].flat(), [2, 3, 3, 4])
    assert.deepEqual([await ids({ offset: 3 }), await ids({ limit: 0 })], [[4], []])
    assert.equal(await src.count({ table }), 4)
    assert.equal(await src.count({ table, where: (eb) => eb('score', '>', 5) }), 1)
    assert.equal(await src.update(table, { score: 5 }, { id: [1, 2] }), 2)
    assert.equal(await src.update(table, { score: sql`score + 1` }, { id: 1 }), 1)
    assert.equal(await src.delete(table, (eb) => eb('score', '=', 5)), 3)
    assert.equal(await src.insert(table, {}), 5)
  })

  test('never answers a find with the SQL of one that is nearly alike', async (t) => {
    const { src } = await createMigratedSite(t, engine)
    const cells = [1, 2, null]
    await src.insert(
      'things',
      cells.flatMap((small) => cells.map((big) => ({ small, big }))),
    )
    const rows = await src.query<Record<string, number | null>>('select id, small, big from things order by id')
    const name = fc.constantFrom('small', 'big')
    const sought = fc.subarray([...cells, 'none'])
    const find = fc.record({
      fields: fc.shuffledSubarray(['id', 'small', 'big'], { minLength: 1 }),
      where: fc.dictionary(name, sought),
      by: name,
      sign: fc.constantFrom(1, -1),
      paging: fc.record({ limit: fc.nat(9), offset: fc.nat(3) }, { requiredKeys: [] }),
    })
    for (const { fields, where, by, sign, paging } of fc.sample(find, { seed: 1, numRuns: 1000 })) {
      const expected = rows
        .filter((row) => Object.entries(where).every(([name, list]) => list.some((value) => value === row[name])))
        .sort((a, b) => sign * (Number(a[by]) - Number(b[by])))
        .slice(paging.offset)
        .slice(0, paging.limit)
        .map((row) => Object.fromEntries(fields.map((name) => [name, row[name]])))
      const order = [sign > 0 ? by : `${by} desc`, 'id']
      assert.deepEqual(await src.find({ table: 'things', fields, where, order, ...paging }), expected)
    }
  })

  test('builds a prepared read once for each shape, and answers as the builder does', async (t) => {
    const { src } = await createMigratedSite(t, engine)
    const table = 'users'
    await src.insert(table, [{ name: 'a', score: 1 }, { name: 'b', score: 2 }, { name: "?'$1", score: 2 }, {}])
    function build(db, ids, { name, score }, limit) {
      let query = db.selectFrom(table).select('id').where('id', 'in', ids).where('id', '<', 9).orderBy('id')
      if (score !== undefined) query = query.where((eb) => eb('score', '=', score).or('id', '=', score))
      if (name !== undefined) query = query.where('name', '=', name)
      return limit === undefined ? query : query.limit(limit)
    }
    const built = t.mock.fn(build)
    const read = src.prepare(built)
    assert.deepEqual(await read([1, 2], { score: 2 }), [{ id: 2 }])
    assert.deepEqual(await read([1, 3], { score: 1 }), [{ id: 1 }])
    assert.equal(built.mock.callCount(), 1)

    const small = fc.integer({ min: 0, max: 4 })
    const name = fc.constantFrom('a', 'b', "?'$1", null, undefined)
    const args = fc.tuple(
      fc.array(small, { minLength: 1, maxLength: 4 }),
      fc.record({ name, score: small }, { requiredKeys: [] }),
      fc.option(small, { nil: undefined }),
    )
    for (const given of fc.sample(args, { seed: 1, numRuns: 200 })) {
      assert.deepEqual(await read(...given), await build(src.kysely, ...given).execute(), JSON.stringify(given))
    }
    await assert.rejects(read([1], { name: 'a\0' }), BAD_REQUEST)
    await assert.rejects(read([1], new Map([['name', 'a']])), /plain objects/)
    await src.transaction(async () => assert.equal((await read([await src.insert(table, {})], {})).length, 1))
  })

  test('gives a key of any type, and counts on after an id given by hand', async (t) => {
    const { src } = await createMigratedSite(t, engine)
    await src.query('create table tags (slug varchar(9) primary key)')
    await src.query('create table pairs (a integer, b integer, primary key (a, b))')
    assert.equal(await src.insert('tags', { slug: 'news' }), 'news')
    assert.equal(await src.insert('pairs', { a: 1, b: 2 }), undefined)
    for (const id of [40, 20]) assert.equal(await src.insert('users', { id }), id)
    assert.equal(await src.insert('users', {}), 41)
  })

  test('finds no row for a value that the column cannot hold, and the transaction goes on', async (t) => {
    const { src } = await createMigratedSite(t, engine)
    await src.insert('things', { small: 1, ratio: 1, body: 'word', flag: false, at: new Date(0), day: '2024-03-01' })
    const integers = ['abc', '1abc', '', ' 1', '1.0', '1e0', 1.5, Number.NaN, '9'.repeat(19), '1\0', ['x'], new Date()]
    const misses = {
      id: integers,
      small: [...integers, 2 ** 40],
      ratio: ['1x', 'NaN', '1e999'],
      body: [0, false, 'word\0', 'WORD', 'word ', 'wörd', "' or ''='", '\\'],
      flag: ['no', 2],
      at: ['soon', '1970-13-01', 0, new Date(Number.NaN)],
      day: ['2024-02-30'],
    }
    await src.transaction(async () => {
      for (const [name, list] of Object.entries(misses)) {
        for (const value of list) {
          assert.deepEqual(await src.find({ table: 'things', where: { [name]: value } }), [], `${name} = ${value}`)
          assert.equal(await src.delete('things', { [name]: value }), 0)
        }
      }
      const where = { id: ['x', '1'], ratio: '1.0', flag: 'false', at: '1970-01-01T01:00:00+01:00', day: '2024-03-01' }
      assert.equal(await src.count({ table: 'things', where }), 1)
    })
  })

  test('refuses operators, blanks and unknown names', async (t) => {
    const { src } = await createMigratedSite(t, engine)
    await src.insert('users', { name: 'a' })
    for (const id of [{ gt: 0 }, [[1]], [{}], JSON.parse('{"toOperationNode":1}'), Object.create(null)]) {
      await assert.rejects(src.find({ table: 'users', where: { id } }), BAD_REQUEST)
      await assert.rejects(src.update('users', { name: id }, { id: 1 }), BAD_REQUEST)
    }
    await assert.rejects(src.find({ table: 'users', where: { id: Array(40_000).fill(1) } }), BAD_REQUEST)
    await assert.rejects(src.find({ table: 'users', where: { id: undefined } }), /"id" is undefined/)
    await assert.rejects(src.delete('users', { id: [undefined] }), /"id" is undefined/)
    await assert.rejects(src.delete('users', {}), /would delete every row/)
    await assert.rejects(src.update('users', { name: 'b' }, {}), /would update every row/)
    await assert.rejects(src.find({ table: 'users', limit: -1 }), BAD_REQUEST)
    await assert.rejects(src.find({ table: 'users', order: 'id; drop table users' }), /No column of "users"/)
    await assert.rejects(src.find({ table: 'users', fields: 'nmae' }), /Did you mean "name"/)
    await assert.rejects(src.find({ table: 'nothing' }), /No table is named "nothing"/)
    for (const row of [{ name: 'a\0' }, { name: 'x'.repeat(21) }, { score: '1abc' }, { joined: 'soon' }]) {
      await assert.rejects(src.insert('users', row), BAD_REQUEST)
    }
    await assert.rejects(src.kysely.selectFrom('users').selectAll().where('name', '=', '\0').execute(), BAD_REQUEST)
    await src.insert('users', { name: '😀'.repeat(20) })
    assert.deepEqual(await names(src), ['a', '😀'.repeat(20)])
  })

  test('inserts 50,000 rows, or none of them', async (t) => {
    const { src } = await createMigratedSite(t, engine)
    const rows = Array.from({ length: 50_000 }, (_, score) => ({ name: `n${score}`, score }))
    await assert.rejects(src.insert('users', [...rows, { name: 'n0', score: 0 }]), breaks('unique'))
    assert.equal(await src.count({ table: 'users' }), 0)
    assert.equal(await src.insert('users', rows), 50_000)
    assert.equal(await src.count({ table: 'users' }), 50_000)
    assert.equal(await src.insert('things', Array(20).fill({ data: Buffer.alloc(1e6) })), 20)
  })

  test('changes no row in an update with no values', async (t) => {
    const { src } = await createMigratedSite(t, engine)
    const id = await src.insert('users', {})
    for (const values of [{}, { name: undefined }]) assert.equal(await src.update('users', values, { id }), 0)
    await assert.rejects(src.update('users', {}, {}), /would update every row/)
  })

  test('sends queries and values in proportion to a list', async (t) => {
    const { src } = await createMigratedSite(t, engine)
    const sent = watchQueries(t)
    // A look at the table's columns takes up to two queries of two values, and may be made twice.
    async function bounded(queries: number, values: number, work: () => Promise<unknown>) {
      sent.length = 0
      await work()
      assert.ok(sent.length > 0 && sent.length <= queries + 4, `${sent.length} queries`)
      assert.ok(sent.flatMap(([, given]) => given).length <= values + 4)
      assert.ok(sent.reduce((sum, [text]) => sum + text.length, 0) <= 2000 + 100 * queries + 12 * values)
    }
    const item = fc.oneof(fc.nat(), fc.constantFrom('007', 'abc', null))
    const shape = fc.constantFrom({ big: 1 }, { big: '007', body: 'a' }, { body: 'a', big: 2 }, {})
    const lists = [fc.array(item, { maxLength: 2000, size: 'max' }), fc.array(shape, { minLength: 1 })] as const
    const check = fc.asyncProperty(...lists, async (id, rows) => {
      await bounded(1, id.length + 1, () => src.find({ table: 'things', where: { id }, limit: 1 }))
      await bounded(1, id.length, () => src.count({ table: 'things', where: { id } }))
      await bounded(1, id.length + 1, () => src.update('things', { big: 1 }, { id }))
      await bounded(1, id.length, () => src.delete('things', { id }))
      await bounded(rows.length, 2 * rows.length, () => src.insert('things', rows))
      const alike = [0, ...id].map(() => ({ big: '007', body: 'a' }))
      await bounded(1, 2 * alike.length, () => src.insert('things', alike))
    })
    await fc.assert(check, { seed: 1, numRuns: 10 })
    await bounded(2, 33_000, () => src.insert('things', Array(11_000).fill({ big: 1, small: 1, body: 'a' })))
    const many = Array(30_000).fill(0)
    const finding = src.find({ table: 'things', where: { id: many, big: many, small: many } })
    if (engine === 'mysql') assert.deepEqual(await finding, [])
    else await assert.rejects(finding, BAD_REQUEST)
  })

  test('fills ? and :name, but not in strings or comments', async (t) => {
    const { src } = await createMigratedSite(t, engine)
    const name = "it's \\ ? :a $1"
    await src.query('insert into users (name, score) values (?, ?)', [name, 7])
    const select = "select name, 'it''s ? :b' as text /* ? :c */ from users -- ? :d\n where"
    const rows = [{ name, text: "it's ? :b" }]
    assert.deepEqual(await src.query(`${select} name = ? and score = ?`, [name, 7]), rows)
    assert.deepEqual(await src.query(`${select} name = :name and score in (:n, :n)`, { name, n: 7 }), rows)
    await assert.rejects(src.query('select ?', []), /1 "\?" and was given 0/)
    await assert.rejects(src.query('select :constructor', {}), /no such value/)
    await assert.rejects(src.query('select ?', [undefined]), /pass null/)
    await assert.rejects(src.query('BEGIN'), /Use transaction/)
    await assert.rejects(src.query('select 1; delete from users'))
    assert.deepEqual(await names(src), [name])
  })

  test('throws one class for a broken constraint', async (t) => {
    const { src } = await createMigratedSite(t, engine)
    await src.insert('users', [{ name: 'a' }, { name: 'A' }, { name: 'a ' }, { name: 'á' }])
    await src.insert('things', [{ id: 1 }, { id: 2, parent_id: 1 }])
    await assert.rejects(src.insert('users', { name: 'a' }), breaks('unique'))
    await assert.rejects(src.kysely.insertInto('users').values({ id: 1 }).execute(), breaks('unique'))
    await assert.rejects(src.insert('things', { user_id: 99 }), breaks('foreignKey'))
    await assert.rejects(src.query('delete from things where id = 1'), breaks('foreignKey'))
  })

  test('names the caller of a write that fails, though it was not awaited there', async (t) => {
    const { src } = await createMigratedSite(t, engine)
    await src.insert('users', { name: 'Ada' })
    const insertion = src.kysely.insertInto('users').values({ name: 'Ada' })
    const writes = {
      byInsert: () => src.insert('users', { name: 'Ada' }),
      byQuery: () => src.query("insert into users (name) values ('Ada')"),
      byKysely: () => insertion.execute(),
      byKyselyInDepth: () => insertion.withPlugin(new CamelCasePlugin()).executeTakeFirstOrThrow(),
      bySql: () => sql`insert into users (name) values ('Ada')`.execute(src.kysely),
    }
    for (const [name, write] of Object.entries(writes)) {
      await assert.rejects(write(), ({ stack }) => stack.includes(name), name)
    }
  })

  test('follows a table that another process alters', async (t) => {
    const { src, open } = await createMigratedSite(t, engine)
    await src.query('create table t (a integer, b integer)')
    await src.insert('t', { a: 1, b: 2 })
    assert.deepEqual(await src.find({ table: 't' }), [{ a: 1, b: 2 }])
    await open().query('alter table t drop column a')
    await open().query('alter table t add column c boolean default true')
    assert.deepEqual(await src.find({ table: 't' }), [{ b: 2, c: true }])
    assert.equal(await src.count({ table: 't', where: { c: true } }), 1)
  })

  test('runs Kysely’s plugins and introspection', async (t) => {
    const { src } = await createMigratedSite(t, engine)
    await src.insert('things', {})
    const camel = src.kysely.withPlugin(new CamelCasePlugin())
    assert.deepEqual(await camel.selectFrom('things').select('userId').limit(1).execute(), [{ userId: null }])
    assert.ok((await src.kysely.introspection.getTables()).some((table) => table.name === 'things'))
  })
}

function values(engine: EngineName): void {
  test('come back as they went in, through find, query and kysely', async (t) => {
    const { src } = await createMigratedSite(t, engine)
    const orNull = <T>(values: fc.Arbitrary<T>) => fc.option(values, { freq: 8 })
    const row = fc.record({
      big: orNull(fc.oneof(fc.maxSafeInteger(), fc.bigInt(2n ** 53n, 2n ** 63n - 1n), fc.constant(-(2n ** 63n)))),
      ratio: orNull(fc.double({ noNaN: true, noDefaultInfinity: true }).map((number) => number + 0)),
      body: orNull(fc.oneof(fc.string({ unit: 'binary' }), fc.string()).filter((text) => !text.includes('\0'))),
      flag: orNull(fc.boolean()),
      at: orNull(fc.date({ min: new Date('1000-01-01'), max: new Date('9999-12-31'), noInvalidDate: true })),
      day: orNull(fc.constant('2024-02-29')),
      meta: fc.jsonValue({ stringUnit: 'binary' }).map((value) => JSON.parse(JSON.stringify(value))),
      data: orNull(fc.uint8Array().map((bytes) => Buffer.from(bytes))),
    })
    const check = fc.asyncProperty(row, async (given) => {
      const id = await src.insert('things', given)
      const fields = Object.keys(given)
      const expected = [{ ...given }]
      assert.deepEqual(await src.find({ table: 'things', fields, where: { id } }), expected)
      assert.deepEqual(await src.query(`select ${fields} from things where id = ?`, [id]), expected)
      assert.deepEqual(await src.kysely.selectFrom('things').select(fields).where('id', '=', id).execute(), expected)
      const { meta: _, ...where } = given
      assert.equal(await src.count({ table: 'things', where: { ...where, id } }), 1)
    })
    await fc.assert(check, { seed: 1, numRuns: 150 })
  })

  test('that are too large for their column are refused by name, and the transaction goes on', async (t) => {
    const { src } = await createSite(t, engine)
    await src.query('create table t (price decimal(5, 2), whole numeric(20), small smallint, single float4)')
    const sized = engine === 'sqlite' ? [] : [{ small: 32_768 }, { small: '-32769' }, { single: 1e39 }]
    await src.transaction(async () => {
      for (const row of [{ price: 1000 }, { price: '-999.995' }, { price: '1e3' }, { whole: 1e21 }, ...sized]) {
        await assert.rejects(src.insert('t', row), { status: 400, message: new RegExp(`"${Object.keys(row)}"`) })
        assert.equal(await src.count({ table: 't', where: row }), 0)
      }
      await src.insert('t', { price: '-999.994', whole: '9'.repeat(20), small: -32_768, single: 3e38 })
    })
    assert.equal(await src.count({ table: 't' }), 1)
  })

  test('are written and compared through Kysely', async (t) => {
    const { src } = await createMigratedSite(t, engine)
    const row = { flag: true, at: new Date(1234), meta: [1, { a: '😀' }], data: Buffer.from([0, 255]), body: '7' }
    await src.kysely
      .insertInto('things')
      .values({ ...row, body: 7 })
      .execute()
    const query = src.kysely.selectFrom('things as t').select(Object.keys(row)).where('flag', '=', true)
    assert.deepEqual(await query.where('at', '>', new Date(1233)).execute(), [row])
    assert.deepEqual(await query.where('at', '>', new Date(1234)).execute(), [])
  })

  test('are numbers from count and sum, and the default time is now', async (t) => {
    const { src } = await createMigratedSite(t, engine)
    await src.insert('users', [{ score: 1 }, { score: 2 }])
    assert.deepEqual(await src.query('select count(*) as n, sum(score) as total, avg(score) as mean from users'), [
      { n: 2, total: 3, mean: 1.5 },
    ])
    const joined = (await src.findOne({ table: 'users', where: { id: 1 } }))?.joined
    assert.ok(joined instanceof Date && Math.abs(Date.now() - joined.getTime()) < 600_000)
    assert.equal(await src.count({ table: 'users', where: { joined, id: 1 } }), 1)
  })
}

function transactions(engine: EngineName): void {
  const fail = () => Promise.reject(new Error('undo'))

  test('are joined by every call inside, and nest as savepoints', async (t) => {
    const { src } = await createMigratedSite(t, engine)
    const add = (name: string) => src.insert('users', { name })
    const addAll = async () => {
      await add('a')
      await src.query("insert into users (name) values ('b')")
      await src.kysely.insertInto('users').values({ name: 'c' }).execute()
      await Promise.allSettled([
        src.transaction(() => add('x').then(fail)),
        src.transaction(() => add('d')),
        src.kysely.transaction().execute(() => add('y').then(fail)),
        add('e'),
      ])
      return (await names(src)).sort()
    }
    await assert.rejects(
      src.transaction(() => addAll().then(fail)),
      /undo/,
    )
    await assert.rejects(
      src.kysely.transaction().execute(() => addAll().then(fail)),
      /undo/,
    )
    assert.deepEqual(await names(src), [])
    assert.deepEqual(await src.transaction(addAll), ['a', 'b', 'c', 'd', 'e'])
    assert.equal(await src.count({ table: 'users' }), 5)
  })

  test('work in Kysely’s other forms', async (t) => {
    const { src } = await createMigratedSite(t, engine)
    const add = (db: Source['kysely'], name: string) => db.insertInto('users').values({ name }).execute()
    await src.kysely.connection().execute(async (db) => {
      await assert.rejects(
        db.transaction().execute((trx) => add(trx, 'x').then(fail)),
        /undo/,
      )
      await db
        .transaction()
        .setIsolationLevel('serializable')
        .execute((trx) => add(trx, 'a'))
      await add(db, 'b')
    })
    const trx = await src.kysely.startTransaction().execute()
    await add(trx, 'c')
    const saved = await trx.savepoint('one').execute()
    await assert.rejects(add(saved, 'c'), breaks('unique'))
    await saved.rollbackToSavepoint('one').execute()
    await trx.commit().execute()
    assert.deepEqual(await names(src), ['a', 'b', 'c'])
  })

  test('take a level, which a nested one gets or is refused', async (t) => {
    const { src, open } = await createMigratedSite(t, engine)
    const count = () => src.count({ table: 'users' })
    const nested = () => src.kysely.transaction().setIsolationLevel('serializable').execute(count)
    assert.equal(await src.transaction(nested, { isolationLevel: 'serializable' }), 0)
    await assert.rejects(src.transaction(count, { isolationLevel: 'serialisable' }), /Did you mean "serializable"/)
    if (engine === 'sqlite') return assert.equal(await src.transaction(nested), 0)

    await assert.rejects(src.transaction(nested), /cannot be serializable inside one that is read committed/)
    const other = open()
    const growth = async () => {
      const before = await count()
      await other.insert('users', {})
      return (await count()) - before
    }
    assert.equal(await src.transaction(growth, { isolationLevel: 'repeatable read' }), 0)
    assert.equal(await src.transaction(growth), 1)
  })

  test('that are read-only refuse to write, nested or not', async (t) => {
    const { src } = await createMigratedSite(t, engine)
    const readOnly = src.kysely.transaction().setAccessMode('read only')
    const write = () =>
      assert.rejects(
        readOnly.execute(() => src.insert('users', {})),
        /read.only/i,
      )
    await write()
    await src.transaction(() => write().then(() => src.insert('users', { name: 'a' })))
    assert.deepEqual(await readOnly.execute(() => names(src)), ['a'])
  })

  test('lock rows with the same code on every engine', async (t) => {
    const { src, open } = await createMigratedSite(t, engine)
    await src.insert('users', { score: 0 })
    const select = (source: Source) => source.kysely.selectFrom('users').select('score')
    for (const lock of ['forUpdate', 'forNoKeyUpdate', 'forShare', 'forKeyShare']) {
      for (const query of [
        select(src)[lock]('users'),
        select(src)[lock]().skipLocked(),
        select(src)[lock]().noWait(),
      ]) {
        assert.deepEqual(await src.transaction(() => query.execute()), [{ score: 0 }])
      }
    }
    const addOne = async (source: Source) => {
      const { score } = await select(source).forUpdate().executeTakeFirstOrThrow()
      await sleep(5)
      await source.update('users', { score: score + 1 }, { id: 1 })
    }
    await Promise.all([src, src, open(), open()].map((source) => source.transaction(addOne)))
    assert.deepEqual(await select(src).distinct().execute(), [{ score: 4 }])
  })

  test('end at a failed statement, unless it was nested', async (t) => {
    const { src } = await createMigratedSite(t, engine)
    const add = () => src.insert('users', { name: 'a' })
    await assert.rejects(
      src.transaction(() =>
        add()
          .then(add)
          .catch(() => {}),
      ),
      /failed earlier/,
    )
    assert.deepEqual(await names(src), [])
    await src.transaction(() => add().then(() => assert.rejects(src.transaction(add), breaks('unique'))))
    assert.deepEqual(await names(src), ['a'])
  })

  test('are invisible to other requests, and do not hold up their reads', async (t) => {
    const { src } = await createMigratedSite(t, engine)
    const events = new EventTarget()
    const open = src.transaction(async () => {
      await src.insert('users', { name: 'hidden' })
      events.dispatchEvent(new Event('written'))
      await once(events, 'read')
      await fail()
    })
    await once(events, 'written')
    const other = src.insert('users', { name: 'other' })
    assert.equal(await src.count({ table: 'users', where: { name: 'hidden' } }), 0)
    events.dispatchEvent(new Event('read'))
    await Promise.all([assert.rejects(open, /undo/), other])
    assert.deepEqual(await names(src), ['other'])
  })

  test('are not joined by work that outlives them', async (t) => {
    const { src } = await createMigratedSite(t, engine)
    const events = new EventTarget()
    let late: Promise<unknown> | undefined
    await src.transaction(() => {
      late = once(events, 'go').then(() => src.insert('users', { name: 'late' }))
    })
    const second = src.transaction(async () => {
      events.dispatchEvent(new Event('go'))
      await sleep(20)
      await fail()
    })
    await assert.rejects(second, /undo/)
    await late
    assert.deepEqual(await names(src), ['late'])
  })

  test('run by the hundred from two sources, and finish before a close', async (t) => {
    const { src, open } = await createMigratedSite(t, engine)
    const sources = [open({ wait: 60 }), open({ wait: 60 })]
    await src.insert('users', { score: 0 })
    const add = (source: Source) => source.update('users', { score: sql`score + 1` }, { id: 1 })
    await Promise.all(sources.flatMap((source) => Array.from({ length: 100 }, () => source.transaction(add))))
    const closing = open()
    let closed: Promise<void> | undefined
    await closing.transaction(async () => {
      closed = closing.close()
      await sleep(20)
      await add(closing)
    })
    await closed
    await assert.rejects(add(closing), /closed/)
    assert.equal((await src.findOne({ table: 'users' }))?.score, 201)
  })
}

function migrations(engine: EngineName): void {
  const create = (table: string) => `await db.schema.createTable('${table}').addColumn('id', types.id).execute();`
  const drop = (table: string) => `await db.schema.dropTable('${table}').execute();`

  test('apply in order, roll back, and allow files to come and go', async (t) => {
    const { src, addMigration } = await createSite(t, engine)
    const states = async () => (await src.status()).map(({ name, state }) => `${name} ${state}`)
    assert.deepEqual([await src.migrate(), await src.rollback()], [[], undefined])
    const last = addMigration('10_c', create('c'), drop('c'))
    addMigration('2_b', create('b'), drop('b'))
    assert.deepEqual(await states(), ['2_b pending', '10_c pending'])
    assert.deepEqual(await src.migrate(), ['2_b', '10_c'])
    rmSync(last)
    addMigration('1_a', create('a'), drop('a'))
    assert.deepEqual(await src.migrate(), ['1_a'])
    assert.deepEqual(await states(), ['1_a applied', '2_b applied', '10_c missing'])
    assert.deepEqual([await src.rollback(), await src.rollback(), await src.rollback()], ['1_a', '2_b', undefined])
    await assert.rejects(src.count({ table: 'a' }), /No table/)
  })

  test('load only the files that are pending', async (t) => {
    const { src, addMigration } = await createSite(t, engine)
    const file = addMigration('1_a', create('a'))
    await src.migrate()
    rmSync(file)
    writeFileSync(file.replace('.mjs', '.ts'), 'throw new Error("loaded")')
    assert.deepEqual(await src.migrate(), [])
  })

  test('that fail name the file and say what is left', async (t) => {
    const { src, addMigration } = await createSite(t, engine)
    addMigration('1_bad', `${create('half')} throw new Error('Oops.')`)
    addMigration('2_next', create('next'))
    const left = engine === 'mysql' ? /by hand before you try again:\ncreate table `half` [^\n]*;$/ : /changed nothing/
    await assert.rejects(src.migrate(), { message: new RegExp(`1_bad.mjs failed: Oops.\n.*${left.source}`) })
    assert.deepEqual(
      (await src.status()).map(({ state }) => state),
      ['pending', 'pending'],
    )
    if (engine !== 'mysql') await assert.rejects(src.count({ table: 'half' }), /No table/)
  })

  test('run once when four processes start together', async (t) => {
    const { src, addMigration, startWorker } = await createSite(t, engine)
    addMigration('1_schema', SCHEMA)
    addMigration('2_seed', "await db.insertInto('users').values({ score: 1 }).execute()")
    const workers = await Promise.all(Array.from({ length: 4 }, () => startWorker('migrate')))
    const applied: unknown[] = []
    for (const { child } of workers) child.on('message', (names) => applied.push(names)).send('go')
    const exits = await Promise.all(workers.map(async ({ exited }) => (await exited)[0]))
    assert.deepEqual(exits, [0, 0, 0, 0])
    assert.deepEqual(applied.flat().sort(), ['1_schema', '2_seed'])
    assert.equal(await src.count({ table: 'users' }), 1)
  })
}
