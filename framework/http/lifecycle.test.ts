import assert from 'node:assert/strict'
import { test } from 'node:test'
import { setTimeout } from 'node:timers/promises'
import { html } from 'hono/html'
import { HTTPException } from 'hono/http-exception'
import { jsx } from 'hono/jsx'
import { HttpError, UnavailableError } from '#framework'
import { ask, cookiesOf, form, statusOf, testApp, until } from '../test/support/app.fixture.ts'

const HTML = 'text/html; charset=utf-8'
const JSON_TYPE = 'application/json'
const BYTES = 'application/octet-stream'

for (const [name, handler, expected] of [
  ['a string', () => '<p>é', [200, HTML, '<p>é']],
  ['an empty string', () => '', [200, HTML, '']],
  ["Hono's html tag", () => html`<p>${'<'}${Promise.resolve('late')}`, [200, HTML, '<p>&lt;late']],
  ['JSX', () => jsx('p', {}, '<'), [200, HTML, '<p>&lt;</p>']],
  ['async JSX', () => jsx(async () => jsx('b', {}), {}), [200, HTML, '<b></b>']],
  ['an object', () => ({ isEscaped: true }), [200, JSON_TYPE, '{"isEscaped":true}']],
  [
    'an object with a field named constructor',
    () => ({ constructor: 1, isEscaped: '<' }),
    [200, JSON_TYPE, '{"constructor":1,"isEscaped":"<"}'],
  ],
  [
    'an instance',
    () =>
      new (class Post {
        id = 1
      })(),
    [200, JSON_TYPE, '{"id":1}'],
  ],
  ['an array', async () => [1], [200, JSON_TYPE, '[1]']],
  ['zero', () => 0, [200, JSON_TYPE, '0']],
  ['bytes', () => Buffer.from('abc').subarray(1), [200, BYTES, 'bc']],
  ['an ArrayBuffer', () => new Uint8Array([97]).buffer, [200, BYTES, 'a']],
  ['a Blob', () => new Blob(['a'], { type: 'image/png' }), [200, 'image/png', 'a']],
  ['a stream', () => new Response('ab').body, [200, BYTES, 'ab']],
  [
    'a generator',
    async function* () {
      yield* ['a', Buffer.from('b')]
    },
    [200, BYTES, 'ab'],
  ],
  ['a Response', () => new Response('made', { status: 201, headers: { 'content-type': 'a/b' } }), [201, 'a/b', 'made']],
  ['null', () => null, [204, null, '']],
  ['null after a status', (c) => c.status(202) && null, [202, null, '']],
  ['a chosen type', (c) => c.type('rss') && '<rss/>', [200, 'application/rss+xml; charset=utf-8', '<rss/>']],
  ['c.text', (c) => c.status(201).text('<'), [201, 'text/plain; charset=utf-8', '<']],
  ['c.json', (c) => c.json('a'), [200, JSON_TYPE, '"a"']],
  ['a stop with a body', (c) => c.stop(409, { taken: true }), [409, JSON_TYPE, '{"taken":true}']],
]) {
  test(`a handler gives ${name}`, async (t) => {
    const app = testApp(t)
    app.get('/', handler)
    const response = await app.request('/')
    assert.deepEqual([response.status, response.headers.get('content-type'), await response.text()], expected)
  })
}

test('a boolean is a 500, so a mistaken guard lets no one in', async (t) => {
  const app = testApp(t)
  app.bind('/*', (c) => c.path === '/yes')
  app.get('/*', () => 'secret')
  assert.deepEqual([await statusOf(app, '/yes'), await statusOf(app, '/no')], [500, 500])
})

test('a Response keeps the headers and cookies set on c', async (t) => {
  const app = testApp(t)
  app.get('/', (c) => {
    c.header('x-ours', '1').setCookie('a', '1').session.write('user', 1)
    return new Response('', { headers: { 'set-cookie': 'b=2', 'x-frame-options': 'DENY' } })
  })
  const response = await app.request('/')
  assert.match(cookiesOf(response), /^a=1; b=2; session=/)
  assert.deepEqual([response.headers.get('x-ours'), response.headers.get('x-frame-options')], ['1', 'DENY'])
})

test('a request with no async step is answered without a promise', (t) => {
  const app = testApp(t)
  app.on('before', () => {})
  app.get('/:x', [() => {}, () => 'hi'])
  assert.ok(app.fetch(new Request('http://localhost/a')) instanceof Response)
})

test('the system events fire once, in order, for every outcome', async (t) => {
  const app = testApp(t)
  const seen = []
  for (const event of ['before', 'after', 'shutdown']) app.on(event, (c) => seen.push(`${event} ${c.response.status}`))
  app.on('error', (error, c) => seen.push(`error ${error.message} ${c.path}`))
  app.get('/ok', () => 'ok')
  app.get('/text', () => {
    throw 'text'
  })
  for (const [path, expected] of [
    ['/ok', ['after 200', 'shutdown 200']],
    ['/none', ['after 404', 'shutdown 404']],
    ['/text', ['error text /text', 'after 500', 'shutdown 500']],
  ]) {
    await app.request(path)
    await until(() => seen.at(-1).startsWith('shutdown'))
    assert.deepEqual(seen.splice(0), ['before 200', ...expected])
  }
})

test('a before listener answers with a Response or a reply, and with nothing else', async (t) => {
  const app = testApp(t)
  const answers = {
    raw: () => new Response('raw'),
    text: (c) => c.status(503).text('closed'),
    away: (c) => void c.redirect('/'),
    chained: (c) => c.header('a', 'b'),
    string: () => 'ignored',
    stop: () => false,
  }
  app.on('before', async (c) => answers[c.segment(0)](c))
  app.get('/*', () => 'route')
  const results = await Promise.all(Object.keys(answers).map((name) => ask(app, `/${name}`)))
  assert.deepEqual(results, ['200 raw', '503 closed', '302', '200 route', '200 route', '200 route'])
})

test('after may change status, body and headers, and the session is saved later still', async (t) => {
  const app = testApp(t, { files: { 'public/a.txt': 'a long file' } })
  app.on('after', ({ response, session }) => {
    Object.assign(response, { status: 418, body: 'tea' }).headers.set('x-after', 'yes')
    session.write('seen', true)
  })
  const response = await app.request('/none')
  assert.deepEqual([response.status, await response.text(), response.headers.get('x-after')], [418, 'tea', 'yes'])
  assert.match(cookiesOf(response), /^session=/)
  const { url } = await app.run({ port: 0 })
  assert.equal(await (await fetch(`${url}/a.txt`)).text(), 'tea')
})

test('a failing after listener is a 500', async (t) => {
  const app = testApp(t)
  app.on('after', async () => assert.fail('broken'))
  app.get('/', () => 'ok')
  assert.equal(await statusOf(app, '/'), 500)
})

test('shutdown cannot delay or break the answer, and close waits for it', async (t) => {
  const app = testApp(t)
  const seen = []
  let release: () => void
  app.on('error', (error) => seen.push(error.message))
  app.on('shutdown', () => new Promise((resolve) => (release = resolve)).then(() => assert.fail('late')))
  app.get('/', () => 'ok')
  assert.equal(await ask(app, '/'), '200 ok')
  const closed = app.close().then(() => seen.push('closed'))
  await until(() => release)
  release()
  await closed
  assert.deepEqual(seen, ['late', 'closed'])
})

test('production error pages reveal nothing, and JSON clients get JSON', async (t) => {
  const app = testApp(t, { env: 'production' })
  app.get('/bug', (c) => c.type('png').header('cache-control', 'max-age=9') && assert.fail('hunter2'))
  app.get('/down', () => Promise.reject(new UnavailableError('hunter2')))
  app.get('/no', () => Promise.reject(new HttpError(403, '<b>Not yours')))
  app.get('/hono', () => Promise.reject(new HTTPException(401, { message: 'Who?' })))
  const bug = await app.request('/bug')
  assert.deepEqual([bug.status, bug.headers.get('content-type'), bug.headers.get('cache-control')], [500, HTML, null])
  assert.doesNotMatch(await bug.text(), /hunter2|lifecycle/)
  assert.match(await ask(app, '/no'), /^403 .*&lt;b&gt;Not yours/s)
  const asJson = { headers: { accept: 'application/json' } }
  assert.equal(await ask(app, '/down', asJson), '503 {"error":"Service Unavailable"}')
  assert.equal(await ask(app, '/none', asJson), '404 {"error":"Not Found"}')
  assert.equal(await ask(app, '/hono', asJson), '401 {"error":"Who?"}')
})

test('notFound and error render failures, pass them on, and may fail themselves', async (t) => {
  const app = testApp(t)
  app.notFound((c) => (c.segment(0) === 'api' ? { missing: true } : undefined))
  app.notFound(async () => 'our 404')
  app.error((error, c) => (c.query.worse ? assert.fail('worse') : `our ${c.response.status}: ${error.message}`))
  app.on('error', () => assert.fail('even this'))
  app.get('/stop/:status', (c) => c.stop(Number(c.params.status)))
  assert.equal(await ask(app, '/api/x'), '404 {"missing":true}')
  assert.equal(await ask(app, '/stop/404'), '404 our 404')
  assert.equal(await ask(app, '/stop/403'), '403 our 403: Forbidden')
  assert.match(await ask(app, '/stop/500?worse=1'), /^500 <!doctype/)
  assert.equal(await statusOf(app, '/stop/42'), 500)
})

test('a broken escape or a NUL in the path is a 400', async (t) => {
  const app = testApp(t)
  app.get('/*', () => 'ok')
  for (const path of ['/p/%E0%A4%A', '/p/%00', '/%', '/%C0%AF']) assert.equal(await statusOf(app, path), 400, path)
})

test('1,000 interleaved requests never see one another', async (t) => {
  const files = {
    'views/page.eta': "<%~ include('part') %><%= it.shared %>",
    'views/part.eta': "<% block('title', it.own) %>",
    'views/layout.eta': "<%~ block('title') %> <%~ it.contentForLayout %>",
  }
  const app = testApp(t, { env: 'production', files })
  app.post('/', async (c) => {
    const { n } = c.body
    app('session').write('n', n)
    c.share('shared', n).state.n = n
    await setTimeout((n * 7) % 20)
    const page = app.render('page', { own: n })
    await setTimeout((n * 13) % 20)
    return `${app('session').read('n')} ${c.state.n} ${page}`
  })
  app.get('/', () => setTimeout(1).then(() => app('session').read('n')))
  await Promise.all(
    Array.from({ length: 1000 }, async (_, n) => {
      const response = await app.request('/', form(`n=${n}`))
      assert.equal(await response.text(), `${n} ${n} ${n} ${n}`)
      assert.equal(await ask(app, '/', { headers: { cookie: cookiesOf(response) } }), `200 ${n}`)
    }),
  )
  assert.throws(() => app('session'), /only during a request/)
})

test('the context itself is no answer, and gives no settings away', async (t) => {
  const app = testApp(t, { database: 'postgres://ann:hunter2@localhost/x' })
  app.error((error) => error.message)
  app.get('/chained', (c) => c.status(403))
  app.get('/nested', (c) => ({ c }))
  for (const path of ['/chained', '/nested']) assert.match(await ask(app, path), /^500 The context is no answer/)
})

test('stop keeps both its status and any kind of body', async (t) => {
  const app = testApp(t)
  app.get('/reply', (c) => c.stop(403, c.json(['no'])))
  app.get('/raw', (c) => c.stop(403, new Response('no')))
  assert.deepEqual([await ask(app, '/reply'), await ask(app, '/raw')], ['403 ["no"]', '403 no'])
})

test('forward and pass work in before, otherwise, notFound and error', async (t) => {
  const app = testApp(t)
  app.bind([], (c) => `named ${c.memo}`, { name: 'named' })
  app.on('before', (c) => c.path === '/before' && c.forward('named', 'before'))
  app.get('/before', () => 'secret')
  app.get('/refused', (c) => c.stop(403))
  app.otherwise((c) => (c.path === '/other' ? c.forward('named', 'otherwise') : c.pass()))
  app.notFound((c) => c.forward('named', 'notFound'))
  app.error((_error, c) => c.pass('error'))
  app.error((_error, c) => c.forward('named', c.memo))
  const answers = await Promise.all(['/before', '/other', '/none', '/refused'].map((path) => ask(app, path)))
  assert.deepEqual(answers, ['200 named before', '200 named otherwise', '404 named notFound', '403 named error'])
})

test('what was written goes in front of HTML, and of nothing else', async (t) => {
  const app = testApp(t)
  app.get('/*', (c) => c.write('<head>'))
  app.get('/tag', () => html`<p>`)
  app.get('/json', () => [1])
  assert.deepEqual([await ask(app, '/tag'), await ask(app, '/json')], ['200 <head><p>', '200 [1]'])
})

test('a body that cannot be sent is a failure like any other', async (t) => {
  const app = testApp(t)
  const reported = []
  app.get('/', () => new Blob(['a']))
  app.on('after', (c) => new Response(c.response.body).text())
  app.on('error', (error) => void reported.push(error.code))
  app.error(() => 'Sorry')
  assert.equal(await ask(app, 'GET /'), '500 Sorry')
  assert.deepEqual(reported, ['ERR_INVALID_STATE'])
})
