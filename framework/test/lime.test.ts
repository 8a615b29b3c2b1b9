// Each feature that Lime's README shows, in Zest's terms.
import assert from 'node:assert/strict'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { Helper } from '#framework'
import { ask, cookiesOf, testApp, until } from './support/app.fixture.ts'

test('hello world', async (t) => {
  const app = testApp(t)
  app.bind('/', () => 'Hello World!')
  const { url } = await app.run({ port: 0 })
  assert.equal(await (await fetch(url)).text(), 'Hello World!')
})

test('get, post and bind, first match first', async (t) => {
  const app = testApp(t)
  app.get('/', () => 'got')
  app.post('/', () => 'posted')
  app.bind('/', () => 'any')
  const answers = await Promise.all(['GET /', 'POST /', 'PUT /'].map((line) => ask(app, line)))
  assert.deepEqual(answers, ['200 got', '200 posted', '200 any'])
})

test('labels, splats and regular expressions', async (t) => {
  const app = testApp(t)
  app.get('/posts/:id/:name', ({ params }) => `${params.id}-${params.name}`)
  app.post('/misc/*', ({ splat }) => splat)
  app.bind(/\/pages\/(about|contact)/, ({ captures }) => captures.join('\n'))
  assert.equal(await ask(app, '/posts/7/zest'), '200 7-zest')
  assert.equal(await ask(app, 'POST /misc/a/b'), '200 ["a/b"]')
  assert.equal(await ask(app, '/pages/contact'), '200 contact')
})

test('conditions', async (t) => {
  const app = testApp(t)
  app.get(
    '/foo',
    () => 'Safari',
    (c) => c.agent.includes('Safari'),
  )
  assert.equal(await ask(app, '/foo', { headers: { 'user-agent': 'Mobile Safari' } }), '200 Safari')
  assert.match(await ask(app, '/foo'), /^404/)
})

test('routeUrl and baseUrl', (t) => {
  const app = testApp(t, { url: 'https://example.org/site' })
  assert.equal(app.routeUrl('/my/route'), '/site/my/route')
  assert.equal(app.baseUrl('/assets/script.js'), '/site/assets/script.js')
})

test('a view with a layout', async (t) => {
  const files = {
    'views/view.eta': 'Hello <%= it.name %>.',
    'views/layout.eta': '<%= it.title %>: <%~ it.contentForLayout %>',
  }
  const app = testApp(t, { files })
  app.get('/', () => app.render('view with layout', { name: 'Frank', title: 'Demo' }))
  assert.equal(await ask(app, '/'), '200 Demo: Hello Frank.')
})

test('bindClass', async (t) => {
  class Pages {
    constructor(app) {
      this.app = app
    }
    index() {
      return this.app.render('pages/index')
    }
    contact() {
      return this.app.render('pages/contact')
    }
    welcome(name) {
      return this.app.render('pages/welcome', { name })
    }
  }
  const files = {
    'views/pages/index.eta': 'i',
    'views/pages/contact.eta': 'c',
    'views/pages/welcome.eta': '<%= it.name %>',
  }
  const app = testApp(t, { files })
  app.bindClass(Pages)
  const answers = await Promise.all(['', '/index', '/contact', '/welcome/foo'].map((path) => ask(app, `/pages${path}`)))
  assert.deepEqual(answers, ['200 i', '200 i', '200 c', '200 foo'])
})

test('the registry, with path access', (t) => {
  const app = testApp(t)
  app.set('config.mykey', { test: 123 })
  assert.equal(app.retrieve('config.mykey/test'), 123)
})

test('paths and pathToUrl', (t) => {
  const app = testApp(t, { files: { 'theme/detail.eta': 'detail', 'public/folder/file.js': '' } })
  app.path('views', 'theme')
  app.path('scripts', 'public/folder')
  assert.equal(app.path('views:detail.eta'), join(app.settings.root, 'theme/detail.eta'))
  assert.equal(app.render('views:detail.eta'), 'detail')
  for (const name of ['public/folder/file.js', 'scripts:file.js']) assert.equal(app.pathToUrl(name), '/folder/file.js')
})

test('a lazy service', async (t) => {
  const app = testApp(t, { database: 'sqlite::memory:' })
  let built = 0
  app.service('store', () => ++built && app('db').src())
  assert.equal(built, 0)
  for (const _ of 'ab') assert.deepEqual(await app.service('store').query('select 1 as one'), [{ one: 1 }])
  assert.equal(built, 1)
})

test('custom events, and the three system events', async (t) => {
  const app = testApp(t)
  const seen = []
  for (const event of ['customevent', 'before', 'after', 'shutdown']) app.on(event, () => seen.push(event), 0)
  await app.trigger('customevent', { any: 'thing' })
  await app.request('/')
  await until(() => seen.length === 4)
  assert.deepEqual(seen, ['customevent', 'before', 'after', 'shutdown'])
})

test('error pages from an after listener', async (t) => {
  const app = testApp(t, { files: { 'views/404.eta': 'Lost', 'views/500.eta': 'Broken' } })
  app.on('after', ({ response }) => {
    if (response.status === 404 || response.status === 500) response.body = app.render(String(response.status))
  })
  app.get('/bug', () => assert.fail('bug'))
  assert.deepEqual([await ask(app, '/none'), await ask(app, '/bug')], ['404 Lost', '500 Broken'])
})

test('a custom helper', (t) => {
  const app = testApp(t)
  app.helper(
    'myhelper',
    class extends Helper {
      test() {
        return `Hello ${this.app.settings.env}!`
      }
    },
  )
  assert.equal(app('myhelper').test(), 'Hello test!')
})

test('the session helper', async (t) => {
  const app = testApp(t)
  app.bind('/*', () => app('session').init('shop'))
  app.get('/write', () => app('session').write('cart', { items: 2 }) ?? null)
  app.get('/read', () => app('session').read('cart/items', 0))
  app.get('/delete', () => app('session').delete('cart') ?? null)
  app.get('/destroy', () => app('session').destroy() ?? null)
  const headers = { cookie: cookiesOf(await app.request('/write')) }
  assert.match(headers.cookie, /^shop=./)
  assert.equal(await ask(app, '/read', { headers }), '200 2')
  for (const path of ['/delete', '/destroy']) {
    const cookie = cookiesOf(await app.request(path, { headers }))
    assert.match(cookie, /^shop=/)
    assert.equal(await ask(app, '/read', { headers: { cookie } }), '200 0')
  }
})

test('the cache helper', async (t) => {
  const app = testApp(t)
  app('cache').setCachePath('tmp/cache')
  await app('cache').write('a', 1)
  await app('cache').write('b', 2, 60)
  assert.notDeepEqual(readdirSync(join(app.settings.root, 'tmp/cache')), [])
  await app('cache').delete('a')
  assert.deepEqual([await app('cache').read('a', 'none'), await app('cache').read('b')], ['none', 2])
  await app('cache').clear()
  assert.equal(await app('cache').read('b'), undefined)
})
