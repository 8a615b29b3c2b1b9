// One running sample site, with a few routes added, behind each of the generated configurations.

import assert from 'node:assert/strict'
import { createHash, randomBytes } from 'node:crypto'
import { EventEmitter, on, once } from 'node:events'
import { get } from 'node:http'
import { after, test } from 'node:test'
import { createSite } from '../../app/site.ts'
import { cookiesOf, testApp } from '../../framework/test/support/app.fixture.ts'
import { startProxy } from './proxies.ts'
import { Folder, REPO } from './support.ts'

const news = new EventEmitter()
const served = []

const dataDir = new Folder('data').path
const app = createSite({
  root: REPO,
  env: 'production',
  log: false,
  dataDir,
  database: `sqlite:${dataDir}/site.db`,
  trustProxy: 2,
})
app.use((c, next) => {
  served.push(c.req.path)
  // The site's own server takes no upgrades, so the test lends it an echo.
  const { server } = c.env.incoming.socket
  if (server.listenerCount('upgrade') === 0) server.on('upgrade', echo)
  return next()
})
app.get('/check/ip', (c) => c.ip)
app.get('/check/visit', (c) => {
  if (!c.session.read('visitor')) c.session.write('visitor', randomBytes(8).toString('hex'))
  return c.session.read('visitor')
})
app.get('/check/events', (c) =>
  c.sse(async function* (signal) {
    const later = on(news, 'news', { signal })
    yield 'first'
    for await (const [text] of later) yield text
  }),
)
const PORT = new URL((await app.run({ port: 0 })).url).port
after(() => app.close())

function echo(request, socket) {
  const key = `${request.headers['sec-websocket-key']}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`
  const accept = `Sec-WebSocket-Accept: ${createHash('sha1').update(key).digest('base64')}`
  socket.write(`HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n${accept}\r\n\r\n`)
  socket.on('error', () => {}).pipe(socket)
}

async function visit(url, headers = {}) {
  const response = await fetch(url, { headers, redirect: 'manual' })
  return {
    status: response.status,
    headers: response.headers,
    cookie: cookiesOf(response),
    body: await response.text(),
  }
}

for (const name of ['nginx', 'apache', 'caddy']) {
  test(`behind ${name}`, { timeout: 300_000 }, async (t) => {
    const url = await startProxy(t, name, { PORT, TRUST_PROXY: 2 })
    const stylesheet = url + app.asset('site.css')

    await t.test("a stranger never gets a visitor's page or signed-in 404", async () => {
      const username = `ada-${name}`
      const body = new URLSearchParams({ username, email: `${name}@example.org`, password: 'a long enough password' })
      const cookie = cookiesOf(await fetch(`${url}/sign-up`, { method: 'POST', body, redirect: 'manual' }))
      for (const path of ['/', '/pages/about', '/settings', '/nothing-here', '/articles/nothing-here']) {
        const own = await visit(url + path, { cookie })
        assert.deepEqual([own.status, own.body.includes(username)], [path.includes('nothing') ? 404 : 200, true], path)
        const strangers = await visit(url + path)
        assert.ok(!strangers.body.includes(username), path)
        assert.ok((await visit(url + path, { cookie })).body.includes(username), `${path}, after a stranger`)
      }
    })

    await t.test("a stranger never gets a visitor's cookie, or what was read from it", async () => {
      const first = await visit(`${url}/check/visit`)
      assert.equal((await visit(`${url}/check/visit`, { cookie: first.cookie })).body, first.body)
      const second = await visit(`${url}/check/visit`)
      assert.ok(first.cookie && second.cookie)
      assert.notEqual(second.cookie, first.cookie)
      assert.notEqual(second.body, first.body)
    })

    await t.test('assets may be cached, and are by a proxy that has a cache', async () => {
      served.length = 0
      for (const cookie of ['', 'a=1', 'a=2']) {
        assert.match((await visit(stylesheet, { cookie })).headers.get('cache-control'), /^public, .*immutable/)
      }
      assert.equal(served.length, name === 'caddy' ? 3 : 1)
    })

    await t.test('pages and stylesheets are compressed, and a range is not', async () => {
      for (const address of [url, stylesheet]) {
        const { headers, body } = await visit(address, { 'accept-encoding': 'gzip' })
        assert.equal(headers.get('content-encoding'), 'gzip', address)
        assert.match(headers.get('vary'), /accept-encoding/i)
        assert.equal(body, (await visit(address, { 'accept-encoding': 'identity' })).body)
      }
      const part = await visit(`${url}/site.css`, { range: 'bytes=0-999', 'accept-encoding': 'gzip' })
      // With a cache, nginx asks the site for the whole file, and then sends that.
      assert.deepEqual(
        [part.status, part.headers.get('content-encoding')],
        name === 'nginx' ? [200, 'gzip'] : [206, null],
      )
    })

    await t.test('each event arrives as it is sent', { timeout: 60_000 }, async () => {
      for (const accept of ['text/event-stream', '*/*']) {
        const [response] = await once(
          get(`${url}/check/events`, { headers: { accept, 'accept-encoding': 'gzip' } }),
          'response',
        )
        assert.equal(response.headers['content-encoding'], undefined)
        for await (const chunk of response) {
          if (chunk.includes('first')) news.emit('news', 'second')
          if (chunk.includes('second')) break
        }
        assert.ok(!response.complete)
      }
    })

    await t.test('a WebSocket passes through', { timeout: 60_000 }, async () => {
      const key = randomBytes(16).toString('base64')
      const headers = {
        connection: 'Upgrade',
        upgrade: 'websocket',
        'sec-websocket-version': 13,
        'sec-websocket-key': key,
      }
      const request = get(`${url}/check/socket`, { headers })
      request.on('response', ({ statusCode }) => request.destroy(new Error(`Not upgraded: ${statusCode}`)))
      const [, socket] = await once(request, 'upgrade')
      const ping = Buffer.from([0x89, 0x80, 1, 2, 3, 4])
      socket.write(ping)
      assert.deepEqual(await once(socket, 'data'), [ping])
      socket.destroy()
    })

    await t.test("behind a CDN, the visitor's address is kept, and one that they invent is not", async () => {
      const { body } = await visit(`${url}/check/ip`, { 'x-forwarded-for': '198.51.100.1, 203.0.113.9' })
      assert.equal(body, '203.0.113.9')
    })

    await t.test('the largest cookie session is set and read', async (t) => {
      const small = testApp(t, { env: 'production' })
      small.post('/', (c) => {
        c.session.write('text', 'x'.repeat(2700))
        return c.header('content-security-policy', "default-src 'self'; ".repeat(20)).text('saved')
      })
      small.get('/', (c) => c.session.read('text').length)
      const front = await startProxy(t, name, { PORT: new URL((await small.run({ port: 0 })).url).port })
      const saved = await fetch(front, { method: 'POST' })
      assert.equal(await saved.text(), 'saved')
      assert.equal((await visit(front, { cookie: cookiesOf(saved) })).body, '2700')
    })
  })
}
