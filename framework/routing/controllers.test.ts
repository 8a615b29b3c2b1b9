import assert from 'node:assert/strict'
import { EventEmitter } from 'node:events'
import { test } from 'node:test'
import { action, Bind, Controller, Delete, Get, Options, Patch, Post, Put } from '#framework'
import { ask, form, statusOf, testApp } from '../test/support/app.fixture.ts'

class Base extends Controller {
  inherited() {
    return 'inherited'
  }
}

class Pages extends Base {
  visits = 0
  index() {
    return `index ${++this.visits} ${this.c.method} ${this.app.settings.env}`
  }
  welcome(name) {
    return `welcome ${name}`
  }
  list(page = '1', ...rest) {
    return [page, ...rest]
  }
  _helper() {
    return this.#secret()
  }
  #secret() {
    return 'secret'
  }
  get property() {
    return () => 'secret'
  }
}

test('bindClass maps paths to methods, with a new instance for each request', async (t) => {
  const app = testApp(t)
  app.bindClass(Pages)
  for (const path of ['/pages', '/pages/', '/pages/index']) assert.equal(await ask(app, path), '200 index 1 GET test')
  assert.equal(await ask(app, '/pages/welcome/a%2Fb'), '200 welcome a/b')
  assert.equal(await ask(app, 'POST /pages/inherited'), '200 inherited')
  assert.equal(await ask(app, '/pages/list'), '200 ["1"]')
  assert.equal(await ask(app, '/pages/list/2/a%2Fb/c'), '200 ["2","a/b","c"]')
})

test('only the methods that the site wrote are reachable, and the table shows them all', async (t) => {
  const app = testApp(t)
  app.bindClass(Pages)
  app.bindClass(
    class Live extends EventEmitter {
      index() {}
    },
  )
  for (const name of [
    'constructor',
    'toString',
    '__proto__',
    '_helper',
    'property',
    'app',
    'visits',
    'welcome',
    'inherited/x',
  ]) {
    assert.equal(await statusOf(app, `/pages/${name}`), 404, name)
  }
  assert.deepEqual(app.dump().match(/\w+\.\w+/g), [
    'Pages.index',
    'Pages.welcome',
    'Pages.list',
    'Pages.inherited',
    'Live.index',
  ])
})

for (const [alias, base] of [
  ['', ''],
  ['/', ''],
  ['info', '/info'],
  ['/a/b/', '/a/b'],
]) {
  test(`the alias "${alias}"`, async (t) => {
    const app = testApp(t)
    app.bindClass(Pages, alias)
    assert.match(await ask(app, `${base}/`), /^200 index/)
    assert.equal(await ask(app, `${base}/welcome/x`), '200 welcome x')
  })
}

test('hooks run around an action, beforeRoute may answer, and neither is a route', async (t) => {
  const app = testApp(t)
  const seen = []
  class Admin {
    async beforeRoute(c, name) {
      seen.push(`before ${name}`)
      if (c.query.deny) return c.status(401).text('no')
      if (c.query.away) c.redirect('/')
    }
    list() {
      seen.push('list')
      return 'list'
    }
    afterRoute() {
      seen.push('after')
      return 'ignored'
    }
  }
  app.bindClass(Admin)
  app.get('/class', action(Admin, 'list'))
  app.get('/object', action(new Admin(), 'list'))
  for (const path of ['/admin/list', '/class', '/object']) {
    assert.equal(await ask(app, path), '200 list')
    assert.equal(await ask(app, `${path}?deny=1`), '401 no')
    assert.equal(await ask(app, `${path}?away=1`), '302')
    assert.deepEqual(seen.splice(0), ['before list', 'list', 'after', 'before list', 'before list'])
  }
  for (const hook of ['beforeRoute', 'afterRoute']) assert.equal(await statusOf(app, `/admin/${hook}/a/b`), 404)
})

function controllerWith(...names) {
  class Things {}
  for (const name of names) Things.prototype[name] = (...args) => [name, ...args].join(' ')
  return Things
}

test('a resource declares the seven actions, nested, with labels as arguments', async (t) => {
  const app = testApp(t)
  const Items = controllerWith('index', 'form', 'create', 'show', 'edit', 'update', 'delete')
  app.group('/:shop', (shop) => shop.resource('/stores/:store/items', Items, { name: 'items', where: { id: /\d+/ } }))
  for (const [method, path, expected] of [
    ['GET', '', 'index s 1'],
    ['GET', '/new', 'form s 1'],
    ['POST', '', 'create s 1'],
    ['GET', '/2', 'show s 1 2'],
    ['GET', '/2/edit', 'edit s 1 2'],
    ['PUT', '/2', 'update s 1 2'],
    ['PATCH', '/2', 'update s 1 2'],
    ['DELETE', '/2', 'delete s 1 2'],
  ]) {
    assert.equal(await ask(app, `${method} /s/stores/1/items${path}`), `200 ${expected}`)
  }
  assert.equal(await ask(app, '/s/stores/1/items/2', form('_method=delete')), '200 delete s 1 2')
  assert.equal(await statusOf(app, '/s/stores/1/items/x'), 404)
  assert.equal(app.routeUrl('items.edit', { shop: 's', store: 1, id: 2 }), '/s/stores/1/items/2/edit')
})

test('a resource declares only what exists, and its mapping can change', async (t) => {
  const app = testApp(t)
  const Posts = controllerWith('index', 'show', 'delete', 'search', 'unmapped')
  app.resource('/posts', Posts, { actions: { show: 'GET /:slug', search: 'GET /search', delete: false } })
  assert.deepEqual(app.dump().match(/^\S+ +\S+/gm), ['GET  /posts/search', 'GET  /posts', 'GET  /posts/:slug'])
  assert.equal(await ask(app, '/posts/hello'), '200 show hello')
  assert.throws(() => app.resource('/x', Posts, { actions: { serach: 'GET /s' } }), /no method "serach"/)
  assert.throws(() => app.resource('/x', class Empty {}), /none of the actions/)
})

test('a decorated class exposes only its decorated methods', async (t) => {
  const app = testApp(t)
  const shouting = (method) =>
    function (c) {
      return method.call(this, c).toUpperCase()
    }
  class Parent {
    @shouting
    @Get('/test/:name', { name: 'test' })
    test(c) {
      return c.params.name
    }
    hidden() {
      return 'hidden'
    }
  }
  class Site extends Parent {
    @Post('/x')
    @Put('/x')
    @Patch('/x')
    @Delete('/x')
    @Options('/x')
    @Bind('/any')
    write(c) {
      return c.method
    }
  }
  app.bindClass(Site)
  assert.equal(await ask(app, '/test/ann'), '200 ANN')
  for (const method of ['POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'])
    assert.equal(await ask(app, `${method} /x`), `200 ${method}`)
  assert.equal(await ask(app, '/any'), '200 GET')
  for (const path of ['/hidden', '/site/hidden', '/site/test/ann']) assert.equal(await statusOf(app, path), 404)

  const other = testApp(t)
  other.bindClass(Parent, 'v1')
  assert.equal(await ask(other, '/v1/test/bo'), '200 BO')
  assert.equal(await statusOf(other, 'POST /v1/x'), 404)
})

test("an argument with a default is optional, a surplus one is a 404, and Node's classes add no actions", async (t) => {
  const app = testApp(t)
  class Docs extends EventTarget {
    show(book, page = 'home') {
      return [book, page]
    }
  }
  app.bindClass(Docs)
  assert.equal(app.dump(), 'ANY  /docs/show/:arg1(/:arg2)    Docs.show')
  assert.deepEqual(
    [await ask(app, '/docs/show/a'), await ask(app, '/docs/show/a/b')],
    ['200 ["a","home"]', '200 ["a","b"]'],
  )
  assert.equal(await statusOf(app, '/docs/show/a/b/c'), 404)
})

test('the actions in a chain share one instance', async (t) => {
  const app = testApp(t)
  class Users {
    loads = 0
    load() {
      this.loads++
    }
    list() {
      return this.loads
    }
  }
  app.get('/', [action(Users, 'load'), action(Users, 'list')])
  for (const _ of 'ab') assert.equal(await ask(app, '/'), '200 1')
})
