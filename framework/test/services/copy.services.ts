import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { copy } from '../../cli/database/copy.ts'
import { ConstraintError } from '../../database/errors.ts'
import type { Source } from '../../database/source.ts'
import { createStoreTable } from '../../stores/table.ts'
import { createSite, SCHEMA } from '../support/database.fixture.ts'
import { startProxy } from '../support/servers.fixture.ts'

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

/** Two databases whose one migration runs these statements. An object holds a statement for each engine that has one. */
async function pair(t, engine, ...statements) {
  const [from, to] = [await createSite(t), await createSite(t, engine)]
  for (const site of [from, to]) {
    const own = statements.flatMap((each) => (typeof each === 'string' ? each : (each[site.src.engine] ?? [])))
    const run = 'await db.executeQuery({ sql, parameters: [], query: { kind: "RawNode" } })'
    site.addMigration('1_schema', `${SCHEMA}; for (const sql of ${JSON.stringify(own)}) ${run}`)
  }
  await from.src.migrate()
  return { from: from.src, to: to.src, site: to }
}

const trigger = (name, when, body) => ({
  sqlite: `create trigger ${name} ${when} begin ${body}; end`,
  mysql: `create trigger ${name} ${when} for each row begin ${body}; end`,
  postgres: [
    `create function ${name}() returns trigger language plpgsql as $$ begin ${body}; return new; end $$`,
    `create trigger ${name} ${when} for each row execute function ${name}()`,
  ],
})
const COUNTER = trigger('tally', 'after insert on things', 'update users set score = score + 1 where id = new.user_id')

for (const engine of ['postgres', 'mysql'] as const) {
  const asText = (column) => (engine === 'mysql' ? `cast(${column} as char)` : `${column}::text`)

  test(`${engine}: triggers do not count twice, and work afterwards`, async (t) => {
    const { from, to } = await pair(
      t,
      engine,
      'create table audit (note varchar(9))',
      COUNTER,
      trigger('added', 'after insert on users', "insert into audit values ('added')"),
      trigger('removed', 'after delete on users', "insert into audit values ('removed')"),
      "insert into users (name) values ('seed')",
    )
    await from.insert('things', [{ user_id: 1 }, { user_id: 1 }])
    const onRetry = t.mock.fn()
    await copy(from, to, { onRetry })
    assert.deepEqual(await to.find({ table: 'users' }), await from.find({ table: 'users' }))
    assert.deepEqual(await to.find({ table: 'audit' }), [{ note: 'added' }])
    assert.equal(onRetry.mock.callCount(), 1)
    await to.insert('things', { user_id: 1 })
    assert.equal((await to.findOne({ table: 'users' })).score, 8)
  })

  test(`${engine}: a trigger still fills what only the target has`, async (t) => {
    const fill = trigger('fill', 'after insert on users', 'insert into words values (new.name)')
    const { from, to } = await pair(t, engine, { [engine]: ['create table words (word text)', fill[engine]].flat() })
    await from.insert('users', { name: 'ann' })
    await copy(from, to)
    assert.deepEqual(await to.find({ table: 'words' }), [{ word: 'ann' }])
  })

  test(`${engine}: JSON keeps its long numbers and its null, and ids from 0 down stay`, async (t) => {
    const { from, to } = await pair(t, engine)
    const texts = ['{"id": 1234567890123456789}', 'null', '[0.10000000000000000001]', null]
    for (const [i, text] of texts.entries()) await from.query('insert into things (id, meta) values (?, ?)', [-i, text])
    await from.query("insert into things (id, meta) values (5, 'no json')")
    await copy(from, to)
    assert.deepEqual(await to.query(`select id, ${asText('meta')} as text from things order by id desc`), [
      { id: 5, text: '"no json"' },
      ...texts.map((text, i) => ({ id: 0 - i, text })),
    ])
    assert.equal(await to.insert('things', { id: undefined }), 6)
  })

  test(`${engine}: any values that a site can write arrive equal`, async (t) => {
    const { from, to } = await pair(t, engine)
    const text = fc.string({ unit: 'binary' }).map((text) => text.replaceAll('\0', '\ufffd'))
    const date = fc.date({ min: new Date('1000-01-01'), max: new Date('9999-12-31'), noInvalidDate: true })
    const thing = fc.record({
      big: fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
      ratio: fc.double({ noNaN: true, noDefaultInfinity: true }),
      body: text,
      flag: fc.boolean(),
      at: date,
      day: date,
      meta: fc.jsonValue(),
      data: fc.uint8Array(),
    })
    await from.insert('things', fc.sample(thing, { seed: 1, numRuns: 300 }))
    await from.insert('things', [{ body: '\ufeff\ufffd \\ ', ratio: 1e23 }, { data: Buffer.alloc(3_000_000, 39) }, {}])
    await copy(from, to)
    const all = { table: 'things', order: 'id' }
    assert.deepEqual(await to.find(all), await from.find(all))
  })

  test(`${engine}: a value is kept whole where the type allows, and refused by name where not`, async (t) => {
    const pick = (postgres, mysql) => ({ postgres, mysql })[engine]
    // The type in SQLite and in the target, a value that fits, and those that would change.
    const columns = {
      price: ['decimal(10,2)', 'decimal(10,2)', '19.9', '19.999'],
      single: ['real', pick('real', 'float'), '0.5', '0.123456789012'],
      wide: ['numeric', 'double precision', '4', '9007199254740993'],
      fine: ['timestamp', pick('timestamp(6)', 'datetime(6)'), "'2020-01-01T02:00:00.123456+02:00'", '1600000000'],
      coarse: ['timestamp', pick('timestamptz(0)', 'datetime'), "'2020-01-01 00:00'", "'2020-01-01T00:00:00.400Z'"],
      day: ['date', 'date', "'2020-01-01T00:00:00.000Z'", "'2020-01-01 10:00:00'"],
      clock: ['time', 'time(0)', "'10:00'", "'10:00:00.4'"],
      flag: ['boolean', 'boolean', "'true'", '2'],
      code: ['text', 'integer', "'7'", "'007'"],
      padded: ['text', 'char(3)', "'abc'", "'a '"],
      body: ['text', 'text', "'a'", "cast(x'61ff' as text)", "'a' || char(0) || 'b'", "x'61'"],
      doc: ['json', pick('jsonb', 'json'), `'{"b":1.50, "a":[1e2,"\\u0041"],"__proto__":1}'`, "x'7b7d'"],
    }
    const entries = Object.entries(columns)
    const table = (side) =>
      `create table odd (id integer primary key, ${entries.map(([name, types]) => `${name} ${types[side]}`)})`
    const { from, to } = await pair(t, engine, { sqlite: table(0), [engine]: table(1) })
    await from.query(
      `insert into odd values ${[1, 2, 3].map((id) => `(${id}, ${entries.map(([, [, , good]]) => good)})`)}`,
    )
    for (const [name, [, , good, ...bad]] of entries) {
      for (const value of bad) {
        await from.query(`update odd set ${name} = ${value} where id = 2`)
        const message = name === 'price' ? /change "price" \S+ in the row whose id is 2/ : RegExp(`"odd".*"${name}"`)
        await assert.rejects(copy(from, to), message, `${name} = ${value}`)
        assert.equal(await to.count({ table: 'odd' }), 0)
      }
      await from.query(`update odd set ${name} = ${good}`)
    }
    await copy(from, to)
    assert.deepEqual(await to.query(`select distinct ${asText('fine')} as fine from odd`), [
      { fine: '2020-01-01 00:00:00.123456' },
    ])
  })

  test(`${engine}: tables with any key or none are verified over several pages`, async (t) => {
    const keys = { keyless: '', twofold: ', primary key (a, b)', named: ', primary key (b)' }
    const create = ([name, key]) =>
      `create table ${name} (a integer, b varchar(9), c ${engine === 'mysql' ? 'longtext' : 'text'}${key})`
    const { from, to } = await pair(t, engine, ...Object.entries(keys).map(create))
    // One wide row makes the pages short.
    const rows = Array.from({ length: 150 }, (_, i) => ({
      a: i % 3,
      b: `${i % 2 ? 'k' : 'L'}${i}`,
      c: i ? null : 'x'.repeat(1e6),
    }))
    for (const table of Object.keys(keys)) await from.insert(table, rows)
    await from.insert('keyless', rows.slice(1, 3))
    assert.deepEqual(await copy(from, to), { users: 0, things: 0, keyless: 152, twofold: 150, named: 150 })
  })

  test(`${engine}: skipping a parent leaves no orphans`, async (t) => {
    const { from, to } = await pair(t, engine)
    await from.insert('things', { user_id: await from.insert('users', {}) })
    await assert.rejects(copy(from, to, { skip: ['users'] }), /things/)
    assert.equal(await to.count({ table: 'things' }), 0)
  })
}

test('mysql: a null does not become the time, and a column that follows updates keeps its own', async (t) => {
  const { from, to } = await pair(t, 'mysql', {
    sqlite: 'create table notes (changed timestamp)',
    mysql: 'create table notes (changed timestamp not null default current_timestamp on update current_timestamp)',
  })
  await from.insert('notes', { changed: null })
  await assert.rejects(copy(from, to), /"changed"/)
  await from.update('notes', { changed: new Date(5000) }, { changed: null })
  await copy(from, to)
  assert.deepEqual(await to.find({ table: 'notes' }), [{ changed: new Date(5000) }])
})

test('mysql: the next copy puts back the triggers of one that was cut short', async (t) => {
  const { from, to, site } = await pair(t, 'mysql', COUNTER)
  await from.insert('things', { user_id: await from.insert('users', {}) })
  const proxy = await startProxy(site.url)
  t.after(proxy.close)
  let isRetrying = false
  const cut = site.open({}, proxy.url)
  const onRetry = () => {
    isRetrying = true
  }
  await assert.rejects(copy(from, cut, { onRetry, onProgress: () => isRetrying && proxy.refuse() }))
  assert.deepEqual(await to.query('show triggers'), [])
  await copy(from, to)
  await to.insert('things', { user_id: 1 })
  assert.equal((await to.findOne({ table: 'users' })).score, 7)
  assert.deepEqual(await to.query("show tables like '%parked%'"), [])
})

test('postgres: an identity that is always generated takes the ids, and stays so', async (t) => {
  const { from, to } = await pair(t, 'postgres', {
    sqlite: 'create table notes (id integer primary key)',
    postgres: 'create table notes (id integer generated always as identity primary key)',
  })
  await from.insert('notes', { id: 7 })
  await copy(from, to)
  assert.equal(await to.insert('notes', {}), 8)
  await assert.rejects(to.insert('notes', { id: 20 }), /non-DEFAULT/)
})

for (const schema of ['b', '"Shop"']) {
  test(`postgres: copies into the schema ${schema}, ahead of another site on the search path`, async (t) => {
    const { from, to: first, site } = await pair(t, 'postgres', COUNTER)
    await first.migrate()
    await first.insert('users', { name: 'first' })
    await first.query(`create schema ${schema}`)
    await from.insert('things', { user_id: await from.insert('users', { name: 'second' }) })
    for (const source of [first, from]) await createStoreTable(source)
    await from.insert('zest_store', { namespace: 'session', id: 'a', expires: 1, hits: 0 })

    const second = site.open({ options: `-c search_path=${schema},public` })
    assert.deepEqual(await copy(from, second, { prepare: createStoreTable }), { users: 1, things: 1, zest_store: 1 })
    assert.deepEqual(await first.query(`select name, score from ${schema}.users`), [{ name: 'second', score: 6 }])
    assert.deepEqual(await first.query('select name from users'), [{ name: 'first' }])
    assert.equal(await first.count({ table: 'zest_store' }), 0)
  })
}
