import assert from 'node:assert/strict'
import { test } from 'node:test'
import Database from 'better-sqlite3'
import { UnavailableError } from '#framework'
import { TableClaims } from '../../modules/jobs/claims.ts'
import { until } from '../support/app.fixture.ts'
import { fillTable, gate, jobSites, jobsSuite, jobTableSuite, states } from '../support/jobs-suite.fixture.ts'
import { openSource, startProxy } from '../support/servers.fixture.ts'

/** How many rows and index entries the one connection has read so far. */
const ROWS_READ = {
  async postgres(source) {
    await source.query('select pg_stat_force_next_flush()')
    const [{ rows }] = await source.query(`select (select sum(seq_tup_read) from pg_stat_user_tables) +
      (select sum(idx_tup_read) from pg_stat_user_indexes) as rows`)
    return Number(rows)
  },
  async mysql(source) {
    const counts = await source.query("show session status where variable_name rlike '^Handler_(read|icp_attempts)'")
    return counts.reduce((sum, { Value }) => sum + Number(Value), 0)
  },
}

/** Each of a worker's statements: a look that readies a job and frees one, a claim, a renewal and each outcome. */
async function workOnce(source) {
  const claims = new TableClaims(async () => source, 30)
  const { taken } = await claims.exchange([], [['default', 5]])
  assert.deepEqual([taken.length, await claims.renew(taken)], [5, []])
  await new TableClaims(async () => source, -1).renew(taken.slice(0, 1))
  const outcomes = [{ kind: 'done' }, { kind: 'done' }, { kind: 'again', attempts: 1, at: 0 }, { kind: 'done' }]
  await claims.exchange(
    outcomes.map((outcome, index) => [taken[index + 1], outcome]),
    [],
  )
  assert.deepEqual((await claims.look()).queues, ['default'])
}

async function emptyTable(t, engine) {
  const boot = await jobSites(t, engine)
  await boot()('jobs').list()
  return openSource({
    dsn: boot.variables.DATABASE_URL,
    options: engine === 'sqlite' ? {} : { pool: 1, connectWait: 20 },
  })
}

for (const engine of ['postgres', 'mysql']) {
  jobsSuite(engine, (t) => jobSites(t, engine))
  jobTableSuite(engine)

  test(`${engine}: nothing is lost while the database is down`, { timeout: 120_000 }, async (t) => {
    const boot = await jobSites(t, engine)
    const proxy = await startProxy(boot.variables.DATABASE_URL)
    t.after(() => proxy.close())
    const [app, other] = [boot({ concurrency: 1 }, {}, { DATABASE_URL: proxy.url }), boot()]
    const { open, opened } = gate()
    const seen = []
    for (const one of [app, other]) one('jobs').define('note', (data) => seen.push(data) && opened)
    await app('jobs').add('note', 'running')
    await app('jobs').add('note', 'waiting')
    await app.run()
    await until(() => seen.length === 1)

    const warned = t.mock.method(app.log, 'warn')
    proxy.refuse()
    open()
    await assert.rejects(app('jobs').add('note', 'refused'), UnavailableError)
    await other('jobs').add('note', 'meanwhile')
    await until(() => warned.mock.calls.some(({ arguments: [message] }) => /^Jobs wait/.test(message)))
    proxy.restore()
    await until(async () => (await states(other)).length === 0)
    assert.deepEqual(seen, ['running', 'waiting', 'meanwhile'])
  })

  // A backlog comes suddenly, so the planner's statistics are mostly from before it.
  for (const analysed of ['never', 'when empty', 'before the backlog', 'since']) {
    test(`${engine}: a worker reads few of 15,000 rows, analysed ${analysed}`, { timeout: 120_000 }, async (t) => {
      const source = await emptyTable(t, engine)
      const analyse = (when) =>
        when === analysed && source.query(`analyze ${engine === 'mysql' ? 'table' : ''} zest_jobs`)
      if (engine === 'postgres') await source.query('alter table zest_jobs set (autovacuum_enabled = off)')
      await analyse('when empty')
      for (const state of ['failed', 'delayed']) await fillTable(source, state, 5000)
      await analyse('before the backlog')
      await fillTable(source, 'ready', 5000)
      await analyse('since')
      const before = await ROWS_READ[engine](source)
      await workOnce(source)
      const read = (await ROWS_READ[engine](source)) - before
      assert.ok(read >= 5 && read < 200, `${read} rows were read`)

      // When thousands come due at once, a look readies 500 of them.
      await source.update('zest_jobs', { run_at: 0 }, { state: 'delayed' })
      const start = await ROWS_READ[engine](source)
      assert.equal((await new TableClaims(async () => source, 30).look()).isBehind, true)
      const looked = (await ROWS_READ[engine](source)) - start
      await source.close()
      // With no statistics at all, PostgreSQL finds a scan of so small a table cheaper than 100 look-ups.
      const mayScan = engine === 'postgres' && ['never', 'when empty'].includes(analysed)
      assert.ok(mayScan || looked < 2000, `${looked} rows were read in a look`)
    })
  }
}

const STRAIGHT = /^SEARCH .*\(state=\? AND (queue>|run_at<)\?\)$/

for (const isAnalysed of [false, true]) {
  test(`sqlite: a worker goes straight to its rows${isAnalysed ? ', once analysed' : ''}`, async (t) => {
    const source = await emptyTable(t, 'sqlite')
    for (const state of ['failed', 'delayed', 'ready']) await fillTable(source, state, 5000)
    if (isAnalysed) await source.query('analyze')
    const prepare = t.mock.method(Database.prototype, 'prepare')
    await workOnce(source)
    const statements = new Set(
      prepare.mock.calls.map(({ arguments: [sql] }) => sql).filter((sql) => /\bzest_jobs\b/.test(sql)),
    )
    assert.ok(statements.size >= 7)
    for (const sql of statements) {
      const plan = await source.query(
        `explain query plan ${sql}`,
        [...sql.matchAll(/\?/g)].map(() => 1),
      )
      const way = /^select/.test(sql)
        ? STRAIGHT
        : /\(rowid=\?\)$|\(state=\? AND queue=\?\)$|^(MULTI-)?INDEX|^LIST|BLOOM/
      for (const { detail } of plan) assert.match(detail, way, sql)
    }
    await source.close()
  })
}
