// What jobs do, whichever queue holds them.

import assert from 'node:assert/strict'
import { randomUUID } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { setTimeout } from 'node:timers/promises'
import { createApp, serialize } from '#framework'
import { jobs, PermanentError } from '../../modules/jobs/index.ts'
import { folderWith, until } from './app.fixture.ts'
import { createDatabase } from './servers.fixture.ts'

/**
 * Gives a function that builds one more instance of an app with jobs, on the same data. Its third argument gives that
 * instance other variables, and its `variables` lead another process to the same data.
 */
export async function jobSites(t, engine, variables = {}) {
  const { url, drop } = await createDatabase(engine)
  const apps = []
  t.after(async () => {
    for (const app of apps) await app.close()
    await drop()
  })
  const root = folderWith(t, { 'views/note.eta': "<%= siteUrl('/notes') %>" })
  const boot = (options = {}, settings = {}, own = {}) => {
    const { DATABASE_URL: dsn, ...rest } = { ...boot.variables, ...own }
    const lines = Object.entries(rest).map(([name, value]) => `${name}=${value}\n`)
    writeFileSync(join(root, 'env'), lines.join(''))
    const { ENV_FILE = '' } = process.env
    process.env.ENV_FILE = 'env'
    const app = createApp({ env: 'test', root, port: 0, stopTimeout: 0, ...settings })
    process.env.ENV_FILE = ENV_FILE
    apps.push(app)
    app('db').addSource('default', { dsn, options: { connectWait: 20 } })
    jobs(app, options)
    return app
  }
  boot.variables = { DATABASE_URL: url, ...variables }
  return boot
}

/** The same, with the jobs in BullMQ. */
export async function redisJobSites(t, engine) {
  const boot = await jobSites(t, engine)
  // Made second, so that its keys are deleted once the apps have closed.
  const { throwawayRedis } = await import('./redis.fixture.ts')
  boot.variables.JOBS_URL = throwawayRedis(t).url
  return boot
}

/** Writes rows for the job `note` straight into the table. The delayed ones are not due. */
export async function fillTable(source, state, count) {
  const row = { name: 'note', queue: 'default', state, sort_key: 0, attempts: 0, data: serialize(null, 'note') }
  const run_at = Date.now() + (state === 'delayed' ? 86_400_000 : 0)
  for (let left = count; left > 0; left -= 2000) {
    await source.insert(
      'zest_jobs',
      Array.from({ length: Math.min(left, 2000) }, () => ({ ...row, run_at, uid: randomUUID() })),
    )
  }
}

export function gate() {
  let open = () => {}
  const opened = new Promise((resolve) => (open = resolve))
  return { open, opened }
}

export const states = async (app) =>
  (await app('jobs').list()).map(({ name, state, attempts }) => `${name} ${state} ${attempts}`)

/** `sitesFor(t)` gives what `jobSites` does. */
export function jobsSuite(label, sitesFor) {
  const each = (name, run) => test(`${label}: ${name}`, { timeout: 120_000 }, async (t) => run(await sitesFor(t), t))

  each('a job gets its data whole, outside the request that added it, and is then gone', async (boot) => {
    const app = boot({}, { port: 4567 })
    const data = { when: new Date(5), names: new Set(['é😀\0']), bytes: Buffer.from('ab'), big: 2n ** 64n }
    const seen = []
    app('jobs').define(
      'note',
      (data, { attempt }) => void seen.push([data, attempt, app.context(), app.render('note')]),
    )
    app.get('/', () =>
      app('jobs')
        .add('note', data)
        .then(() => app('jobs').drain())
        .then(() => null),
    )
    await app.request('http://forged.example/')
    assert.deepEqual(seen, [[data, 1, undefined, 'http://127.0.0.1:4567/notes']])
    assert.deepEqual(await states(app), [])
  })

  each('a job exists only if its transaction commits', async (boot) => {
    const [app, other] = [boot(), boot()]
    const seen = []
    for (const one of [app, other]) one('jobs').define('note', (data) => void seen.push(data))
    const db = app('db').src()
    const undo = (data) =>
      db.transaction(() => app('jobs').add('note', data, { key: data }).then(assert.fail)).catch(() => {})
    await undo('again')
    await db.transaction(async () => {
      await app('jobs').add('note', 'kept')
      await undo('undone')
      await app.detach(() => other('jobs').drain())
      assert.deepEqual(seen, [])
    })
    await app('jobs').add('note', 'again', { key: 'again' })
    await other('jobs').drain()
    assert.deepEqual(seen.sort(), ['again', 'kept'])
  })

  each('jobs run by priority, then in order, and a delayed one when it is due', async (boot) => {
    const app = boot({ concurrency: 1 })
    const seen = []
    const { add, define, drain } = app('jobs')
    define('note', (data) => void seen.push(data))
    await add('note', 'next year', { at: new Date(Date.now() + 365 * 86_400_000), priority: 9 })
    for (const [data, priority] of [
      ['d', -1],
      ['b', 0],
      ['c', undefined],
      ['a', 5],
    ])
      await add('note', data, { priority })
    await drain()
    assert.deepEqual(seen, ['a', 'b', 'c', 'd'])

    const dueAt = Date.now() + 300
    await add('note', 'soon', { delay: 0.3 })
    await until(() => drain().then(() => seen.includes('soon')))
    assert.ok(Date.now() >= dueAt)
    assert.deepEqual(await states(app), ['note waiting 0'])
  })

  each('a key keeps out a second job while the first waits, and not once it runs', async (boot) => {
    const apps = [boot(), boot(), boot()]
    const seen = []
    for (const app of apps) {
      app('jobs').define('other', (data) => void seen.push(data))
      app('jobs').define('note', async (data) => {
        if (seen.push(data) && data === 'first') await app('jobs').add('note', 'during', { key: 7 })
      })
    }
    const { add, drain, list, discard } = apps[0]('jobs')
    await Promise.all([...apps, ...apps].map((app) => app('jobs').add('note', 'first', { key: 7 })))
    await add('other', 'other', { key: 7 })
    assert.equal((await list()).length, 2)
    await drain()
    assert.deepEqual(seen.sort(), ['during', 'first', 'other'])

    await add('note', 'discarded', { key: 8, delay: 1000 })
    assert.equal(await discard((await list())[0].id), true)
    await add('note', 'after', { key: 8 })
    await drain()
    assert.equal(seen.at(-1), 'after')
  })

  each('a failure is tried again, then kept and reported, and can be retried or discarded', async (boot) => {
    const app = boot()
    const { add, define, drain, list, retry, discard } = app('jobs')
    const [attempts, reports] = [[], []]
    let isMended = false
    define('flaky', (_, { attempt }) => attempts.push(attempt) && (isMended || assert.fail('no\0luck')), {
      attempts: 3,
      backoff: 0,
    })
    define('hopeless', () => Promise.reject(new PermanentError('never')))
    app.on(
      'job:failed',
      async (error, job) => void reports.push(await setTimeout(5, `${job.name} ${job.attempts} ${error.name}`)),
    )
    await add('flaky')
    await add('hopeless')
    await drain()
    assert.deepEqual(attempts, [1, 2, 3])
    assert.deepEqual(reports.sort(), ['flaky 3 AssertionError', 'hopeless 1 PermanentError'])
    const [flaky, hopeless] = (await list({ state: 'failed' })).sort((a, b) => a.name.localeCompare(b.name))
    assert.deepEqual([flaky.error, hopeless.error], ['no\\0luck', 'never'])
    assert.equal((await list({ limit: 1, offset: 1 })).length, 1)

    isMended = true
    assert.deepEqual([await retry(flaky.id), await discard(hopeless.id)], [true, true])
    await drain()
    assert.deepEqual(attempts, [1, 2, 3, 1])
    assert.deepEqual(await states(app), [])
    for (const id of [flaky.id, 'x', '', '1 or 1'])
      assert.deepEqual([await retry(id), await discard(id)], [false, false])
  })

  each('the wait before another attempt is jittered', async (boot) => {
    const app = boot()
    const { add, define, drain, list } = app('jobs')
    define('flaky', () => assert.fail(), { backoff: 1000 })
    for (let i = 0; i < 8; i++) await add('flaky')
    const began = Date.now()
    await drain()
    const times = (await list({ state: 'waiting' })).map(({ at }) => at.getTime())
    assert.ok(times.every((at) => at >= began + 750_000 && at <= Date.now() + 1_250_000))
    assert.ok(Math.max(...times) - Math.min(...times) > Date.now() - began)
  })

  each('each wait is double the last, up to an hour', async (boot, t) => {
    t.mock.timers.enable({ apis: ['Date'], now: Date.now() })
    t.mock.method(Math, 'random', () => 0.5)
    const app = boot()
    app('jobs').define('flaky', () => assert.fail(), { backoff: 500 })
    await app('jobs').add('flaky')
    const waits = []
    while (waits.length < 5) {
      await app('jobs').drain()
      const [{ at, attempts }] = await app('jobs').list()
      assert.equal(attempts, waits.push((at - Date.now()) / 1000))
      t.mock.timers.setTime(at.getTime())
    }
    assert.deepEqual(waits, [500, 1000, 2000, 3600, 3600])
  })

  each('a job that overstays its timeout fails, and its signal aborts', async (boot) => {
    const app = boot()
    let given: AbortSignal | undefined
    app('jobs').define('stuck', (_, { signal }) => new Promise(() => (given = signal)), { timeout: 0.05, attempts: 1 })
    await app('jobs').add('stuck')
    await app('jobs').drain()
    assert.equal(given.aborted, true)
    assert.match((await app('jobs').list({ state: 'failed' }))[0].error, /timeout of 0.05 s/)
  })

  each('workers start with the server, keep to their concurrency, and no queue waits for another', async (boot) => {
    const [adder, app] = [boot(), boot({ concurrency: 2 })]
    const { open, opened } = gate()
    const seen = []
    for (const one of [adder, app]) {
      one('jobs').define('slow', () => seen.push('slow') && opened)
      one('jobs').define('quick', () => void seen.push('quick'), { queue: 'mail' })
    }
    await app.run()
    for (let i = 0; i < 5; i++) await adder('jobs').add('slow')
    await until(() => seen.length === 2)
    await adder('jobs').add('quick')
    await until(() => seen.includes('quick'))
    assert.deepEqual(seen, ['slow', 'slow', 'quick'])
    const [running] = await app('jobs').list({ state: 'running' })
    assert.deepEqual([await app('jobs').discard(running.id), await app('jobs').retry(running.id)], [false, false])
    open()
    await until(async () => (await states(app)).length === 0)
    assert.equal(seen.length, 6)
  })

  each('three workers beside busy adders run each job once, and no adder meets a deadlock', async (boot) => {
    const apps = [boot(), boot(), boot()]
    const seen = []
    for (const app of apps) {
      app('jobs').define('note', (data) => void seen.push(data))
      app('jobs').define('keyed', () => {})
      await app.run()
    }
    const addAll = async (app, n) => {
      for (let i = 0; i < 15; i++) {
        await app('db')
          .src()
          .transaction(async () => {
            await app('jobs').add('note', n * 100 + i, { priority: i % 3 })
            await app('jobs').add('keyed', null, { key: i % 2 })
            await app('jobs').add('note', -(n * 100 + i) - 1, { delay: 0.01 })
          })
      }
    }
    await Promise.all([...apps, ...apps].map(addAll))
    await until(async () => (await states(apps[0])).length === 0)
    assert.deepEqual([seen.length, new Set(seen).size], [180, 180])
  })

  each('on a stop, leases are renewed while jobs finish, and the rest go back with no attempt spent', async (boot) => {
    const [app, other] = [boot({ lease: 6 }, { stopTimeout: 8 }), boot({ lease: 6 })]
    const seen = []
    let stuck: AbortSignal | undefined
    app('jobs').define('long', () => setTimeout(7000).then(() => void seen.push('long ended')))
    app('jobs').define('stuck', (_, { signal }) => new Promise(() => (stuck = signal)))
    for (const name of ['long', 'stuck'])
      other('jobs').define(name, (_, { attempt }) => void seen.push(`${name} ${attempt}`))
    await app('jobs').add('long')
    await app('jobs').add('stuck')
    await app.run()
    await until(async () => stuck && (await app('jobs').list({ state: 'running' })).length === 2)
    await Promise.all([app.close(), other.run()])
    await until(async () => (await states(other)).length === 0)
    assert.deepEqual([seen, stuck.aborted], [['long ended', 'stuck 1'], true])
  })

  each('a job that this code does not know is neither lost nor in the way', async (boot) => {
    const [newer, older] = [boot(), boot({ concurrency: 1 })]
    const seen = []
    newer('jobs').define('novel', (_, { attempt }) => void seen.push(`novel ${attempt}`))
    for (const app of [newer, older]) app('jobs').define('known', () => void seen.push('known'))
    await newer('jobs').add('novel', null, { priority: 1 })
    await newer('jobs').add('known')
    await older('jobs').drain()
    assert.deepEqual([seen, await states(older)], [['known'], ['novel waiting 0']])
    await newer('jobs').retry((await newer('jobs').list())[0].id)
    await newer('jobs').drain()
    assert.deepEqual(seen, ['known', 'novel 1'])
  })

  each(
    'four instances run each due time once, on the nights when clocks change too, and catch up once',
    async (boot, t) => {
      t.mock.timers.enable({ apis: ['Date'], now: new Date('2021-03-27T12:00Z') })
      const apps = [boot(), boot(), boot(), boot()]
      const seen = []
      for (const app of apps) {
        app('jobs').define('nightly', () => void seen.push(new Date().toISOString().slice(0, 16)))
        app('jobs').schedule('nightly', '30 2 * * *', { timeZone: 'Europe/Berlin' })
      }
      const halfHours = (from, count) => Array.from({ length: count }, (_, i) => Date.parse(from) + i * 1_800_000)
      const times = [
        Date.now(),
        ...halfHours('2021-03-28T00:00Z', 6),
        Date.parse('2021-10-30T12:00Z'),
        ...halfHours('2021-10-31T00:00Z', 6),
      ]
      for (const time of times) {
        t.mock.timers.setTime(time)
        await Promise.all(apps.map((app) => app('jobs').drain()))
      }
      assert.deepEqual(seen, ['2021-03-28T01:00', '2021-10-30T12:00', '2021-10-31T00:30'])
    },
  )
}

/** What only the table can be asked. */
export function jobTableSuite(engine) {
  const each = (name, run) =>
    test(`${engine}: ${name}`, { timeout: 120_000 }, async (t) => run(await jobSites(t, engine), t))
  const endLeases = (app) => app('db').src().query("update zest_jobs set run_at = 0 where state = 'running'")

  each('only the holder of the current claim can finish or fail a job', async (boot) => {
    for (const isFailing of [false, true]) {
      const [slow, next] = [boot({ lease: 600 }), boot({ lease: 600 })]
      const gates = [gate(), gate()]
      const seen = []
      slow('jobs').define('note', () => seen.push('slow') && gates[0].opened.then(() => assert.ok(!isFailing)), {
        attempts: 1,
      })
      next('jobs').define('note', (_, { attempt }) => seen.push(attempt) && gates[1].opened)
      slow.on('job:failed', () => void seen.push('reported'))
      await slow('jobs').add('note')
      await slow.run()
      await until(() => seen.length === 1)
      // A draining app takes no more jobs, and so does not take its own again.
      Object.assign(slow.settings, { stopTimeout: 60 })
      const stopping = new Promise((resolve) => slow.on('app:stopping', resolve))
      const closed = slow.close()
      await stopping
      await endLeases(next)
      const drained = next('jobs').drain()
      await until(() => seen.length === 2)
      gates[0].open()
      await closed
      assert.deepEqual([seen, await states(next)], [['slow', 2], ['note running 2']])
      gates[1].open()
      await drained
      assert.deepEqual(await states(next), [])
    }
  })

  each('a job that blocks the loop past its lease is finished, if no other worker has taken it', async (boot, t) => {
    // Leases in a table go by this clock, so only the job can make one end.
    t.mock.timers.enable({ apis: ['Date'], now: Date.now() })
    const app = boot({ lease: 1 })
    let runs = 0
    app('jobs').define('heavy', () => {
      if (++runs > 1) return
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1100)
      t.mock.timers.tick(1100)
    })
    await app('jobs').add('heavy')
    await app('jobs').drain()
    assert.deepEqual([runs, await states(app)], [1, []])
  })

  each('a job whose last attempt never ended fails, and does not start again', async (boot) => {
    const app = boot()
    const seen = []
    app('jobs').define('poison', () => void seen.push('ran'), { attempts: 2 })
    app.on('job:failed', (error) => void seen.push(error.message))
    await app('jobs').add('poison')
    await app('db').src().query("update zest_jobs set state = 'running', attempts = 2, run_at = 0")
    await app('jobs').drain()
    assert.match(seen.join(), /^Its last attempt never ended/)
    assert.deepEqual(await states(app), ['poison failed 2'])
  })

  each('unreadable data fails its own job alone, which is kept', async (boot) => {
    const app = boot({ concurrency: 1 })
    const seen = []
    app('jobs').define('note', (data) => void seen.push(data), { attempts: 1 })
    await app('jobs').add('note', 'first')
    await app('db').src().query(`update zest_jobs set data = '["Novel"]'`)
    await app('jobs').add('note', 'second')
    await app('jobs').drain()
    assert.deepEqual([seen, await states(app)], [['second'], ['note failed 1']])
  })
}
