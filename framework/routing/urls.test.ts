import assert from 'node:assert/strict'
import { test } from 'node:test'
import { ask, testApp } from '../test/support/app.fixture.ts'

for (const base of ['', '/blog']) {
  test(`URLs are encoded and under "${base}"`, (t) => {
    const { get, routeUrl, baseUrl, siteUrl } = testApp(t, { url: `https://example.org${base}/` })
    get(['/view', '/view/:id'], () => '', { name: 'view' })
    for (const [url, expected] of [
      [routeUrl('/'), '/'],
      [routeUrl('/my/röute'), '/my/r%C3%B6ute'],
      [routeUrl('/posts/:id', { id: 'a/b?#%' }), '/posts/a%2Fb%3F%23%25'],
      [
        routeUrl('/posts/:id', { id: 0 }, { q: 'a&b c', no: undefined, t: [1], u: { v: 2 } }),
        '/posts/0?q=a%26b%20c&t%5B%5D=1&u%5Bv%5D=2',
      ],
      [routeUrl('/posts/:id?a=1#end', { id: 1 }, { b: 2 }), '/posts/1?a=1&b=2#end'],
      [routeUrl('/files/:name(.:ext)', { name: 'a' }), '/files/a'],
      [routeUrl('/files/:name(.:ext)', { name: 'a', ext: 'gz' }), '/files/a.gz'],
      [routeUrl('/say/*/to/*', { splat: ['a b', 'c/d'] }), '/say/a%20b/to/c/d'],
      [routeUrl('/admin/*'), '/admin'],
      [routeUrl('/*', { splat: '/other.example' }), '/%2Fother.example'],
      [routeUrl('view'), '/view'],
      [routeUrl('view', { id: 3 }), '/view/3'],
      [baseUrl('app 1.js?v=%20'), '/app%201.js?v=%20'],
      [baseUrl('//other.example'), '/other.example'],
      [baseUrl('/\\other.example'), '/%5Cother.example'],
    ]) {
      assert.equal(url, base + expected)
    }
    assert.equal(siteUrl('/a'), `https://example.org${base}/a`)
    assert.equal(siteUrl(routeUrl('view')), `https://example.org${base}/view`)
  })
}

test('a URL that cannot be made says why', (t) => {
  const { get, routeUrl } = testApp(t)
  get(/x/, () => '', { name: 'regexp' })
  for (const id of [undefined, '', null]) assert.throws(() => routeUrl('/posts/:id', { id }), /needs a value for ":id"/)
  for (const id of ['.', '..', '\0']) assert.throws(() => routeUrl('/posts/:id', { id }), /no URL can carry/)
  assert.throws(() => routeUrl('regex'), /Did you mean "regexp"/)
  assert.throws(() => routeUrl('regexp'), /no string pattern/)
})

test('without the url setting, siteUrl follows the request or the server', async (t) => {
  const app = testApp(t)
  app.get('/', () => app.siteUrl('/a'))
  assert.throws(() => app.siteUrl('/a'), /Set APP_URL/)
  assert.equal(await ask(app, 'http://site.example:81/'), '200 http://site.example:81/a')
  const { url } = await app.run({ port: 0 })
  assert.equal(app.siteUrl('/a'), `${url}/a`)
})
