import assert from 'node:assert/strict'
import { test } from 'node:test'
import { cookiesOf, testApp } from '../../test/support/app.fixture.ts'

async function told(app, path, headers = {}) {
  const response = await app.request(path, { headers })
  return [response.headers.get('cache-control'), response.headers.get('vary')]
}

test('an answer that depends on the visitor is private, and no other is', async (t) => {
  const app = testApp(t, { files: { 'public/a.css': '' } })
  app.get('/read', (c) => [c.session.read('user')])
  app.get('/write', (c) => [c.session.write('user', 'ann')])
  app.get('/cookie', (c) => c.header('vary', 'Origin').json(c.cookie('theme')))
  app.get('/set', (c) => c.setCookie('theme', 'dark').text(''))
  app.get('/stream', async function* (c) {
    yield c.session.read('user', '')
  })
  app.get('/plain', () => 'same for all')
  const cookie = cookiesOf(await app.request('/write'))
  assert.deepEqual(await told(app, '/read'), ['private', 'Cookie'])
  for (const path of ['/read', '/write', '/stream']) {
    assert.deepEqual(await told(app, path, { cookie }), ['private', 'Cookie'], path)
  }
  assert.deepEqual(await told(app, '/cookie'), ['private', 'Origin, Cookie'])
  assert.deepEqual(await told(app, '/set'), ['private', null])
  assert.deepEqual(await told(app, '/plain', { authorization: 'Token a' }), ['private', null])
  assert.deepEqual(await told(app, '/plain', { cookie }), [null, null])
  assert.deepEqual(await told(app, '/a.css', { cookie }), ['no-cache', null])
})

test("a handler's or middleware's choice stands, but a new session cookie is never shared", async (t) => {
  const app = testApp(t)
  const open = 'Public, max-age=60, s-maxage=600'
  app.use('/late/*', (c, next) => next().then(() => c.header('cache-control', open)))
  app.bind('/own/*', (c) => void c.header('cache-control', open).header('x-accel-expires', '600'))
  app.get('/:by/read', (c) => [c.session.read('user')])
  app.get('/:by/write', (c) => [c.session.write('user', 'ann')])
  for (const by of ['own', 'late']) {
    assert.deepEqual(await told(app, `/${by}/read`), [open, 'Cookie'])
    assert.deepEqual(await told(app, `/${by}/write`), ['private, max-age=60', 'Cookie'])
  }
  assert.equal((await app.request('/own/write')).headers.get('x-accel-expires'), null)
})

test('restrictions survive a failure, and permissions do not', async (t) => {
  const app = testApp(t)
  app.on('before', (c) => {
    c.header('cache-control', c.param('set', '')).header('cdn-cache-control', c.param('set', ''))
    c.header('expires', 'Fri, 01 Jan 2100 00:00:00 GMT')
  })
  app.get('/bug', () => assert.fail())
  const kept = { 'no-store': 'no-store', 'private, max-age=60, immutable': 'private', 'public, max-age=60': null }
  for (const [set, expected] of Object.entries(kept)) {
    for (const path of ['/missing', '/bug']) {
      const { headers } = await app.request(`${path}?set=${set}`)
      const got = ['cache-control', 'cdn-cache-control', 'expires'].map((name) => headers.get(name))
      assert.deepEqual(got, [expected, expected, null])
    }
  }
})

test('an answer names the headers that chose it', async (t) => {
  const app = testApp(t)
  app.get('/json', (c) => [c.is('json'), c.header('vary', 'accept, Origin').is('ajax')])
  app.get('/agent', () => 'phone', { agent: 'Mobile' })
  app.get('/agent', () => 'desk')
  assert.deepEqual(await told(app, '/missing'), [null, 'Accept'])
  assert.deepEqual(await told(app, '/missing', { 'content-type': 'application/json' }), [null, 'Accept, Content-Type'])
  assert.deepEqual(await told(app, '/json'), [null, 'accept, Origin, X-Requested-With'])
  assert.deepEqual(await told(app, '/agent'), [null, 'User-Agent'])
})
