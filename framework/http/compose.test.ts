import assert from 'node:assert/strict'
import { test } from 'node:test'
import { Hono } from 'hono'
import { etag } from 'hono/etag'
import { HTTPException } from 'hono/http-exception'
import { requestId } from 'hono/request-id'
import { routePath } from 'hono/route'
import { appendTrailingSlash, trimTrailingSlash } from 'hono/trailing-slash'
import { ask, cookiesOf, logged, statusOf, testApp } from '../test/support/app.fixture.ts'

/** Hono tells `/a` from `/a/`, so it gets both of each route. */
function withRoutes(app, middleware) {
  app.use('/*', middleware)
  for (const slash of ['', '/']) {
    app.get(`/posts/:id${slash}`, (c) => c.text('post'))
    app.get(`/bug${slash}`, () => assert.fail('bug'))
    app.get(`/teapot${slash}`, () => Promise.reject(new HTTPException(418, { message: 'tea' })))
  }
  app.notFound((c) => c.text('our page', 404))
  app.onError?.((error, c) => c.text('failed', error.status ?? 500))
  return app
}

/** Tells what `read` gave before `next` and after it. */
const watching = (read) => async (c, next) => {
  const before = read(c)
  await next()
  c.header('x-seen', JSON.stringify([before, read(c)]))
}

const middleware = {
  trim: trimTrailingSlash(),
  'trim always': trimTrailingSlash({ alwaysRedirect: true }),
  append: appendTrailingSlash(),
  'append always': appendTrailingSlash({ alwaysRedirect: true }),
  notFound: (c) => c.header('x-seen', 'early') ?? c.notFound(),
  'notFound afterwards': (c, next) => next().then(async () => void Object.assign(c, { res: await c.notFound() })),
  error: watching((c) => c.error?.message),
  routePath: watching((c) => [routePath(c), c.req.routePath].map((path) => path.replace(/\/$/, ''))),
  requestId: requestId({ generator: () => 'one' }),
}

for (const [name, one] of Object.entries(middleware)) {
  test(`middleware works as under Hono: ${name}`, async (t) => {
    const apps = [testApp(t), new Hono()].map((app) => withRoutes(app, one))
    for (const path of ['/', '/posts/7', '/posts/7/?q=1', '/none', '/none/', '/bug', '/teapot', '/none/a%20b/']) {
      const [zest, hono] = await Promise.all(
        apps.map(async (app) => {
          const response = await app.request(path)
          const headers = ['location', 'x-seen', 'x-request-id'].map((header) => response.headers.get(header))
          return [path, response.status, ...headers, [200, 404].includes(response.status) && (await response.text())]
        }),
      )
      assert.deepEqual(zest, hono)
    }
  })
}

test('a trailing slash gets past no middleware that looks for a path', async (t) => {
  const app = testApp(t)
  app.use(appendTrailingSlash({ alwaysRedirect: true }))
  app.use((c, next) => (c.req.path === '/admin' ? c.text('no', 403) : next()))
  app.get('/*', (c) => c.req.path)
  assert.equal(await statusOf(app, '/admin/'), 403)
  assert.equal(await ask(app, '/other/'), '200 /other')
})

test("a folder's index.html is reached under any trailing-slash middleware", async (t) => {
  for (const name of ['trim', 'trim always', 'append', 'append always']) {
    const app = testApp(t, { files: { 'public/my pets/index.html': 'pets' } })
    app.use(middleware[name])
    const { headers } = await app.request('/my%20pets')
    assert.equal(new URL(headers.get('location'), 'http://localhost').pathname, '/my%20pets/', name)
    assert.equal(await ask(app, '/my%20pets/'), '200 pets', name)
  }
})

test("requestId()'s id is the one in the answer, on the context and in the log", async (t) => {
  const app = testApp(t, { log: 'info' })
  app.use(requestId({ generator: () => 'from-hono' }))
  app.get('/', (c) => c.id)
  const lines = await logged(async () => assert.equal(await ask(app, '/'), '200 from-hono'))
  assert.match(lines.join(''), /from-hono/)
})

test("etag()'s 304 is as under Hono, and keeps a session's cookie", async (t) => {
  const app = testApp(t)
  app.use(etag())
  app.get('/', (c) => c.session.write('seen', c.param('n')) ?? 'same')
  app.get('/seen', (c) => c.session.read('seen'))
  const hono = new Hono().use(etag()).get('/', (c) => c.html('same'))
  const [again, underHono] = await Promise.all(
    [app, hono].map(async (one) => {
      const { headers } = await one.request('/?n=1')
      return one.request('/?n=2', { headers: { 'if-none-match': headers.get('etag') } })
    }),
  )
  assert.deepEqual([again.status, again.headers.get('etag')], [underHono.status, underHono.headers.get('etag')])
  assert.deepEqual([again.status, again.headers.get('cache-control')], [304, 'private'])
  assert.equal(await ask(app, '/seen', { headers: { cookie: cookiesOf(again) } }), '200 2')
})

test("middleware and mounted apps get the adapter's own env, and no WebSocket from another site", async (t) => {
  const app = testApp(t, { crossSite: { origins: ['https://friend.example'] } })
  const env = {}
  app.use('/used', async (c) => c.json(c.env === env))
  app.mount('/mounted', (_request, given) => Response.json(given === env))
  for (const path of ['/used', '/mounted']) {
    const open = (origin) =>
      app.fetch(new Request(`http://localhost${path}`, { headers: { upgrade: 'WebSocket', origin } }), env)
    for (const origin of ['http://localhost', 'https://friend.example']) {
      assert.equal(await (await open(origin)).json(), true)
    }
    for (const origin of ['https://other.example', 'null']) assert.equal((await open(origin)).status, 403)
  }
})
