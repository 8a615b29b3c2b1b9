// What docs/debugging.md offers to unit tests and to the command line.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { setImmediate } from 'node:timers/promises'
import { createApp, deserialize, serialize } from '#framework'
import { jobs } from '#framework/jobs'
import { queriesOf, testApp, testClock, Visitor } from '#framework/testing'
import { internalsOf } from '../app.ts'
import { createStoreTable } from '../stores/table.ts'

function createSite(settings) {
  const app = createApp({ ...settings, database: 'sqlite::memory:' })
  app.configure(() => app('db').src().query('create table notes (text text)'))
  jobs(app)
  return app
}

/** The exit code of a command, and what it printed. */
async function run(t, app, name, ...words) {
  const mocks = ['log', 'error'].map((method) => t.mock.method(console, method, () => {}))
  const code = await internalsOf(app).commands.get(name).run(words)
  const printed = mocks.flatMap(({ mock }) => mock.calls.map((call) => call.arguments[0]))
  for (const { mock } of mocks) mock.restore()
  return `${code} ${printed.join('\n')}`
}

test('a 500 prints its cause, unless the test has chosen a log level', async (t) => {
  const printed = t.mock.method(console, 'error', () => {})
  for (const settings of [{}, { log: false }]) {
    const app = await testApp(t, createSite, settings)
    app.get('/broken', () => Promise.reject(new Error('No rates', { cause: new Error('At redis://ann:hunter2@here') })))
    assert.equal((await new Visitor(app).get('/broken')).status, 500)
    assert.equal((await app.request('/missing')).status, 404)
  }
  assert.equal(printed.mock.callCount(), 1)
  assert.match(
    printed.mock.calls[0].arguments[0],
    /^GET \/broken failed. Error: No rates\n.*debugging.test.ts.*ann:\*\*\*@here/s,
  )
})

test('queriesOf gives the queries of its own work, and none of the start, the upkeep or other work', async (t) => {
  const app = await testApp(t, createSite)
  const db = app('db').src()
  app.get('/:count', async (c) => {
    for (let i = 0; i < Number(c.params.count); i++) await db.find({ table: 'notes' }).then(() => setImmediate())
    return 'Done'
  })
  let inner = []
  const [three, outer] = await Promise.all([
    queriesOf(app, () => new Visitor(app).get('/3')),
    queriesOf(app, async () => {
      await db.insert('notes', { text: 'a' })
      inner = await queriesOf(app, () => app.request('/1'))
    }),
    app.request('/5'),
  ])
  assert.deepEqual(
    three.map(({ sql }) => sql),
    Array(3).fill('select * from "notes"'),
  )
  assert.deepEqual([outer.length, outer[0].values(), inner.length], [2, ['a'], 1])
  await assert.rejects(
    queriesOf(app, () => db.query('nonsense')),
    /syntax error/,
  )
})

test('queriesOf counts the first write to a store as it counts the second', async (t) => {
  const app = await testApp(t, createSite, { cache: { store: 'database' } })
  await createStoreTable(app('db').src())
  const count = async () => (await queriesOf(app, () => app('cache').write('key', 1))).length
  assert.deepEqual([await count(), await count()], [1, 1])
})

test('sessions, the cache, jobs and schedules follow the clock, until the test ends', async (t) => {
  const [RealDate, { now }] = [Date, Date]
  await t.test('inside', async (t) => {
    const clock = testClock(t, '2020-03-01T12:00Z')
    const app = await testApp(t, createSite, { session: { ttl: 7200 } })
    app.get('/name', (c) => c.session.read('name', 'nobody'))
    app.post('/name', (c) => c.session.write('name', 'Ann') ?? null)
    const ran = []
    for (const name of ['later', 'nightly'])
      app('jobs').define(name, () => ran.push(`${name} ${new Date().toISOString().slice(0, 13)}`))
    app('jobs').schedule('nightly', '0 3 * * *')
    await app('jobs').add('later', null, { delay: 7200 })
    await app('cache').write('key', 'kept', 7200)
    const ann = new Visitor(app)
    await ann.post('/name')
    const { cookie } = ann
    async function state() {
      await app('jobs').drain()
      return [(await new Visitor(app, cookie).get('/name')).text, await app('cache').read('key'), ...ran]
    }

    clock.advance(3600)
    assert.deepEqual(await state(), ['Ann', 'kept'])
    clock.set(new Date('2020-03-02T03:00Z'))
    assert.deepEqual(await state(), ['nobody', undefined, 'later 2020-03-02T03', 'nightly 2020-03-02T03'])

    class Day extends Date {}
    assert.ok(new Day() instanceof Day && new RealDate(0) instanceof Date && new Date().constructor === Date)
    assert.deepEqual([new Day().getUTCFullYear(), deserialize(serialize(new Date(5)))], [2020, new RealDate(5)])
    assert.match(Date(), / 2020 /)
    assert.throws(() => clock.set('soon'), /needs a time such as .* not 'soon'/)
    assert.throws(() => clock.advance('1h'), /a number of seconds, not '1h'/)
    assert.throws(() => testClock(t), /A process has one clock/)
  })
  assert.deepEqual([Date, Date.now, new Date().constructor], [RealDate, now, RealDate])
})

test('jobs:schedules lists the next runs, soonest first, and one that is overdue', async (t) => {
  const clock = testClock(t, '2030-01-01T12:00Z')
  const app = await testApp(t, createSite)
  assert.equal(await run(t, app, 'jobs:schedules'), '0 There are no schedules.')
  for (const name of ['report', 'tidy']) app('jobs').define(name, () => {})
  app('jobs').schedule('report', '0 9 1 * *')
  app('jobs').schedule('tidy', '30 2 * * *', { timeZone: 'Europe/Berlin' })
  const lines = ['tidy    30 2 * * *  2030-01-02 02:30:00 Europe/Berlin', 'report  0 9 1 * *   2030-02-01 09:00:00 UTC']
  assert.equal(await run(t, app, 'jobs:schedules'), `0 ${lines.join('\n')}`)
  await app('jobs').drain()
  clock.advance(86_400)
  assert.match(await run(t, app, 'jobs:schedules'), /02:30:00 Europe\/Berlin \(overdue.*\nreport.*UTC$/)
  assert.match(await run(t, app, 'jobs:schedules', 'tidy'), /^2 Usage/)
})

test('jobs:run makes one attempt with the data that it is given, and touches no other job', async (t) => {
  const app = await testApp(t, createSite)
  const given = []
  app('jobs').define('remind', (data) => given.push(data))
  app('jobs').define('fail', () => Promise.reject(new Error('No \x1b[31mluck')))
  await app('jobs').add('remind', 'waiting')
  assert.equal(await run(t, app, 'jobs:run', 'remind'), '0 The job remind is done.')
  assert.match(await run(t, app, 'jobs:run', 'remind', '{"id": 7}'), /^0 /)
  assert.match(
    await run(t, app, 'jobs:run', 'fail'),
    /^1 The job fail failed. Error: No {2}\[31mluck\n.*debugging.test.ts/,
  )
  assert.match(await run(t, app, 'jobs:run', 'remnd'), /^2 No job is named "remnd". Did you mean "remind"\?/)
  assert.match(await run(t, app, 'jobs:run', 'remind', '{id: 7}'), /^2 The data must be JSON/)
  for (const words of [[], ['remind', '1', '2']]) assert.match(await run(t, app, 'jobs:run', ...words), /^2 Usage/)
  assert.deepEqual([given, (await app('jobs').list()).length], [[undefined, { id: 7 }], 1])
})

test("a site's own command of either name stays, whichever is added first", async (t) => {
  const app = await testApp(t, createApp)
  app.command('jobs:run', 'Ours', () => 7)
  jobs(app)
  app.command('jobs:schedules', 'Ours', () => 8)
  assert.deepEqual([await run(t, app, 'jobs:run'), await run(t, app, 'jobs:schedules')], ['7 ', '8 '])
})
