import assert from 'node:assert/strict'
import { test } from 'node:test'
import { logged, testApp } from '../test/support/app.fixture.ts'
import { queryEventsSuite } from '../test/support/query-events-suite.fixture.ts'

const database = 'sqlite::memory:'

queryEventsSuite('sqlite')

test('a listener learns the source and the request, and with none a query is not even timed', async (t) => {
  const app = testApp(t)
  app('db').addSource('reports', database)
  app.get('/report', () => app('db').src('reports').query('select 1'))
  const seen = []
  const stop = app.on('db:query', ({ source }) => seen.push([source, app.context().path]))
  await app.request('/report')
  stop()
  const now = t.mock.method(performance, 'now')
  await app('db').src('reports').query('pragma user_version = 1')
  assert.equal(now.mock.callCount(), 0)
  assert.deepEqual(seen, [['reports', '/report']])
})

test('the level debug logs each query, without its values or the upkeep', async (t) => {
  async function linesAt(log) {
    const db = testApp(t, { database, log })('db').src()
    await logged(() => db.query('create table notes (text text)'))
    return (await logged(() => db.insert('notes', { text: 'hunter2' }))).map((line) => JSON.parse(line))
  }
  assert.deepEqual(await linesAt('info'), [])
  const [{ time, pid, ms, msg, ...rest }, ...others] = await linesAt('debug')
  assert.match(msg, /^insert into "notes" \("text"\) values \(\?\)/)
  assert.deepEqual([typeof ms, rest, others], ['number', { level: 'debug', source: 'default', rows: 1 }, []])
})

test('a site that triggers db:query itself keeps the name, and the kit still hears of queries', async (t) => {
  const app = testApp(t, { database })
  const [sites, kits] = [[], []]
  app.on('db:query', (...args) => sites.push(args))
  app.on('zest:query', ({ sql }) => kits.push(sql))
  await app.trigger('db:query', 'mine', 2)
  await app('db').src().query('select 1')
  assert.deepEqual([sites, kits], [[['mine', 2]], ['select 1']])
})
