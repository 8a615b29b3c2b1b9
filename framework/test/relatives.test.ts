// Each feature that the READMEs of six more PHP frameworks show, in Zest's terms.
import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { describe, test } from 'node:test'
import * as z from 'zod'
import { action, HttpError } from '#framework'
import { internalsOf } from '../app.ts'
import { explain } from '../routing/listing.ts'
import { ask, form, testApp } from './support/app.fixture.ts'

const askAll = (app, ...lines) => Promise.all(lines.map((line) => ask(app, line)))

describe('Trout', () => {
  test('regular expressions with implied anchors, and case as a flag', async (t) => {
    const app = testApp(t)
    app.put(/\/avatar\/([^/]+)/i, ({ captures }) => captures[0])
    app.get(/\/applications\/?/, () => 'list')
    assert.deepEqual(await askAll(app, 'PUT /Avatar/7', '/applications/'), ['200 7', '200 list'])
    assert.match(await ask(app, '/my/applications'), /^404/)
  })

  test('any() and lastRule(): a guard that sends only headers', async (t) => {
    const app = testApp(t)
    app.bind('*', (c) => (c.session.read('user') || c.path.startsWith('/login') ? undefined : c.redirect('/login/new')))
    app.get('*', (c) => `${c.method} ${c.path}`)
    assert.deepEqual(await askAll(app, '/account', '/login/new'), ['302', '200 GET /login/new'])
  })

  test('a resource has routes only for its actions, which can be remapped; dump shows hints', async (t) => {
    class Stores {
      index() {
        return 'index'
      }
      show(id) {
        return `show ${id}`
      }
      update(id) {
        return `update ${id}`
      }
    }
    const app = testApp(t)
    app.resource('/stores', Stores, { hint: 'Shops', actions: { update: 'POST /:id' } })
    assert.deepEqual(await askAll(app, '/stores', '/stores/1', 'POST /stores/1'), [
      '200 index',
      '200 show 1',
      '200 update 1',
    ])
    assert.deepEqual(
      app
        .dump()
        .split('\n')
        .map((line) => line.replace(/ +/g, ' ')),
      ['GET /stores Stores.index Shops', 'GET /stores/:id Stores.show Shops', 'POST /stores/:id Stores.update Shops'],
    )
  })

  test('the output buffer and a custom flush', async (t) => {
    const app = testApp(t, { files: { 'views/frame.eta': '<div><%~ it.body %></div>' } })
    app.get('/', [(c) => c.write('a'), (c) => c.write('b')])
    app.on('after', ({ response }) => {
      response.body = app.render('frame', { body: response.body })
    })
    assert.equal(await ask(app, '/'), '200 <div>ab</div>')
  })

  test('swim() with a made-up request, its error, and its verbose mode', async (t) => {
    const app = testApp(t)
    app.get('/product/:id', () => '')
    app.put('/product/:id', () => '', { where: { id: /\d+/ } })
    app.put('/other', () => '')
    app.error((error, c) => [
      c.response.status,
      error.message,
      ...explain(internalsOf(app).router.routes, c).map((v) => v.reason),
    ])
    assert.deepEqual(await (await app.request('/product/x', { method: 'PUT' })).json(), [
      405,
      'Method Not Allowed',
      'the path fits, but the method is GET',
      'the path fits, but a label fails its "where"',
      'the path differs',
    ])
  })
})

describe('Traffic', () => {
  test('nested routes with no pattern, and _method', async (t) => {
    const app = testApp(t)
    app.group('/user/:username', (user) => {
      for (const verb of ['get', 'post', 'put', 'delete']) user[verb]((c) => `${verb} ${c.params.username} ${c.method}`)
      user.get('/roles', () => 'roles')
    })
    assert.deepEqual(await askAll(app, '/user/ann', '/user/ann/roles'), ['200 get ann GET', '200 roles'])
    assert.equal(await ask(app, '/user/ann', form('_method=DELETE')), '200 delete ann DELETE')
  })

  test('optional parts, and labels qualified for one route or all', async (t) => {
    const app = testApp(t)
    app.get('/downloads/*(.*)', (c) => c.splat)
    app.get('/:tinyurl', () => 'tiny', { where: { tinyurl: /[a-z0-9]{6}/ } })
    app.where('userid', /[a-z]+/i)
    app.get('/users/:userid', () => 'user')
    app.otherwise(() => 'otherwise')
    assert.deepEqual(await askAll(app, '/downloads/a.zip', '/abc123', '/abc', '/users/Ann', '/users/1'), [
      '200 ["a","zip"]',
      '200 tiny',
      '200 otherwise',
      '200 user',
      '200 otherwise',
    ])
  })

  test('an option for all later routes is a group', async (t) => {
    const { group, get, request } = testApp(t)
    group('', () => get('/', () => '2001'), { agent: /MSIE 6/ })
    assert.deepEqual(
      [(await request('/', { headers: { 'user-agent': 'MSIE 6' } })).status, (await request('/')).status],
      [200, 404],
    )
  })

  test('several callbacks: static methods, classes with hooks, and objects', async (t) => {
    const auth = { verify: (c) => c.write('verified ') }
    class Users {
      beforeRoute(c) {
        c.write('before ')
      }
      list(c) {
        c.write('list ')
      }
      afterRoute(c) {
        c.write('after ')
      }
    }
    const app = testApp(t)
    app.get('/users', [auth.verify, action(Users, 'list'), action(new Users(), 'list')])
    assert.equal(await ask(app, '/users'), '200 verified before list after before list after')
  })

  test('not_found(), pass(), content_type() and http_response()', async (t) => {
    const app = testApp(t)
    app.get('*.rss', (c) => c.type('rss').pass())
    app.get('/news/all.rss', (c) => c.status(203) && '<rss/>')
    app.get('/users/:name', (c) => c.stop(404))
    app.notFound(() => 'Page Not Found')
    const feed = await app.request('/news/all.rss')
    assert.deepEqual([feed.status, feed.headers.get('content-type')], [203, 'application/rss+xml; charset=utf-8'])
    assert.equal(await ask(app, '/users/nobody'), '404 Page Not Found')
  })
})

describe('Vicious', () => {
  test('free functions, named callbacks, splats and captures', async (t) => {
    const app = testApp(t)
    const { get } = app
    const root = () => 'root'
    get('/', root)
    get('/things/*', ({ splat }) => splat[0])
    get(/\/hello\/([^/]*)\/is\/([^/]*)/, ({ captures }) => captures.join(' is '))
    assert.deepEqual(await askAll(app, '/', '/things/i/love', '/hello/bob/is/fine'), [
      '200 root',
      '200 i/love',
      '200 bob is fine',
    ])
  })

  test('another views folder, the layout by default, variables from a filter, and other engines', async (t) => {
    const files = {
      'templates/index.eta': '<%= it.title %>',
      'templates/layout.eta': '[<%~ it.contentForLayout %>]',
      'templates/a.md': 'hi',
    }
    const app = testApp(t, { files })
    app.path('views', 'templates')
    app.engine('.md', (file) => readFileSync(file, 'utf8').toUpperCase())
    app.set('title', 'Welcome')
    app.on('before', (c) => c.share('title', `${app.retrieve('title')} in`).write('>'))
    app.get('/', () => app.render('index'))
    app.get('/bare', (c) => c.render('index', {}, { layout: false }))
    app.get('/md', (c) => c.render('a'))
    assert.deepEqual(await askAll(app, '/', '/bare', '/md'), ['200 >[Welcome in]', '200 >Welcome in', '200 >[HI]'])
  })

  test('configure, not_found, error, and the pages of the development environment', async (t) => {
    const app = testApp(t, { env: 'development' })
    app.configure(() => app.set('ran', ['any']))
    app.configure('development', () => app.retrieve('ran').push('development'))
    app.get('/gone', () => Promise.reject(new HttpError(404)))
    app.get('/bug', () => assert.fail(app.retrieve('ran').join()))
    app.notFound(() => 'Nowhere')
    app.error((error) => `Wrong: ${error.message}`)
    assert.deepEqual(await askAll(app, '/gone', '/bug'), ['404 Nowhere', '500 Wrong: any,development'])
    assert.match(await ask(app, '/bug', { headers: { accept: 'text/html' } }), /Stack trace/)
  })
})

describe('Asadoo', () => {
  test('several rules for one handler, and for several actions', async (t) => {
    const app = testApp(t)
    app.bind(['/view', '/view/:id', (c) => c.method === 'GET' && 'view' in c.query], (c) =>
      c.write('ID: ', c.params.id ?? 0),
    )
    for (const verb of [app.get, app.put]) verb(['/data/:entity', '/data/:entity/:id'], (c) => [c.method, c.params])
    assert.deepEqual(await askAll(app, '/view', '/view/3', '/x?view', 'PUT /data/a/1'), [
      '200 ID: 0',
      '200 ID: 3',
      '200 ID: 0',
      '200 ["PUT",{"entity":"a","id":"1"}]',
    ])
  })

  test('forwarding to named handlers, and the memo', async (t) => {
    const app = testApp(t)
    app.bind([], (c) => c.end(`${c.memo}!`), { name: 'last' })
    app.bind('*', (c) => c.pass('Hello '))
    app.bind('*', (c) => c.forward('last', `${c.memo}World`))
    assert.equal(await ask(app, '/'), '200 Hello World!')
  })

  test('a sanitizer, and mixins', async (t) => {
    const app = testApp(t)
    app.sanitizer((value) => value.replace(/[^a-z\d]/g, ''))
    app.extend('shout', (c, text) => c.end(text.toUpperCase()))
    app.get('*', (c) => c.shout(c.param('value', '')))
    assert.equal(await ask(app, "/?value=a';--1"), '200 A1')
  })

  test('the request and response API, before and after', async (t) => {
    const app = testApp(t, { trustProxy: 1 })
    app.on('before', (c) => Object.assign(c.state, { seen: true }))
    app.on('after', (c) => c.header('x-after', 'yes'))
    app.post('/a/b', (c) => {
      const { hostname, port, protocol } = c.url
      const facts = [
        c.agent,
        hostname,
        port,
        protocol,
        c.ip,
        c.is('https'),
        c.segment(1),
        c.query.q,
        c.body.p,
        c.state.seen,
      ]
      return c.status(201).end([...facts, app.siteUrl()].join(' '))
    })
    const response = await app.request(
      'https://site.example:8443/a/b?q=1',
      form('p=2', { 'user-agent': 'UA', 'x-forwarded-for': '192.0.2.1' }),
    )
    assert.deepEqual(
      [response.status, response.headers.get('x-after'), await response.text()],
      [201, 'yes', 'UA site.example 8443 https: 192.0.2.1 true b 1 2 true https://site.example:8443/'],
    )
  })
})

describe('EpiCode', () => {
  test('a route table, templates, JSON and redirects, behind real files', async (t) => {
    const app = testApp(t, { files: { 'views/hello.eta': '<h1><%= it.name %></h1>', 'public/list': 'file' } })
    const site = { home: (c) => c.render('hello', { name: 'Ann' }) }
    app.routes({
      '/': site.home,
      'GET /text': () => app.render('hello', { name: 'Bo' }).toUpperCase(),
      'GET /range': () => [0, 1, 2],
      'GET /list': () => 'route',
      'POST /save': (c) => c.redirect('https://www.example.com'),
    })
    assert.deepEqual(await askAll(app, '/', '/text', '/range', '/list', 'POST /save'), [
      '200 <h1>Ann</h1>',
      '200 <H1>BO</H1>',
      '200 [0,1,2]',
      '200 file',
      '303',
    ])
  })

  // OAuth and parallel requests are recipes, tested in test/docs.
  test('its components: validation, database, cache and session', async (t) => {
    const app = testApp(t, { database: 'sqlite::memory:' })
    app.post('/', async (c) => {
      const { data, errors } = await c.validate(z.object({ n: z.coerce.number('Not a number') }))
      if (errors) return c.status(422).json(errors)
      c.session.write(
        'rows',
        await app('cache').remember('rows', 60, () => app('db').src().query('select ? as n', [data.n])),
      )
      return c.session.read('rows')
    })
    assert.equal(await ask(app, '/', form('n=x')), '422 {"n":"Not a number"}')
    for (const n of [1, 2]) assert.equal(await ask(app, '/', form(`n=${n}`)), '200 [{"n":1}]')
  })
})

describe('Phlaya', () => {
  test('a stack whose layers share an environment and rework the response', async (t) => {
    const app = testApp(t)
    app.use(async (c, next) => {
      c.set('who', 'world')
      await next()
      c.res = new Response((await c.res.text()).replaceAll('\n', '<br>'), c.res)
      c.header('content-type', 'text/html')
    })
    app.get('/resource/:id', (c) => c.text(`Hello\n${c.state.who} ${c.params.id}`))
    const response = await app.request('/resource/1')
    assert.deepEqual([response.headers.get('content-type'), await response.text()], ['text/html', 'Hello<br>world 1'])
    assert.match(await ask(app, '/none'), /^404/)
  })
})
