import assert from 'node:assert/strict'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { get } from 'node:http'
import { join } from 'node:path'
import { test } from 'node:test'
import { setTimeout } from 'node:timers/promises'
import { ask, folderWith, until } from '../support/app.fixture.ts'
import { hear, liveSites, signalSuite, tableSuite, VIEWS, view } from '../support/live.fixture.ts'
import { LOADER, text } from '../support/process.fixture.ts'
import { throwawayRedis } from '../support/redis.fixture.ts'
import { startProxy } from '../support/servers.fixture.ts'

const LIMIT = { timeout: 120_000 }

signalSuite('redis', (t) => liveSites(t, 'sqlite', { redis: throwawayRedis(t).url }))

for (const engine of ['postgres', 'mysql']) {
  signalSuite(engine, (t) => liveSites(t, engine))
  tableSuite(engine)

  test(`${engine}: a row that is slow to commit is not overtaken`, LIMIT, async (t) => {
    const boot = await liveSites(t, engine)
    const [slow, quick] = [boot(), boot()]
    const source = slow('db').src()
    await slow('live').publish('slow')
    // A publisher waits for a second at most, and the first one has the table to make.
    await until(() => source.findOne({ table: 'zest_live' }).catch(() => {}))
    const { message } = await source.findOne({ table: 'zest_live' })
    const heard = await hear(boot(), 'slow', 'quick')
    await source.transaction(async () => {
      await source.insert('zest_live', { id: 2, message })
      await quick('live').publish('quick')
      await setTimeout(300)
    })
    await until(() => heard.length > 1)
    assert.deepEqual(heard.sort(), ['quick', 'slow'])
  })
}

for (const [way, outage] of [
  ['redis', 'refuse'],
  ['redis', 'strand'],
  ['postgres', 'refuse'],
  ['mysql', 'refuse'],
]) {
  test(`${way}: an outage (${outage}) fails no page, and viewers on both sides catch up`, LIMIT, async (t) => {
    const redis = way === 'redis' ? throwawayRedis(t).url : undefined
    const boot = await liveSites(t, redis ? 'sqlite' : way, { redis })
    const proxy = await startProxy(redis ?? boot.url)
    t.after(() => proxy.close())
    const [well, cutOff] = [boot(), boot({ [redis ? 'redis' : 'database']: proxy.url })]
    const [near, far] = [await view(well, 'outward'), await view(cutOff, 'inward')]
    await cutOff('live').publish('first')

    proxy[outage]()
    await well('live').publish('inward')
    await cutOff('live').publish('outward')
    assert.match(await ask(cutOff, '/topics?of=a'), /^200 <script/)
    const local = await hear(cutOff, 'local')
    await cutOff('live').publish('local')
    assert.deepEqual(local, ['local'])
    if (outage === 'refuse') {
      await setTimeout(1200)
      assert.deepEqual([near.events.length, far.events.length], [1, 1])
    }

    proxy.restore()
    await until(() => near.events.length > 1 && far.events.length > 1)
  })
}

test('redis: it needs no database, makes no table, and keeps sites apart', LIMIT, async (t) => {
  const { url, prefix, client } = throwawayRedis(t)
  const boot = await liveSites(t, 'sqlite', { redis: url })
  const [app, bare, other] = [boot(), boot({ database: null }), boot({ redis: throwawayRedis(t).url })]
  const channels = () => client.pubsub('CHANNELS', `${prefix}*`)
  const heard = []
  const unsubscribe = await app('live').subscribe('a', () => heard.push('a'))
  const elsewhere = await hear(other, 'a')
  await bare('live').publish('a')
  await until(() => heard.length > 0)
  await app('db').src().migrate()
  await assert.rejects(app('db').src().query('select * from zest_live'), /no such table/)
  assert.deepEqual([elsewhere, (await channels()).length], [[], 1])
  unsubscribe()
  await until(async () => (await channels()).length === 0)
})

test('sqlite: a signal reaches the pages of every worker, whose streams end at SIGTERM', LIMIT, async (t) => {
  const env = { PATH: process.env.PATH, ROOT: folderWith(t, VIEWS), STOP_TIMEOUT: '600' }
  const file = join(import.meta.dirname, '../support/live-workers.fixture.ts')
  const site = spawn(process.execPath, [...LOADER, file], { env, stdio: ['ignore', 'pipe', 'inherit'] })
  t.after(() => site.kill('SIGKILL'))
  const [, url] = /Listening on (\S+)/.exec(await once(site.stdout, 'data'))
  const [, topics] = /data-live-topics="(.*?)"/.exec(await text(url))
  const pages = []
  await until(async () => {
    const [stream] = await once(get(`${url}/_zest/live?topics=${topics}`, { agent: false }), 'response')
    await once(stream, 'data')
    const page = { pid: stream.headers['x-pid'], signals: 0, ended: once(stream, 'end') }
    stream.on('data', (chunk) => chunk.includes('data:') && page.signals++)
    pages.push(page)
    return page.pid !== pages[0].pid
  })
  await text(`${url}/publish`)
  await until(() => pages.every(({ signals }) => signals === 1))
  site.kill()
  const [[code]] = await Promise.all([once(site, 'exit'), ...pages.map(({ ended }) => ended)])
  assert.equal(code, 0)
})
