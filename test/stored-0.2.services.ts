// What version 0.2 kept in Redis and in a bucket must open in every later one. Never edit its files in stored/.
import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import Database from 'better-sqlite3'
import { createApp, rateLimit } from '#framework'
import { files } from '#framework/files'
import { jobs } from '#framework/jobs'
import { ask, folderWith, statusOf } from '../framework/test/support/app.fixture.ts'
import { startS3 } from '../framework/test/support/files-suite.fixture.ts'
import { throwawayRedis } from '../framework/test/support/redis.fixture.ts'

const read = (name) => readFileSync(join(import.meta.dirname, 'stored', name), 'utf8')
const { secret } = JSON.parse(read('0.2.json'))
const stored = JSON.parse(read('0.2-servers.json'))

const HOUR = 3_600_000
const DATA = { when: new Date(0), names: new Set(['é']) }

/** An app on the stored data, with the clock stopped at the time of storing. */
async function open(t) {
  const opened = []
  t.after(async () => {
    for (const one of opened.reverse()) await one.close()
  })
  const redis = throwawayRedis(t)
  for (const [command, key, ...rest] of stored.redis) {
    await redis.client.call(command, key.replace('PREFIX', redis.prefix), ...rest)
  }

  const s3 = await startS3(folderWith(t))
  opened.push(s3)
  for (const [name, body] of Object.entries(stored.bucket)) {
    assert.ok((await fetch(`http://${new URL(s3.url).host}/uploads/${name}`, { method: 'PUT', body })).ok)
  }

  const file = join(folderWith(t), 'site.db')
  const db = new Database(file).exec(read('0.2.sql')).exec('delete from zest_jobs')
  const names = Object.keys(stored.file)
  db.prepare(`insert into zest_files (${names}) values (${names.map((name) => `:${name}`)})`).run(stored.file)
  db.close()

  t.mock.timers.enable({ apis: ['Date'], now: stored.savedAt })
  const shared = { session: { store: 'shared' }, cache: { store: 'shared' } }
  const app = createApp({ env: 'test', log: false, secret, database: `sqlite:${file}`, redis: redis.url, ...shared })
  opened.push(app)
  app.env = (name, fallback) => ({ JOBS_URL: redis.url, FILES_URL: s3.url })[name] ?? fallback
  jobs(app)
  files(app)
  return app
}

test('a session, a cache value and a rate limit’s count in Redis, and a file in a bucket', async (t) => {
  const app = await open(t)
  app.get('/', (c) => c.session.read('basket'))
  app.get('/limited', [rateLimit({ name: 'kept', limit: 1, per: 3600 }), () => 'OK'])
  assert.equal(await ask(app, '/', { headers: { cookie: stored.session } }), '200 ["é"]')
  assert.deepEqual(await app('cache').read('kept é'), DATA)
  assert.equal(await statusOf(app, '/limited'), 429)
  assert.equal(await ask(app, `/files/${stored.file.key}`), '200 In a bucket: é')
})

test('jobs in BullMQ run in their turn, with their data, attempts, queue and key', async (t) => {
  const { add, define, drain, list, retry } = (await open(t))('jobs')
  const runs = []
  for (const [name, queue] of Object.entries({ note: 'default', refused: 'default', flaky: 'slow' })) {
    define(name, (data, { attempt }) => runs.push([name, data, attempt]), { queue })
  }
  async function runsAfter(time) {
    t.mock.timers.setTime(stored.savedAt + time)
    await drain()
    return runs.splice(0)
  }
  const [failed, ...others] = await list({ state: 'failed' })
  assert.deepEqual([failed.name, failed.attempts, failed.error, others], ['refused', 1, 'No such café', []])
  await add('note', 'a second with this key', { key: 7 })

  assert.deepEqual(await runsAfter(0), [
    ['note', 'urgent', 1],
    ['note', 'plain', 1],
  ])
  assert.deepEqual(await runsAfter(HOUR / 2), [['flaky', DATA, 2]])
  assert.deepEqual(await runsAfter(HOUR), [['note', DATA, 1]])
  await retry(failed.id)
  assert.deepEqual(await runsAfter(HOUR), [['refused', DATA, 1]])
  assert.deepEqual(await list(), [])
})
