import assert from 'node:assert/strict'
import { test } from 'node:test'
import { ask, statusOf, testApp } from '../test/support/app.fixture.ts'

const NO_MATCH = undefined

for (const [pattern, path, expected] of [
  ['/posts/:id/:name', '/posts/7/a%2Fb', { params: { id: '7', name: 'a/b' } }],
  ['/posts/:id', '/posts/%2525', { params: { id: '%25' } }],
  ['/posts/:id', '/posts/', NO_MATCH],
  ['/say/*/to/*', '/say/hello/to/big/world', { splat: ['hello', 'big/world'] }],
  ['/misc/*', '/misc/a%2Fb/%252F', { splat: ['a/b/%2F'] }],
  ['/admin/*', '/admin', { splat: [''] }],
  ['/admin/*', '/admin/x/y', { splat: ['x/y'] }],
  ['/admin/*', '/administer', NO_MATCH],
  ['/*', '/', { splat: [''] }],
  ['/files/:name(.:ext)', '/files/a.tar.gz', { params: { name: 'a.tar', ext: 'gz' } }],
  ['/files/:name(.:ext)', '/files/a', { params: { name: 'a' } }],
  ['/downloads/*(.*)', '/downloads/report.pdf', { splat: ['report', 'pdf'] }],
  ['/downloads/*(.*)', '/downloads/report', { splat: ['report'] }],
  ['/log(/:year(/:month))', '/log/2020', { params: { year: '2020' } }],
  ['(/:lang)/about', '/about', {}],
  ['*.rss', '/news/all.rss', { splat: ['/news/all'] }],
  [/\/pages\/(\w+)/, '/pages/about', { captures: ['about'] }],
  [/\/pages\/(\w+)/, '/x/pages/about', NO_MATCH],
  [/\/a|\/b/, '/a/more', NO_MATCH],
  [/\/(?<year>\d+)/g, '/2020', { params: { year: '2020' }, captures: ['2020'] }],
  [/\/a/m, '/x%0A/a', NO_MATCH],
  [['/view', '/view/:id'], '/view/3', { params: { id: '3' } }],
  [['/view', (c) => 'view' in c.query], '/other?view', {}],
  ['/About', '/about', NO_MATCH],
  ['/about', '/about/', {}],
  ['/about/', '/about', {}],
  ['/about', '/about//', NO_MATCH],
  ['/a\\:b\\*\\(c\\)', '/a:b*(c)', {}],
  ['/a.b', '/axb', NO_MATCH],
  ['/café 100%/😀', '/caf%C3%A9%20100%25/%F0%9F%98%80', {}],
]) {
  test(`${pattern} on ${path}`, async (t) => {
    const app = testApp(t)
    app.get(pattern, ({ params, splat, captures }) => ({ params, splat, captures }))
    // Twice, because a RegExp can remember where it was.
    for (const response of [await app.request(path), await app.request(path)]) {
      const match = response.ok ? await response.json() : undefined
      assert.deepEqual(match, expected && { params: {}, splat: [], captures: [], ...expected })
    }
  })
}

test('a malformed pattern throws when it is declared', (t) => {
  const app = testApp(t)
  for (const pattern of ['posts', '/a(', '/a)', '/a()', '/:', '/:a/:a', '/:a:b', '/**', '/a\\', '/:id?', '/:a(*)']) {
    assert.throws(() => app.get(pattern, () => ''), /is malformed/, pattern)
  }
  assert.throws(() => app.get('/a', 'Users->list'), /needs a function as its handler/)
  assert.throws(() => app.get('/:id', () => '', { where: { di: /\d/ } }), /no label ":di"/)
})

test('each verb takes its method, bind takes any, and all work detached', async (t) => {
  const app = testApp(t)
  const verbs = ['get', 'post', 'put', 'patch', 'delete', 'options']
  for (const verb of verbs) app[verb].call(undefined, '/', () => verb)
  app.bind('/any', (c) => c.method)
  for (const verb of verbs) {
    assert.equal(await ask(app, `${verb.toUpperCase()} /`), `200 ${verb}`)
    assert.equal(await ask(app, `${verb.toUpperCase()} /any`), `200 ${verb.toUpperCase()}`)
  }
})

test('nothing passes the request on: down the chain, then to the next route, in the order declared', async (t) => {
  const app = testApp(t)
  const seen = []
  const note = (name) => () => void seen.push(name)
  app.get('/:any', [note('label'), async () => note('async')()])
  app.bind(/.*/, note('regexp'))
  app.get('/x', [note('exact'), () => 'answer', note('too late')])
  app.bind('*', note('too late'))
  assert.equal(await ask(app, '/x'), '200 answer')
  assert.deepEqual(seen, ['label', 'async', 'regexp', 'exact'])
})

test('404, 405, HEAD and OPTIONS work unasked', async (t) => {
  const app = testApp(t)
  app.bind('/*', () => {})
  app.get('/a', () => 'héllo')
  app.put('/a', () => {})
  app.post('/hidden', () => '', false)
  const [refused, options, head] = await Promise.all(
    ['POST', 'OPTIONS', 'HEAD'].map((method) => app.request('/a', { method })),
  )
  assert.deepEqual([refused.status, refused.headers.get('allow')], [405, 'GET, HEAD, PUT, OPTIONS'])
  assert.deepEqual([options.status, options.headers.get('allow')], [204, 'GET, HEAD, PUT, OPTIONS'])
  assert.deepEqual([head.status, head.headers.get('content-length'), await head.text()], [200, '6', ''])
  for (const line of ['PUT /a', 'GET /b', 'OPTIONS /b', 'GET /hidden'])
    assert.equal(await statusOf(app, line), 404, line)
})

test('conditions: a boolean, a predicate, agent and where', async (t) => {
  const app = testApp(t)
  app.get('/:id', () => 'off', false)
  app.get(
    '/:id',
    () => 'seven',
    (c) => c.params.id === '7',
  )
  app.get('/:id', () => 'old', { agent: 'MSIE (6' })
  app.get('/:id', () => 'bot', { agent: /bot/gi })
  app.get('/:id', () => 'number', { where: { id: /\d+/ } })
  app.get('/:id', () => 'other')
  const as = (agent) => ({ headers: { 'user-agent': agent } })
  assert.equal(await ask(app, '/7'), '200 seven')
  assert.equal(await ask(app, '/1', as('x MSIE (6)')), '200 old')
  for (const _ of 'ab') assert.equal(await ask(app, '/1', as('Bot')), '200 bot')
  assert.equal(await ask(app, '/12'), '200 number')
  for (const path of ['/12a', '/12%0A']) assert.equal(await ask(app, path), '200 other')
})

test('an async condition lets no one in', async (t) => {
  const app = testApp(t)
  app.get(
    '/',
    () => 'secret',
    async () => false,
  )
  assert.equal(await statusOf(app, '/'), 500)
})

test('where constrains later routes, up to the end of its group', async (t) => {
  const app = testApp(t)
  app.get('/before/:id', () => '')
  app.where('id', /\d+/)
  app.group('/g', (group) => {
    group.where('id', /[a-z]+/)
    group.get('/:id', () => '')
  })
  app.get('/after/:id', () => '')
  const paths = ['/before/a', '/g/a', '/g/1', '/after/1', '/after/a']
  assert.deepEqual(await Promise.all(paths.map((path) => statusOf(app, path))), [200, 200, 404, 200, 404])
})

test('groups nest, and pass on their labels and options', async (t) => {
  const app = testApp(t)
  let kept = app
  app.group(
    '/users/:user',
    (user) => {
      kept = user
      user.get((c) => `user ${c.params.user}`, { name: 'show' })
      app.group('/posts/', () => app.get('/:id', (c) => c.params))
      user.get(/\/year\/(\d+)/, (c) => [c.params.user, c.captures])
      user.get([(c) => 'x' in c.query], () => 'predicate')
    },
    { where: { user: /[a-z]+/ }, when: (c) => !c.query.off, name: 'users' },
  )
  kept.get('/late', () => 'late')
  app.get('/outside', () => 'outside')
  assert.equal(await ask(app, '/users/ann'), '200 user ann')
  assert.equal(await ask(app, '/users/ann/posts/3'), '200 {"user":"ann","id":"3"}')
  assert.equal(await ask(app, '/users/ann/year/2020'), '200 ["ann",["2020"]]')
  assert.equal(await ask(app, '/users/ann/a/b?x'), '200 predicate')
  assert.equal(await ask(app, '/users/ann/late'), '200 late')
  assert.equal(await ask(app, '/outside?off=1'), '200 outside')
  for (const path of ['/users/1', '/users/ann/posts/3?off=1', '/a?x', '/late'])
    assert.equal(await statusOf(app, path), 404)
  assert.equal(app.routeUrl('users.show', { user: 'bo' }), '/users/bo')
  assert.throws(() => app.group('/g', async () => {}), /cannot be async/)
})

test('routes takes a table', async (t) => {
  const app = testApp(t)
  app.routes({ 'GET /x/:id': (c) => c.params.id, 'put|PATCH  /x': [() => {}, (c) => c.method], '/any': () => 'any' })
  assert.equal(await ask(app, '/x/1'), '200 1')
  assert.equal(await ask(app, 'PATCH /x'), '200 PATCH')
  assert.equal(await ask(app, 'DELETE /any'), '200 any')
  assert.throws(() => app.routes({ 'GTE /x': () => '' }), /must be a method and a pattern/)
})

test('pass skips the chain and hands over a memo; forward runs a named route', async (t) => {
  const app = testApp(t)
  app.bind([], (c) => `${c.memo} ${c.params.id}`, { name: 'end' })
  app.get('/:id', [({ pass }) => pass('a'), () => 'skipped'])
  app.get('/:id', (c) => c.forward(c.params.id === 'loop' ? 'loop' : 'end', `${c.memo}b`), { name: 'loop' })
  app.error((error) => error.message)
  assert.equal(await ask(app, '/7'), '200 ab 7')
  assert.match(await ask(app, '/loop'), /^500 .*without end/)
  assert.throws(() => app.get('/x', () => '', { name: 'end' }), /already taken/)
})

test('write and end gather a body across handlers', async (t) => {
  const app = testApp(t)
  app.get('/*', (c) => c.write('a', 1))
  app.get('/end', (c) => void c.end('b'))
  app.get('/end', () => 'too late')
  app.get('/return', () => 'c')
  assert.deepEqual(await Promise.all(['/end', '/return', '/only'].map((path) => ask(app, path))), [
    '200 a1b',
    '200 a1c',
    '200 a1',
  ])
})

test('a guard that forgets to return its redirect still stops the request', async (t) => {
  const app = testApp(t)
  app.bind('/*', (c) => void c.redirect('/login'))
  app.get('/', () => 'secret')
  assert.equal(await ask(app, '/'), '302')
})

test('otherwise answers 200 in place of a 404, but not of a 405 or a stop', async (t) => {
  const app = testApp(t)
  app.otherwise((c) => `fallback ${c.path}`)
  app.get('/gone', (c) => c.stop(404))
  assert.equal(await ask(app, '/x'), '200 fallback /x')
  assert.deepEqual([await statusOf(app, '/gone'), await statusOf(app, 'POST /gone')], [404, 405])
})

test('dump lists method, pattern, name, handlers and hint', (t) => {
  const app = testApp(t)
  const guard = () => {}
  app.bind('/admin/*', guard, { hint: 'Signed in' })
  app.get(['/a', /\/b/], [guard, () => ''], { name: 'ab' })
  assert.deepEqual(app.dump().split('\n'), [
    'ANY  /admin/*        guard               Signed in',
    'GET  /a | /\\/b/  ab  guard, (anonymous)',
  ])
})

test('neither a doubled trailing slash nor an encoded one in a label passes a guard', async (t) => {
  const app = testApp(t)
  app.bind(['/exact', '/files/private/*'], (c) => c.stop(403))
  app.get('/files/:a/:b', () => 'two')
  app.get([/\/exact\/?/, '/files/:name'], (c) => c.params.name)
  assert.deepEqual([await statusOf(app, '/exact//'), await statusOf(app, '/files/private%2Fx')], [404, 400])
  assert.equal(await ask(app, '/files/open%2Fx'), '200 open/x')
})
