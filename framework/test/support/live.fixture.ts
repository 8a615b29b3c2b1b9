// A small live site, and what its signals do whichever way they travel.

import assert from 'node:assert/strict'
import { test } from 'node:test'
import { setTimeout } from 'node:timers/promises'
import { createApp } from '#framework'
import { live } from '#framework/live'
import { folderWith, until } from './app.fixture.ts'
import { createDatabase } from './servers.fixture.ts'

export const VIEWS = {
  'views/topics.eta': '<% for (const topic of it.topics) { %><%~ live(topic) %><% } %>',
}

/** `boot(settings)` builds one more instance on the same data. `/topics?of=a,b` is a page with those topics. */
export async function liveSites(t, engine = 'sqlite', common = {}, files = {}) {
  const { url, drop } = await createDatabase(engine)
  const apps = []
  t.after(async () => {
    for (const app of apps) await app.close()
    await drop()
  })
  const root = folderWith(t, { ...VIEWS, ...files })
  function boot({ database = url, ...settings } = {}) {
    const app = createApp({ env: 'test', root, port: 0, stopTimeout: 60, ...common, ...settings })
    apps.push(app)
    if (database) app('db').addSource('default', { dsn: database, options: { connectWait: 20 } })
    live(app)
    app.get('/topics', (c) => c.render('topics', { topics: c.param('of', '').split(',') }))
    return app
  }
  return Object.assign(boot, { url })
}

export async function tokensOf(app, topics) {
  return /data-live-topics="(.*?)"/.exec(await (await app.request(`/topics?of=${topics}`)).text())[1]
}

/** Opens the stream of a page with these topics. `events` fills with the data of each, the first being the catch-up. */
export async function view(app, topics) {
  const { body } = await app.request(`/_zest/live?topics=${await tokensOf(app, topics)}`)
  const reader = body.getReader()
  const events = []
  async function read() {
    for (let part = await reader.read(); !part.done; part = await reader.read()) {
      for (const [, data] of String(Buffer.from(part.value)).matchAll(/^data: (.*)/gm)) events.push(Number(data))
    }
  }
  const ended = read()
  await until(() => events.length > 0)
  return { events, ended, leave: () => reader.cancel() }
}

export async function hear(app, ...topics) {
  const heard = []
  for (const topic of topics) await app('live').subscribe(topic, () => heard.push(topic))
  return heard
}

const LIMIT = { timeout: 120_000 }

/** `sitesFor(t)` gives what `liveSites` does. */
export function signalSuite(label, sitesFor) {
  const each = (name, run) => test(`${label}: ${name}`, LIMIT, async (t) => run(await sitesFor(t)))

  each('a signal reaches its topic once in each instance, and no other topic', async (boot) => {
    const [a, b] = [boot(), boot()]
    const odd = `é 😀 * \0 --> ${'x'.repeat(5000)}`
    const [here, there] = [await hear(a, odd, 'other', 'end'), await hear(b, odd, 'other', 'end')]
    const page = await view(b, 'other,end')
    await a('live').publish(odd)
    await b('live').publish('end')
    await until(() => here.length > 1 && there.length > 1 && page.events.length > 1)
    assert.deepEqual([here.sort(), there.sort(), page.events.length], [['end', odd], ['end', odd], 2])
  })

  each('a signal follows the commit, and never a rollback', async (boot) => {
    const [a, b] = [boot(), boot()]
    const topics = ['undone', 'savepoint', 'done']
    const [here, there] = [await hear(a, ...topics), await hear(b, ...topics)]
    const source = a('db').src()
    const undo = (topic) =>
      assert.rejects(
        source.transaction(async () => {
          await a('live').publish(topic)
          throw new Error('No')
        }),
        /No/,
      )
    await undo('undone')
    await source.transaction(async () => {
      await undo('savepoint')
      await a('live').publish('done')
      await setTimeout(400)
      assert.deepEqual([here, there], [[], []])
    })
    await until(() => there.length > 0)
    assert.deepEqual([here, there], [['done'], ['done']])
  })

  each('no signal is missed when instances race, or when its sender closes at once', async (boot) => {
    const topics = Array.from({ length: 120 }, (_, index) => `topic ${index}`)
    const heard = await hear(boot(), ...topics)
    const race = async (share) => {
      const app = boot()
      for (const topic of topics.slice(share * 30, share * 30 + 30)) await app('live').publish(topic)
      return app
    }
    const [last] = await Promise.all([0, 1, 2, 3].map(race))
    await until(() => heard.length >= topics.length)
    assert.deepEqual(heard.toSorted(), topics.toSorted())
    await Promise.all([last('live').publish('topic 0'), last.close()])
    await until(() => heard.length > topics.length)
  })
}

export function tableSuite(engine) {
  test(`${engine}: the table stays small, and a reader who was outrun catches up`, LIMIT, async (t) => {
    const boot = await liveSites(t, engine)
    const [a, b] = [boot(), boot()]
    const heard = await hear(b, 'quiet')
    const rows = Array.from({ length: 1500 }, (_, index) => ({ id: index + 2, message: 'x y' }))
    await a('db').src().insert('zest_live', rows)
    await a('live').publish('another')
    await until(async () => (await a('db').src().count({ table: 'zest_live' })) === 1000)
    await until(() => heard.length > 0)
  })
}
