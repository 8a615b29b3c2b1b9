import assert from 'node:assert/strict'
import { test } from 'node:test'
import { setTimeout } from 'node:timers/promises'
import Database from 'better-sqlite3'
import { jobSites, jobsSuite, jobTableSuite } from '../../test/support/jobs-suite.fixture.ts'

jobsSuite('sqlite', (t) => jobSites(t, 'sqlite'))
jobTableSuite('sqlite')

test('looking at an idle queue takes no write lock', async (t) => {
  const app = (await jobSites(t, 'sqlite'))()
  app('jobs').define('later', () => {})
  app('jobs').schedule('later', '0 0 1 1 *')
  await app('jobs').add('later', null, { delay: 1000 })
  await app('jobs').drain()
  const writer = new Database(app('db').src().file).exec('begin immediate')
  // A drain that wanted the lock would be refused it, and reject.
  await app('jobs').drain()
  writer.close()
  assert.equal((await app('jobs').list()).length, 1)
})

test("a worker's commits, even those that fail, leave the callers' flushed as the site has chosen", async (t) => {
  const app = (await jobSites(t, 'sqlite'))()
  const db = app('db').src()
  const levels = new Set()
  const look = async () => levels.add((await db.transaction(() => db.query('pragma synchronous')))[0].synchronous)
  app('jobs').define('look', look)
  for (let i = 0; i < 20; i++) await app('jobs').add('look')
  await app('jobs').drain()
  await app('jobs').add('look')
  await db.query("create trigger refuse before update on zest_jobs begin select raise(fail, 'no'); end")
  await assert.rejects(app('jobs').drain(), /no/)
  await look()
  assert.deepEqual([...levels], [2])
})

test('JOBS_WORK=off leaves jobs to another process', async (t) => {
  const app = (await jobSites(t, 'sqlite', { JOBS_WORK: 'Off' }))()
  app('jobs').define('note', () => {})
  await app.run()
  await app('jobs').add('note')
  await setTimeout(400)
  assert.equal((await app('jobs').list({ state: 'waiting' })).length, 1)
  assert.throws(await jobSites(t, 'sqlite', { JOBS_WORK: 'never' }), /JOBS_WORK must be on or off, not "never"/)
})

test('a mistake is named where it is made', async (t) => {
  const boot = await jobSites(t, 'sqlite')
  assert.throws(() => boot({ concurrency: 0 }), /concurrency must be a whole number from 1 up/)
  assert.throws(() => boot({ lease: 0 }), /lease must be 1 second or more/)
  const { add, define, schedule, list } = boot()('jobs')
  define('remind', () => {})
  assert.throws(() => define('remind', () => {}), /defined already/)
  assert.throws(() => define('two words', () => {}), /Name a job/)
  assert.throws(() => define('a', () => {}, { atempts: 1 }), /Did you mean "attempts"/)
  assert.throws(() => define('a', () => {}, { timeout: 0 }), /numbers of seconds/)
  assert.throws(() => schedule('remind', 'nightly'), /Cannot schedule the job "remind" at "nightly"/)
  assert.throws(() => schedule('remind', '0 0 30 2 *'), /never comes/)
  assert.throws(() => schedule('remind', '* * * * *', { timeZone: 'Berlin' }), /Invalid time ?zone/)
  await assert.rejects(add('remnd'), /Did you mean "remind"/)
  await assert.rejects(add('remind', { done() {} }), /Cannot store .*done/)
  await assert.rejects(add('remind', 1, { at: new Date('x') }), /Invalid Date/)
  await assert.rejects(add('remind', 1, { at: 60 }), /a Date as its time, not 60/)
  await assert.rejects(add('remind', 1, { at: new Date(), delay: 1 }), /not both/)
  await assert.rejects(add('remind', 1, { priority: 0.5 }), /priority/)
  assert.deepEqual(await list(), [])
})
