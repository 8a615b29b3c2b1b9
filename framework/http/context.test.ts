import assert from 'node:assert/strict'
import { test } from 'node:test'
import * as z from 'zod'
import { ask, cookiesOf, form, json, statusOf, testApp } from '../test/support/app.fixture.ts'

/** What `read(c)` gives, for one request over a socket. */
async function seen(t, read, path = '/', init = {}, settings = {}) {
  const app = testApp(t, settings)
  app.bind('/*', async (c) => ({ value: await read(c) }))
  const { url } = await app.run({ port: 0 })
  return (await (await fetch(new URL(url).origin + path, init)).json()).value
}

test('path, segment, method, agent and cookie', async (t) => {
  const read = (c) => [
    c.path,
    c.segment(0),
    c.segment(1),
    c.segment(-1),
    c.segment(9),
    c.method,
    c.agent,
    c.cookie('b'),
  ]
  const init = { method: 'PUT', headers: { 'user-agent': 'UA', cookie: 'a=1; b=%C3%A9' } }
  assert.deepEqual(await seen(t, read, '/caf%C3%A9/a%2Fb/%3F/', init), [
    '/café/a%2Fb/%3F',
    'café',
    'a/b',
    '?',
    null,
    'PUT',
    'UA',
    'é',
  ])
})

test('param looks in the body, then the query; with a string fallback it gives a string', async (t) => {
  const read = (c) => [
    c.param('user/name'),
    c.param('q'),
    c.param('no', 0),
    c.param('age', ''),
    c.param('user', 'x'),
    c.param('constructor'),
  ]
  const value = await seen(t, read, '/?q=1&user[name]=query', json('{"user":{"name":"body"},"age":0}'))
  assert.deepEqual(value, ['body', '1', 0, '0', 'x', null])
})

test('with a string fallback, a repeated name gives its last value, and a real list the fallback', async (t) => {
  const app = testApp(t)
  app.bind('/', (c) => [c.param('agree', 'none'), c.param('user/agree', 'none'), c.param('agree')])
  for (const [fields, expected] of [
    ['agree=0&agree=1&user[agree]=0&user[agree]=1', '["1","1",["0","1"]]'],
    ['agree=0', '["0","none","0"]'],
    ['agree[]=0&agree[]=1&user[agree][]=1', '["none","none",["0","1"]]'],
  ]) {
    const multipart = new FormData()
    for (const [name, value] of new URLSearchParams(fields)) multipart.append(name, value)
    assert.equal(await ask(app, `/?${fields}`), `200 ${expected}`)
    assert.equal(await ask(app, '/', form(fields)), `200 ${expected}`)
    assert.equal(await ask(app, 'POST /', { body: multipart }), `200 ${expected}`)
  }
  assert.equal(await ask(app, '/', json('{"agree":["0","1"]}')), '200 ["none","none",["0","1"]]')
  assert.equal(await ask(app, '/?agree=0&agree=1', json('{"agree":null}')), '200 ["1","none",["0","1"]]')
})

test('is', async (t) => {
  const read = (c) => ['json', 'ajax', 'https'].filter((kind) => c.is(kind))
  assert.deepEqual(await seen(t, read), [])
  assert.deepEqual(await seen(t, read, '/', json('{}', { 'x-requested-with': 'XMLHttpRequest' })), ['json', 'ajax'])
  assert.deepEqual(await seen(t, read, '/', { headers: { accept: 'text/html,application/json' } }), [])
})

test('forwarded headers count only under trustProxy, from the right', async (t) => {
  const headers = {
    'x-forwarded-for': '192.0.2.1, [2001:db8::1]:443, 192.0.2.3:80',
    'x-forwarded-proto': 'HTTPS',
    'x-forwarded-host': 'site.example',
    'x-request-id': 'from-proxy',
  }
  const read = (c) => [c.ip, c.url.href.replace(/:\d+/, ''), c.is('https'), c.id === 'from-proxy']
  const under = (settings) => seen(t, read, '/a?b', { headers }, settings)
  assert.deepEqual(await under({}), ['127.0.0.1', 'http://127.0.0.1/a?b', false, false])
  assert.deepEqual(await under({ trustProxy: 1 }), ['192.0.2.3', 'https://site.example/a?b', true, true])
  assert.equal((await under({ trustProxy: 2 }))[0], '2001:db8::1')
  assert.equal((await under({ url: 'https://public.example' }))[1], 'https://public.example/a?b')
})

test('validate gives data, or the first error of each field', async (t) => {
  const app = testApp(t)
  const schema = z.object({ user: z.object({ name: z.string().trim().min(1, 'Empty').min(2, 'Short') }) })
  app.bind('/', (c) => c.validate(schema))
  assert.equal(await ask(app, '/', form('user[name]=+Ann+')), '200 {"data":{"user":{"name":"Ann"}}}')
  assert.equal(await ask(app, '/?user[name]='), '200 {"errors":{"user/name":"Empty"}}')
})

test('sanitizers map every query and body string, in order', async (t) => {
  const app = testApp(t)
  app.sanitizer((value) => value.trim())
  app.sanitizer((value, name) => (name === 'keep' ? value : `<${value}>`))
  app.post('/', (c) => [c.query, c.body])
  assert.equal(await ask(app, '/?a[]=+1', form('b=2+&keep=+3')), '200 [{"a":["<1>"]},{"b":"<2>","keep":"3"}]')
  assert.equal(await ask(app, '/', json('{"a":[" x",1]}')), '200 [{},{"a":["<x>",1]}]')
})

for (const base of ['', '/blog']) {
  test(`redirects stay under "${base}", and carry any character`, async (t) => {
    const app = testApp(t, { url: `https://example.org${base}` })
    app.bind('/go', (c) => c.redirect(c.param('to', '')))
    app.post('/back', (c) => c.back('/home'))
    const location = async (path, init) => (await app.request(base + path, init)).headers.get('location')
    for (const [to, expected] of [
      ['/', `${base}/`],
      [app.routeUrl('/a/:b', { b: 'é/' }), `${base}/a/%C3%A9%2F`],
      ['/blogger', `${base}/blogger`],
      ['/日本 100%?q=é#😀', `${base}/%E6%97%A5%E6%9C%AC%20100%25?q=%C3%A9#%F0%9F%98%80`],
      ['/a\r\nX-Evil: 1', `${base}/a%0D%0AX-Evil:%201`],
      ['//other.example', `${base}/other.example`],
      ['/\\other.example', `${base}/%5Cother.example`],
      ['https://bücher.example/ü', 'https://xn--bcher-kva.example/%C3%BC'],
      ['?page=2', '?page=2'],
    ]) {
      assert.equal(await location(`/go?to=${encodeURIComponent(to)}`), expected)
    }
    assert.deepEqual([await statusOf(app, `${base}/go?to=/`), await statusOf(app, `POST ${base}/go?to=/`)], [302, 303])

    const from = (referer) => location('/back', { method: 'POST', headers: { referer } })
    assert.equal(await from(`https://example.org${base}/a?b=1`), `${base}/a?b=1`)
    for (const referer of ['https://other.example/a', 'https://example.org.other.example/', 'nonsense']) {
      assert.equal(await from(referer), `${base}/home`)
    }
    assert.doesNotMatch(await from('https://example.org//other.example'), /^\/\//)
  })
}

test('under a sub-path, requests arrive with it on, and cookies keep it', async (t) => {
  const app = testApp(t, { url: 'https://example.org/blog' })
  app.get('/*', (c) => c.setCookie('a', 'é; b').text(c.path))
  assert.deepEqual([await ask(app, '/blog'), await ask(app, '/blog/x/')], ['200 /', '200 /x'])
  for (const path of ['/', '/x', '/blogger']) assert.equal(await statusOf(app, path), 404)
  app.error((_error, c) => c.path)
  assert.equal(await ask(app, '/blog/x/%E0'), '400 /x/%E0')
  const response = await app.request('/blog')
  assert.equal(response.headers.get('set-cookie'), 'a=%C3%A9%3B%20b; Path=/blog; HttpOnly; Secure; SameSite=Lax')
  assert.equal(await seen(t, (c) => c.cookie('a'), '/', { headers: { cookie: cookiesOf(response) } }), 'é; b')
})

test('a header carries any text, and none of it starts another header', async (t) => {
  const app = testApp(t)
  app.get('/', (c) => c.header('x-name', 'Zoë 日\r\nx-evil: 1').text(''))
  app.get('/bad', (c) => c.header('a b', '').text(''))
  const { url } = await app.run({ port: 0 })
  const { headers } = await fetch(url)
  assert.deepEqual([decodeURIComponent(headers.get('x-name')), headers.get('x-evil')], ['Zoë 日\r\nx-evil: 1', null])
  assert.equal(await statusOf(app, '/bad'), 500)
})

test('extend adds a method to this app alone', async (t) => {
  const [app, other] = [testApp(t), testApp(t)]
  app.extend('greet', (c, name) => c.text(`Hello ${name}`))
  for (const each of [app, other]) each.get('/', (c) => c.greet?.('Ann') ?? 'none')
  assert.deepEqual([await ask(app, '/'), await ask(other, '/')], ['200 Hello Ann', '200 none'])
  for (const name of ['redirect', 'memo']) assert.throws(() => app.extend(name, () => {}), /already has/)
})

test('a cookie meant for over 400 days gets 400', async (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: Date.UTC(2030, 0, 1) })
  const app = testApp(t)
  app.get('/', (c) => c.setCookie('a', '1', { maxAge: 1e9, expires: new Date('2099-01-01') }).text(''))
  const { headers } = await app.request('/')
  assert.match(headers.get('set-cookie'), /^a=1; Max-Age=34560000; Path=\/; Expires=Wed, 05 Feb 2031 00:00:00 GMT/)
})

test('extend adds a property, which is worked out at each read, in this app alone', async (t) => {
  const [app, other] = [testApp(t), testApp(t)]
  app.extend('theme', { get: (c) => c.state.theme ?? c.param('theme') })
  for (const one of [app, other]) one.get('/', (c) => [c.theme, Object.assign(c.state, { theme: 'set' }) && c.theme])
  assert.equal(await ask(app, '/?theme=dark'), '200 ["dark","set"]')
  assert.equal(await ask(other, '/?theme=dark'), '200 [null,null]')
  for (const name of ['theme', 'path']) assert.throws(() => app.extend(name, { get: () => 1 }), /already has/)
  assert.throws(() => app.extend('size', { value: 1 }), /give a function, or \{ get \}/)
})
