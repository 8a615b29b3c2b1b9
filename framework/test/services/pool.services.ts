import assert from 'node:assert/strict'
import { test } from 'node:test'
import { inspect } from 'node:util'
import { UnavailableError } from '../../core/errors.ts'
import { createMigratedSite, createSite } from '../support/database.fixture.ts'
import { startProxy } from '../support/servers.fixture.ts'

test('postgres: query_timeout ends a query of which nothing can be known', async (t) => {
  const { url, open } = await createSite(t, 'postgres')
  const src = open({ pool: 1 }, `${url}?query_timeout=1500`)
  await assert.rejects(src.query('select pg_sleep(30)'), UnavailableError)
  assert.deepEqual(await src.query('select 1 as one'), [{ one: 1 }])
})

for (const engine of ['postgres', 'mysql'] as const) {
  const pause = (seconds: number) => `select ${engine === 'postgres' ? 'pg_sleep' : 'sleep'}(${seconds})`

  for (const outage of ['refuse', 'hang'] as const) {
    test(`${engine}: fails while connections ${outage}, and recovers`, { timeout: 50_000 }, async (t) => {
      const site = await createMigratedSite(t, engine)
      const proxy = await startProxy(site.url)
      t.after(proxy.close)
      // The wait is longer than the test may take, so only noticing the outage can end these queries.
      const src = site.open({ pool: 3, wait: 60, connectWait: 1.5 }, proxy.url)
      const count = () => src.count({ table: 'users' })
      await Promise.all([count(), count(), count()])

      const interrupted = src.transaction(async () => {
        await src.insert('users', {})
        proxy[outage]()
        await src.insert('users', {})
      })
      await assert.rejects(interrupted, UnavailableError)
      await Promise.all(Array.from({ length: 200 }, () => assert.rejects(count(), UnavailableError)))
      proxy.restore()
      assert.deepEqual(await Promise.all(Array.from({ length: 9 }, count)), Array(9).fill(0))
    })
  }

  test(`${engine}: a slow query is no outage, and a killed connection is replaced`, async (t) => {
    const { src, open } = await createMigratedSite(t, engine)
    const impatient = open({ connectWait: 1.5 })
    assert.equal((await impatient.query(pause(2.5))).length, 1)
    const kill = engine === 'postgres' ? 'select pg_terminate_backend(pg_backend_pid())' : 'kill connection_id()'
    await assert.rejects(src.query(kill), UnavailableError)
    assert.equal(await src.count({ table: 'users' }), 0)
  })

  test(`${engine}: a query fails when only its own connection breaks`, { timeout: 50_000 }, async (t) => {
    const site = await createMigratedSite(t, engine)
    const proxy = await startProxy(site.url)
    t.after(proxy.close)
    const src = site.open({}, proxy.url)
    await src.query('select 1')
    proxy.refuse()
    proxy.restore()
    await assert.rejects(src.query('select 1'), UnavailableError)
    assert.equal(await src.count({ table: 'users' }), 0)
    await assert.rejects(site.open({ database: 'zest_absent' }).query('select 1'), /^(?!Unavailable).*zest_absent/)
  })

  test(`${engine}: dead connections leave the pool, and a long query beside them ends well`, {
    timeout: 50_000,
  }, async (t) => {
    const site = await createMigratedSite(t, engine)
    const proxy = await startProxy(site.url)
    t.after(proxy.close)
    const src = site.open({ pool: 3, wait: 60, connectWait: 1.5 }, proxy.url)
    const count = () => src.count({ table: 'users' })
    await Promise.all([src.query(pause(0.2)), src.query(pause(0.2))])
    proxy.strand()
    const dead = [1, 2].map(() => assert.rejects(src.query('select 1'), /gone silent/))
    const long = src.query(pause(4))
    assert.deepEqual(await Promise.all([count(), count(), count()]), [0, 0, 0])
    await Promise.all(dead)
    assert.equal((await long).length, 1)
  })

  test(`${engine}: a value that the server refuses is a 400 that quotes nothing`, async (t) => {
    const { src } = await createSite(t, engine)
    await src.query('create table prices (price decimal(4, 2), small smallint, code varchar(2), day date)')
    for (const [column, value, message] of [
      ['price', 12345, /out of range/],
      ['price', 'hunter2', /A value is not/],
      ['small', 70000, /out of range/],
      ['small', '1hunter2', /A value is not/],
      ['code', 'hunter2', /too long/],
      ['day', '2023-02-30', /date or time|not in a form/],
    ]) {
      const sql = `insert into prices (${column}) values (?)`
      await assert.rejects(src.query(sql, [value]), (error) => {
        assert.equal(error.status, 400, inspect(error))
        assert.match(error.message, message)
        assert.doesNotMatch(error.message, /hunter2|prices/)
        assert.equal(error.code, error.cause.code)
        return true
      })
    }
    await assert.rejects(src.insert('prices', { price: 100 }), { status: 400 })
    await src.insert('prices', { small: 1 })
    await assert.rejects(src.query('update prices set small = small + 32767'), { status: 400 })
    // These are the site's own mistakes.
    await assert.rejects(src.query('select nothing from prices'), (error) => !error.status)
    await assert.rejects(src.query("alter table prices add extra integer default 'x'"), (error) => !error.status)
  })

  test(`${engine}: connects by DSN, and shows no password`, async (t) => {
    const { url, open } = await createMigratedSite(t, engine)
    const { hostname, port, pathname, username, password } = new URL(url)
    const place = `${engine === 'postgres' ? 'pgsql' : 'mysql'}:host=${hostname};${port && `port=${port};`}`
    const dsn = `${place}dbname=${pathname.slice(1)};charset=utf8`
    const login = { user: decodeURIComponent(username), password: decodeURIComponent(password) }
    assert.equal(await open(login, dsn).count({ table: 'users' }), 0)
    if (engine === 'postgres') assert.equal(await open(login, `${dsn};sslmode=disable`).count({ table: 'users' }), 0)

    const proxy = await startProxy(url)
    t.after(proxy.close)
    proxy.refuse()
    for (const source of [
      open({ user: 'zest_nobody', password: 'hunter2' }),
      open({ password: 'hunter2' }, proxy.url),
    ]) {
      await assert.rejects(source.query('select 1'), (error) => !inspect(error, { depth: 9 }).includes('hunter2'))
    }
  })
}
