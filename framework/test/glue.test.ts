// Each feature that Glue's README shows, in Zest's terms. Its MySQL source is in glue.services.ts.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { Get } from '#framework'
import { ask, testApp } from './support/app.fixture.ts'

test('a route for each verb, and one for 404', async (t) => {
  const app = testApp(t)
  const verbs = { get: 'show', post: 'create', put: 'update', delete: 'remove' }
  for (const [verb, word] of Object.entries(verbs)) app[verb]('/', () => word)
  app.notFound(() => 'No such route')
  for (const [verb, word] of Object.entries(verbs))
    assert.equal(await ask(app, `${verb.toUpperCase()} /`), `200 ${word}`)
  assert.equal(await ask(app, '/none'), '404 No such route')
})

test('labels, splats, regular expressions and conditions', async (t) => {
  const app = testApp(t)
  app.get('/hello/:name', (c) => c.params.name)
  app.get('/say/*/to/*', (c) => c.splat)
  app.get(/\/hi\/(\w+)/, (c) => c.captures)
  app.get('/ie', () => 'old', { agent: 'MSIE' })
  assert.equal(await ask(app, '/hello/foo'), '200 foo')
  assert.equal(await ask(app, '/say/hello/to/world'), '200 ["hello","world"]')
  assert.equal(await ask(app, '/hi/mia'), '200 ["mia"]')
  assert.equal(await ask(app, '/ie', { headers: { 'user-agent': 'MSIE 9' } }), '200 old')
  assert.match(await ask(app, '/ie'), /^404/)
})

test('a view with a layout', async (t) => {
  const files = {
    'views/view.eta': '<p>Hello <%= it.name %>.</p>',
    'views/layout.eta': '<title><%= it.title %></title><%~ it.contentForLayout %>',
  }
  const app = testApp(t, { files })
  app.get('/', (c) => c.render('view with layout', { name: 'Frank', title: 'Demo' }))
  assert.equal(await ask(app, '/'), '200 <title>Demo</title><p>Hello Frank.</p>')
})

test('a source, and find', async (t) => {
  const app = testApp(t)
  app('db').addSource('default', { dsn: 'sqlite::memory:', options: {} })
  await app('db').src().query('create table test (id integer primary key, name text)')
  await app('db')
    .src()
    .insert('test', [{ name: 'a' }, { name: 'b' }])
  app.get('/items/ids', () => app('db').src('default').find({ table: 'test', fields: 'id' }))
  assert.equal(await ask(app, '/items/ids'), '200 [{"id":1},{"id":2}]')
})

test('annotated routes', async (t) => {
  class Site {
    @Get('/')
    index() {
      return 'Hello world!'
    }
    @Get('/test/:name')
    test(c) {
      return c.params.name
    }
  }
  const app = testApp(t)
  app.bindClass(Site)
  assert.deepEqual([await ask(app, '/'), await ask(app, '/test/mia')], ['200 Hello world!', '200 mia'])
})
