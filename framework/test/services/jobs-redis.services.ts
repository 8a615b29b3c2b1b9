import assert from 'node:assert/strict'
import { test } from 'node:test'
import { setImmediate } from 'node:timers/promises'
import { UnavailableError } from '#framework'
import { logged, until } from '../support/app.fixture.ts'
import { gate, jobSites, jobsSuite, redisJobSites, states } from '../support/jobs-suite.fixture.ts'
import { startRedis } from '../support/redis.fixture.ts'
import { startProxy } from '../support/servers.fixture.ts'

jobsSuite('bullmq', (t) => redisJobSites(t, 'postgres'))

const rows = (app) => app('db').src().count({ table: 'zest_jobs' })

async function behindProxy(t, engine) {
  const boot = await redisJobSites(t, engine)
  const proxy = await startProxy(boot.variables.JOBS_URL)
  t.after(() => proxy.close())
  return { proxy, boot: (options, settings) => boot(options, settings, { JOBS_URL: proxy.url }) }
}

for (const [engine, outage] of [
  ['sqlite', 'hang'],
  ['postgres', 'refuse'],
  ['mysql', 'refuse'],
]) {
  test(`${engine}: nothing is lost while Redis is down (${outage})`, { timeout: 120_000 }, async (t) => {
    const { proxy, boot } = await behindProxy(t, engine)
    const app = boot()
    const { add, define, list } = app('jobs')
    const { open, opened } = gate()
    const seen = []
    define('note', (data) => seen.push(data) && opened)
    await app.run()
    await add('note', 'before')
    await until(() => seen.length === 1)

    proxy[outage]()
    open()
    await add('note', 'outside')
    await add('note', 'keyed', { key: 1 })
    await add('note', 'kept out', { key: 1 })
    await app('db')
      .src()
      .transaction(() => add('note', 'inside'))
    assert.equal(await rows(app), 3)
    await assert.rejects(list(), UnavailableError)
    await app.ping()

    proxy.restore()
    await until(() => seen.length >= 4)
    await until(async () => (await states(app)).length === 0)
    assert.deepEqual([seen.sort(), await rows(app)], [['before', 'inside', 'keyed', 'outside'], 0])
  })

  test(`${engine}: jobs from before the switch to Redis move over`, { timeout: 120_000 }, async (t) => {
    const boot = await redisJobSites(t, engine)
    const [before, after] = [boot({}, {}, { JOBS_URL: '' }), boot({ concurrency: 1 })]
    const seen = []
    for (const name of ['failed', 'again']) {
      before('jobs').define(name, () => assert.fail('no luck'), { attempts: name === 'failed' ? 1 : 5, backoff: 1000 })
      await before('jobs').add(name, name, { key: 1 })
    }
    await before('jobs').drain()
    before('jobs').define('note', () => {})
    await before('jobs').add('note', 'orphan')
    await before('db').src().update('zest_jobs', { state: 'running', attempts: 1, run_at: 0 }, { name: 'note' })
    await before('jobs').add('note', 'later', { key: 1, at: new Date('2035-01-01') })
    await before('db')
      .src()
      .transaction(async () => {
        for (let i = 0; i < 210; i++) await before('jobs').add('note', i)
      })
    await before('jobs').add('note', 'urgent', { priority: 1 })
    const staying = (await before('jobs').list({ limit: 300 })).filter(({ at, error }) => error || at > Date.now())

    for (const name of ['failed', 'again', 'note'])
      after('jobs').define(name, (data, { attempt }) => void seen.push(`${data} ${attempt}`))
    await after('jobs').drain()
    assert.deepEqual(
      seen,
      ['urgent 1', ...Array.from({ length: 210 }, (_, i) => `${i} 1`)].toSpliced(
        seen.indexOf('orphan 2'),
        0,
        'orphan 2',
      ),
    )
    await after('jobs').add('note', 'kept out', { key: 1 })
    const listed = await after('jobs').list()
    const withoutId = ({ id: _, ...job }) => job
    assert.deepEqual([listed.map(withoutId), await rows(after)], [staying.map(withoutId), 1])

    for (const { id } of listed) assert.equal(await after('jobs').retry(id), true)
    await after('jobs').drain()
    assert.deepEqual(seen.slice(212).sort(), ['again 1', 'failed 1', 'later 1'])
    assert.deepEqual([await states(after), await rows(after)], [[], 0])
  })
}

test('a job outside a transaction goes straight to Redis, and one inside follows the commit', async (t) => {
  const boot = await redisJobSites(t, 'sqlite')
  const [app, other] = [boot(), boot()]
  const { add, define } = app('jobs')
  define('note', () => {})
  await add('note')
  assert.deepEqual(await app('db').src().query('select * from sqlite_sequence'), [])
  await app('db')
    .src()
    .transaction(async () => {
      await add('note')
      assert.deepEqual([await rows(app), await states(app)], [1, ['note waiting 0']])
    })
  // No worker runs, and a command would close the app at once.
  await app.close()
  assert.deepEqual([await rows(other), (await states(other)).length], [0, 2])
})

test('a site boots while Redis is down, and is healthy once it has been reached', async (t) => {
  const { proxy, boot } = await behindProxy(t, 'sqlite')
  proxy.refuse()
  const app = boot()
  const { open, opened } = gate()
  app('jobs').define('note', open)
  await app.run()
  await app('jobs').add('note')
  await assert.rejects(app.ping(), /Redis at 127.0.0.1:\d+ is unavailable/)
  proxy.restore()
  await opened
  await app.ping()
})

test('a database number that Redis lacks is named, and jobs wait in the table', async (t) => {
  const { port, client } = await startRedis(t)
  const app = (await jobSites(t, 'sqlite', { JOBS_URL: `redis://127.0.0.1:${port}/99` }))()
  app('jobs').define('note', () => {})
  await assert.rejects(app.ping(), /DB index is out of range/)
  await app('jobs').add('note')
  assert.deepEqual([await rows(app), await client.dbsize()], [1, 0])
})

test('a wrong JOBS_URL, password or eviction policy is named, and no secret is logged', async (t) => {
  assert.throws(await jobSites(t, 'sqlite', { JOBS_URL: 'localhost:6379' }), /JOBS_URL must start with redis:\/\//)
  const boot = await jobSites(t, 'sqlite')
  const { port, client } = await startRedis(t)
  await client.config('SET', 'maxmemory-policy', 'allkeys-lru', 'requirepass', 'right')
  const withPassword = (password) => boot({}, { log: 'warn' }, { JOBS_URL: `redis://:${password}@127.0.0.1:${port}` })

  const lines = await logged(async () => {
    const [wrong, right] = [withPassword('mistaken'), withPassword('right')]
    for (const app of [wrong, right]) app('jobs').define('note', () => {})
    await assert.rejects(wrong.ping(), /WRONGPASS/)
    await wrong('jobs').add('note', 'private')
    await wrong.close()
    assert.deepEqual(await states(right), ['note waiting 0'])
    await right.close()
  })
  assert.match(lines.join(''), /WRONGPASS.*wait in the database.*noeviction/s)
  assert.doesNotMatch(lines.join(''), /mistaken|private/)
})

test('a pause of this process is not taken for silence of Redis', async (t) => {
  const { boot } = await behindProxy(t, 'sqlite')
  const { add, define, list } = boot()('jobs')
  define('note', () => {})
  await add('note', 1)
  const listing = list()
  // Each turn may leave a question open, and its timer then comes before the answer.
  for (let turn = 0; turn < 2; turn++) {
    await setImmediate()
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2100)
  }
  assert.equal((await listing).length, 1)
})
