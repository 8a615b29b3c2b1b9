import assert from 'node:assert/strict'
import { test } from 'node:test'
import { rateLimit } from '#framework'
import { json, statusOf, testApp } from '../test/support/app.fixture.ts'

test('a write from another site is refused, by Sec-Fetch-Site and then Origin', async (t) => {
  const crossSite = { paths: ['/hooks/*'], origins: ['https://Friend.example/'] }
  const app = testApp(t, { url: 'https://site.example', crossSite })
  app.allowCrossSite('/api/*')
  app.bind('/*', () => 'ok')
  const evil = { 'sec-fetch-site': 'cross-site', origin: 'https://other.example' }
  for (const [line, headers, expected] of [
    ['POST /', evil, 403],
    ['DELETE /', { 'sec-fetch-site': 'same-site', origin: 'https://site.example' }, 403],
    ['PUT /', { origin: 'https://other.example' }, 403],
    ['POST /', { origin: 'null' }, 403],
    ['POST /', { origin: 'http://site.example' }, 403],
    ['POST /hooksy', evil, 403],
    ['POST /', { 'sec-fetch-site': 'same-origin', origin: 'null' }, 200],
    ['POST /', { 'sec-fetch-site': 'none' }, 200],
    ['POST /', { origin: 'https://site.example' }, 200],
    ['DELETE /', {}, 200],
    ['GET /', evil, 200],
    ['POST /hooks/pay', evil, 200],
    ['POST /api/x', evil, 200],
    ['POST /', { ...evil, origin: 'https://friend.example' }, 200],
  ]) {
    assert.equal(await statusOf(app, line, { headers }), expected, `${line} ${JSON.stringify(headers)}`)
  }
  assert.equal(await statusOf(app, '/', json('{}', evil)), 403)
})

test("security headers are on every answer, and never override a handler's", async (t) => {
  const app = testApp(t, { files: { 'public/a.txt': '' } })
  app.get('/own', (c) => c.header('X-Frame-Options', 'DENY').text(''))
  const names = ['x-content-type-options', 'x-frame-options', 'referrer-policy', 'strict-transport-security']
  const headersOf = async (path) => {
    const { headers } = await app.request(path)
    return names.map((name) => headers.get(name))
  }
  for (const path of ['/a.txt', '/none'])
    assert.deepEqual(await headersOf(path), ['nosniff', 'SAMEORIGIN', 'same-origin', null])
  assert.deepEqual(await headersOf('https://site.example/own'), ['nosniff', 'DENY', 'same-origin', 'max-age=15552000'])
})

for (const store of ['memory', 'database']) {
  test(`rateLimit answers 429 with Retry-After, on the ${store} store`, async (t) => {
    t.mock.timers.enable({ apis: ['Date'], now: Date.now() })
    const app = testApp(t, { trustProxy: 1, database: 'sqlite::memory:', cache: { store } })
    app.get('/a/:x', [rateLimit({ limit: 2, per: 60 }), () => 'ok'])
    app.get('/b', [rateLimit({ limit: 2, per: 60 }), () => 'ok'])
    const from = (ip) => ({ headers: { 'x-forwarded-for': ip } })
    const statuses = await Promise.all([1, 2, 3, 4].map((n) => statusOf(app, `/a/${n}`, from(`2001:db8::${n}`))))
    assert.deepEqual(statuses.sort(), [200, 200, 429, 429])
    assert.equal((await app.request('/a/1', from('2001:db8:0:0:1::'))).headers.get('retry-after'), '60')
    assert.equal(await statusOf(app, '/a/1', from('2001:db8:0:1::1')), 200)
    assert.equal(await statusOf(app, '/b', from('2001:db8::1')), 200)
    t.mock.timers.tick(60_001)
    assert.equal(await statusOf(app, '/a/1', from('2001:db8::1')), 200)
  })
}

test('a named limit is shared between routes, counts by its key, and can be reset', async (t) => {
  const app = testApp(t)
  const limit = rateLimit({ name: 'sign-in', limit: 1, per: 60, key: (c) => c.param('user', '') })
  for (const path of ['/page', '/api']) app.get(path, [limit, () => 'ok'])
  app.get('/reset', (c) => limit.reset(c).then(() => 'ok'))
  const statuses = []
  for (const path of ['/page?user=a', '/api?user=a', '/api?user=b', '/reset?user=a', '/api?user=a']) {
    statuses.push(await statusOf(app, path))
  }
  assert.deepEqual(statuses, [200, 429, 200, 200, 200])
})

test('a route can reset the limit that a guard counted', async (t) => {
  const app = testApp(t)
  const limit = rateLimit({ limit: 1, per: 60 })
  app.bind('/*', limit)
  app.get('/login', (c) => limit.reset(c).then(() => 'ok'))
  for (const _ of 'abc') assert.equal(await statusOf(app, '/login'), 200)
})
