import assert from 'node:assert/strict'
import { test } from 'node:test'
import { setTimeout } from 'node:timers/promises'
import Database from 'better-sqlite3'
import { ask, cookiesOf, logged, statusOf, until } from '../../test/support/app.fixture.ts'
import { hear, liveSites, signalSuite, tableSuite, tokensOf, view } from '../../test/support/live.fixture.ts'

signalSuite('sqlite', (t) => liveSites(t))
tableSuite('sqlite')

test('a page gets one script for all of its topics, under the sub-path, and names none of them', async (t) => {
  const app = (await liveSites(t))({ url: 'https://example.org/club' })
  app.get('/whole', () => `<!doctype html><head lang="en"><title>A</title>${app.render('topics', { topics: ['a'] })}`)
  const page = await ask(app, '/club/topics?of=secret:1,secret:2,secret:1')
  const [, src, tokens] = /<script defer src="(.*?)" data-live-topics="(.*?)">/.exec(page)
  assert.deepEqual([page.match(/<script/g).length, tokens.split(',').length, page.includes('secret')], [1, 2, false])
  assert.match(await ask(app, '/club/whole'), /<head lang="en"><script defer src="\/club\/_zest\/live.js/)
  const { headers } = await app.request(src)
  assert.match(`${headers.get('content-type')} ${headers.get('cache-control')}`, /javascript.*immutable/)
  assert.equal((await app.request('/club/_zest/live.js?v=other')).headers.get('cache-control'), 'no-cache')
})

test('a refused form, a failure and an answer that is no page get no script', async (t) => {
  const app = (await liveSites(t))()
  const html = () => app.render('topics', { topics: ['a'] })
  app.post('/form', html)
  app.get('/gone', (c) => c.status(404).render('topics', { topics: ['a'] }))
  app.get('/data', () => ({ html: html() }))
  for (const line of ['POST /form', '/gone', '/data']) assert.match(await ask(app, line), /^(?!.*script).*<!--live /)
})

test('only signed topics can be followed, under any of the secrets', async (t) => {
  const boot = await liveSites(t)
  const [old, fresh] = ['o', 'f'].map((letter) => letter.repeat(32))
  const app = boot({ secret: [fresh, old] })
  const [a, b] = (await tokensOf(boot({ secret: old }), 'a,b')).split(',')
  const swapped = `${a.split('.')[0]}.${b.split('.')[1]}`
  for (const topics of ['', 'a', `${a},`, `${a},${swapped}`, `${a}é`, await tokensOf(boot(), 'a')]) {
    assert.equal(await statusOf(app, `/_zest/live?topics=${topics}`), 403, topics)
  }
  const { status, body } = await app.request(`/_zest/live?topics=${a},${b}`)
  await body.cancel()
  assert.equal(status, 200)
})

test('a refetch sees no flash, and leaves the session as it is', async (t) => {
  for (const store of ['cookie', 'database']) {
    const app = (await liveSites(t))({ session: { store } })
    app.get('/leave', (c) => void c.session.flash('notice', 'Saved') ?? 'left')
    const visit = (c) => {
      c.session.write('visits', c.session.read('visits', 0) + 1)
      return `${c.session.flash('notice')} ${c.session.read('visits')}`
    }
    app.get('/', visit)
    app.post('/', visit)
    const cookie = cookiesOf(await app.request('/leave'))
    const refetch = await app.request('/', { headers: { cookie, 'zest-live': '1' } })
    assert.deepEqual([await refetch.text(), cookiesOf(refetch)], ['undefined 1', ''])
    assert.match(refetch.headers.get('cache-control'), /private/)
    assert.equal(await ask(app, 'POST /', { headers: { cookie, 'zest-live': '1' } }), '200 Saved 1')
  }
})

test('100 signals to 1,000 viewers are coalesced, and each is told to spread its fetch', async (t) => {
  const app = (await liveSites(t))()
  const pages = await Promise.all(Array.from({ length: 1000 }, () => view(app, 'busy')))
  const began = Date.now()
  for (let count = 0; count < 100; count++) await app('live').publish('busy')
  // One at once, one for each rest that passed meanwhile, and one for what came during the last.
  const most = 2 + Math.floor((Date.now() - began) / 2000)
  await until(() => pages.every(({ events }) => events.length > 2))
  for (const { events } of pages) {
    assert.ok(events.length - 1 <= most)
    assert.deepEqual(new Set(events.slice(1)), new Set([2000]))
  }
})

test('it reads only while someone listens, and takes no write lock for it', async (t) => {
  const app = (await liveSites(t))()
  await app('live').publish('a')
  const { mock } = t.mock.method(app('db').src(), 'query')
  const writer = new Database(app('db').src().file).exec('begin immediate')
  const page = await view(app, 'a')
  const unsubscribe = await app('live').subscribe('a', () => {})
  await page.leave()
  await until(() => mock.callCount() > 2)
  await Promise.all(mock.calls.map(({ result }) => result))
  writer.close()
  unsubscribe()
  await setTimeout(50)
  mock.resetCalls()
  await setTimeout(600)
  assert.equal(mock.callCount(), 0)
})

test('streams end at a stop, and a request in flight still publishes', { timeout: 50_000 }, async (t) => {
  const boot = await liveSites(t)
  const [app, heard] = [boot(), await hear(boot(), 'last')]
  let closing: Promise<void> | undefined
  app.get('/last', async () => {
    closing = app.detach(app.close)
    await stream.text()
    await app('live').publish('last')
    return 'sent'
  })
  const { url } = await app.run()
  const stream = await fetch(`${url}/_zest/live?topics=${await tokensOf(app, 'a')}`)
  assert.equal(await (await fetch(`${url}/last`)).text(), 'sent')
  await closing
  await until(() => heard.length > 0)
})

test('a listener runs outside the request, never after it has left, and its failure is only logged', async (t) => {
  const app = (await liveSites(t))({ log: 'warn' })
  const seen = []
  await app('live').subscribe('a', () => Promise.reject(new Error('Broken')))
  await app('live').subscribe('a', (...args) => seen.push([args, app.context()]))
  const unsubscribes = []
  for (const _ of [1, 2]) {
    unsubscribes.push(await app('live').subscribe('a', () => seen.push('once') && unsubscribes.map((end) => end())))
  }
  app.post('/', () =>
    app('live')
      .publish('a')
      .then(() => 'sent'),
  )
  const lines = await logged(async () => assert.equal(await ask(app, 'POST /'), '200 sent'))
  assert.match(lines.join(), /Broken.*A live listener failed/)
  assert.deepEqual(seen, [[[], undefined], 'once'])
})

test('a mistake is named where it is made', async (t) => {
  const boot = await liveSites(t)
  const app = boot({ log: 'warn' })
  await assert.rejects(app('live').publish(7), /A live topic is a text, such as "event:7", not 7/)
  await assert.rejects(app('live').subscribe('', Boolean), /not an empty one/)
  assert.throws(() => app.render('topics', { topics: [undefined] }), /not undefined/)
  await assert.rejects(boot({ database: null })('live').publish('a'), /Set DATABASE_URL/)
  const many = String([...Array(201).keys()])
  const lines = await logged(async () => assert.equal((await tokensOf(app, many)).split(',').length, 200))
  assert.match(lines.join(), /only its first 200 live topics/)
})
