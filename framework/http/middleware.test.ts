import assert from 'node:assert/strict'
import { test } from 'node:test'
import { Hono } from 'hono'
import { basicAuth } from 'hono/basic-auth'
import { bodyLimit } from 'hono/body-limit'
import { compress } from 'hono/compress'
import { setCookie } from 'hono/cookie'
import { cors } from 'hono/cors'
import { etag } from 'hono/etag'
import { ask, cookiesOf, json, statusOf, testApp } from '../test/support/app.fixture.ts'

test("Hono's cors, compress, etag and basicAuth work unchanged, over a socket", async (t) => {
  const text = 'Zest '.repeat(1000)
  const app = testApp(t, { files: { 'public/a.css': text } })
  app.use('/api/*', cors({ origin: 'https://client.example' }))
  app.use(compress())
  app.use(etag())
  app.use('/admin/*', basicAuth({ username: 'ann', password: 'secret' }))
  app.get('/*', () => text)
  const { url } = await app.run({ port: 0 })

  const headers = { origin: 'https://client.example', 'access-control-request-method': 'PUT' }
  const preflight = await fetch(`${url}/api/x`, { method: 'OPTIONS', headers })
  assert.deepEqual([preflight.status, preflight.headers.get('access-control-allow-origin')], [204, headers.origin])
  assert.equal((await fetch(`${url}/api/x`, { headers })).headers.get('access-control-allow-origin'), headers.origin)
  assert.equal((await fetch(`${url}/x`, { headers })).headers.get('access-control-allow-origin'), null)

  for (const path of ['/x', '/a.css']) {
    const page = await fetch(url + path, { headers: { 'accept-encoding': 'gzip' } })
    assert.deepEqual([page.headers.get('content-encoding'), await page.text()], ['gzip', text])
    assert.equal((await fetch(url + path, { headers: { 'if-none-match': page.headers.get('etag') } })).status, 304)
  }
  const [head, get] = await Promise.all(['HEAD', 'GET'].map((method) => app.request('/x', { method })))
  assert.deepEqual([head.headers.get('etag'), await head.text()], [get.headers.get('etag'), ''])

  for (const path of ['/admin', '/%61dmin/x', '//admin/x', '/admin/%0A']) {
    const refused = await fetch(url + path)
    assert.deepEqual(
      [refused.status, refused.headers.get('www-authenticate')],
      [401, 'Basic realm="Secure Area"'],
      path,
    )
  }
  assert.equal((await fetch(`${url}/admin`, { headers: { authorization: `Basic ${btoa('ann:secret')}` } })).status, 200)
})

test("middleware's headers, cookies and variables reach the answer and the handler", async (t) => {
  const app = testApp(t)
  app.use(async (c, next) => {
    c.set('who', 'ann')
    c.header('x-early', '1')
    setCookie(c, 'early', '1')
    await next()
    setCookie(c, 'late', '1')
  })
  app.get('/', (c) => c.setCookie('own', '1').text(c.state.who))
  const response = await app.request('/')
  assert.deepEqual([await response.text(), response.headers.get('x-early')], ['ann', '1'])
  assert.equal(cookiesOf(response), 'early=1; own=1; late=1')
})

test('a body survives middleware that reads or limits it', async (t) => {
  const app = testApp(t)
  app.use('/read', (c, next) => c.req.json().then(next))
  app.use('/limit', bodyLimit({ maxSize: 100 }))
  app.use('/plain', (_c, next) => next())
  app.post('/*', async (c) => [c.body, await c.req.json()])
  const { url } = await app.run({ port: 0 })
  for (const path of ['/read', '/limit', '/plain']) {
    for (const body of ['{"a":1}', new Blob(['{"a":1}']).stream()]) {
      assert.deepEqual(
        await (await fetch(url + path, { ...json(body), duplex: 'half' })).json(),
        [{ a: 1 }, { a: 1 }],
        path,
      )
    }
  }
})

test("middleware's errors take the ordinary way, once", async (t) => {
  const app = testApp(t)
  let afters = 0
  app.on('after', () => afters++)
  app.error((error) => `our page: ${error.message}`)
  app.use('/early', () => Promise.reject('text'))
  app.use('/late', (_c, next) => next().then(() => assert.fail('late')))
  app.use('/mute', async () => {})
  app.get('/*', () => 'ok')
  assert.equal(await ask(app, '/early'), '500 our page: text')
  assert.equal(await ask(app, '/late'), '500 our page: late')
  assert.match(await ask(app, '/mute'), /^500 .*neither returned/)
  assert.equal(afters, 3)
})

test('a Hono app, a Zest app and a function mount under a prefix', async (t) => {
  const app = testApp(t, { url: 'http://localhost/blog' })
  const inner = testApp(t)
  inner.post('/:id', (c) => [c.params.id, c.body, c.ip])
  app.mount(
    '/hono/',
    new Hono().all('/*', async (c) => c.text(`${c.req.path} ${c.req.query('q')} ${await c.req.text()}`)),
  )
  app.mount('/zest', inner)
  app.mount('/fn', (request) => new Response(new URL(request.url).pathname))
  const { url } = await app.run({ port: 0 })
  const send = async (path, init) => (await fetch(url + path, init)).text()
  assert.equal(await send('/hono/a/?q=1', { method: 'POST', body: 'b' }), '/a/ 1 b')
  assert.equal(await send('/zest/a%2Fb%25', json('{"a":1}')), '["a/b%",{"a":1},"127.0.0.1"]')
  assert.equal(await send('/fn'), '/')
  assert.equal(await statusOf(app, '/blog/fnord'), 404)
})

test('a Zest app mounts inside a Hono app, with or without its sub-path', async (t) => {
  const [bare, placed] = [testApp(t), testApp(t, { url: 'http://localhost/placed' })]
  for (const app of [bare, placed]) app.post('/:id', (c) => [c.body.a, app.routeUrl('/:id', c.params)])
  const hono = new Hono().mount('/bare', bare.fetch).mount('/placed', placed.fetch, { replaceRequest: false })
  assert.equal(await ask(hono, '/bare/7', json('{"a":1}')), '200 [1,"/7"]')
  assert.equal(await ask(hono, '/placed/7', json('{"a":1}')), '200 [1,"/placed/7"]')
})

test("a handler's header outranks one that middleware set earlier, which outranks the kit's", async (t) => {
  const app = testApp(t)
  app.use((c, next) => {
    c.header('cache-control', 'public')
    c.header('x-frame-options', 'DENY')
    return next()
  })
  app.get('/', (c) => c.header('cache-control', 'no-store').text(''))
  const { headers } = await app.request('/')
  assert.deepEqual([headers.get('cache-control'), headers.get('x-frame-options')], ['no-store', 'DENY'])
})

test('middleware may parse a form first, or read a body afterwards', async (t) => {
  const app = testApp(t)
  app.use('/first', (c, next) => c.req.formData().then(next))
  app.use('/later', (c, next) => next().then(async () => c.header('x-sent', await c.req.text())))
  app.post('/*', (c) => [c.body.a, c.body.file?.name])
  const data = new FormData()
  data.set('a[b]', '1')
  data.set('file', new File(['x'], '../x.txt'))
  assert.equal(await ask(app, '/first', { method: 'POST', body: new URLSearchParams('a=1') }), '200 ["1",null]')
  assert.equal(await ask(app, '/first', { method: 'POST', body: data }), '200 [{"b":"1"},"x.txt"]')
  assert.equal((await app.request('/later', json('{"a":1}'))).headers.get('x-sent'), '{"a":1}')
})

test('no Unicode spelling gets a public file past its middleware', async (t) => {
  const app = testApp(t, { files: { 'public/café/Key.txt': 'secret' } })
  app.use('/café/K*', async (c) => c.body(null, 401))
  for (const path of ['/cafe%CC%81/Key.txt', '/café/%E2%84%AAey.txt']) assert.equal(await statusOf(app, path), 401)
})
