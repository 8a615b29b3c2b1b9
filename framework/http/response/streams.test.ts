import assert from 'node:assert/strict'
import { EventEmitter, on } from 'node:events'
import { createReadStream } from 'node:fs'
import { Readable } from 'node:stream'
import { test } from 'node:test'
import { ask, testApp, until } from '../../test/support/app.fixture.ts'

async function serve(t, handler) {
  const app = testApp(t)
  const errors = []
  app.on('error', (error) => errors.push(error.message))
  t.mock.method(console, 'error', (error) => errors.push(error))
  app.get('/', handler)
  return { app, errors, url: (await app.run({ port: 0 })).url }
}

test('HEAD cancels a stream of any kind', async (t) => {
  const node = new Readable({ read() {} })
  let cancelled = 0
  const web = () => new ReadableStream({ cancel: () => cancelled++ })
  const sources = [node, web(), new Response(web())]
  const { url } = await serve(t, () => sources.pop())
  while (sources.length > 0) assert.equal((await fetch(url, { method: 'HEAD' })).status, 200)
  await until(() => node.destroyed && cancelled === 2)
})

test('a client that leaves ends the source, quietly', async (t) => {
  let ended = false
  const { url, errors } = await serve(t, async function* () {
    try {
      while (true) yield 'x'.repeat(10_000)
    } finally {
      ended = true
    }
  })
  const reader = (await fetch(url)).body.getReader()
  await reader.read()
  await reader.cancel()
  await until(() => ended)
  assert.deepEqual(errors, [])
})

test('a source that fails is reported once, and the client sees a broken answer', async (t) => {
  const { url, errors } = await serve(t, () => createReadStream('/no/such/file'))
  await assert.rejects(fetch(url).then((response) => response.text()))
  await until(() => errors.length > 0)
  assert.match(errors.join('|'), /^ENOENT[^|]*$/)
})

test('a generator still runs inside its request', async (t) => {
  const app = testApp(t)
  app.get('/', async function* (c) {
    yield String(app('session') === c.session)
  })
  assert.equal(await ask(app, '/'), '200 true')
})

test('server-sent events keep their text as data', async (t) => {
  const { url } = await serve(t, (c) =>
    c.sse(async function* () {
      yield 'a\r\n\nevent: forged'
      yield { event: 'x\ny', id: 1, retry: 2, data: { é: 1 } }
    }),
  )
  const response = await fetch(url)
  assert.equal(response.headers.get('content-type'), 'text/event-stream')
  assert.equal(
    await response.text(),
    'data: a\ndata: \ndata: event: forged\n\nevent: x y\nid: 1\nretry: 2000\ndata: {"é":1}\n\n',
  )
})

test('events arrive as they happen, and the source ends when the client leaves or the app stops', async (t) => {
  const news = new EventEmitter()
  const { app, url, errors } = await serve(t, (c) =>
    c.sse(async function* (signal) {
      for await (const [data] of on(news, 'item', { signal })) yield data
    }),
  )
  const [leaving, staying] = await Promise.all([1, 2].map(async () => (await fetch(url)).body.getReader()))
  await until(() => news.listenerCount('item') === 2)
  news.emit('item', 'one')
  for (const reader of [leaving, staying])
    assert.equal(Buffer.from((await reader.read()).value).toString(), 'data: one\n\n')
  await leaving.cancel()
  await until(() => news.listenerCount('item') === 1)
  await app.close()
  assert.ok((await staying.read()).done)
  assert.deepEqual(errors, [])
})

test('a Response with a whole body has a length, on HEAD too', async (t) => {
  const { url } = await serve(t, () => Response.json('é'))
  for (const method of ['GET', 'HEAD']) assert.equal((await fetch(url, { method })).headers.get('content-length'), '4')
})

test('a stream that will not be sent is released', async (t) => {
  const app = testApp(t)
  const sources = []
  app.use('/late', (_c, next) => next().then(() => assert.fail('late')))
  app.on('after', (c) => c.path === '/replaced' && Object.assign(c.response, { body: 'other' }))
  app.get('/*', (c) => {
    sources.push(Readable.from(c.path === '/wrong' ? [1, 2] : ['a']))
    return sources.at(-1)
  })
  for (const path of ['/replaced', '/late']) await app.request(path)
  await assert.rejects(ask(app, '/wrong'), /text or bytes/)
  await until(() => sources.every((source) => source.destroyed))
})

test('a quiet event stream has heartbeats, and loses no event to them', async (t) => {
  t.mock.timers.enable({ apis: ['setInterval'] })
  const news = new EventEmitter()
  const app = testApp(t)
  app.get('/', (c) =>
    c.sse(async function* (signal) {
      for await (const [data] of on(news, 'item', { signal })) yield data
    }),
  )
  const reader = (await app.request('/')).body.getReader()
  const texts = []
  const reading = (async () => {
    while (texts.length < 3) texts.push(Buffer.from((await reader.read()).value).toString())
  })()
  await until(() => news.listenerCount('item') === 1)
  t.mock.timers.tick(30_000)
  news.emit('item', 'one')
  await until(() => texts.length === 3)
  await reading
  assert.deepEqual(texts, [':\n\n', ':\n\n', 'data: one\n\n'])
  await reader.cancel()
  await until(() => news.listenerCount('item') === 0)
  // A timer that was left running would write to the closed stream, and throw.
  t.mock.timers.tick(30_000)
})
