import assert from 'node:assert/strict'
import { test } from 'node:test'
import { setTimeout } from 'node:timers/promises'
import { Helper } from '#framework'
import { ask, testApp } from '../test/support/app.fixture.ts'

test('a service is built on first use, once, even under concurrent first calls', async (t) => {
  const app = testApp(t)
  let builds = 0
  app.service('slow', async () => ({ build: await setTimeout(1, ++builds) }))
  assert.equal(builds, 0)
  const [a, b] = await Promise.all([app.service('slow'), app.service('slow')])
  assert.equal(a, b)
  assert.equal(await app.service('slow'), a)
  assert.equal(builds, 1)
})

test('a falsy service is still built once', (t) => {
  const app = testApp(t)
  let builds = 0
  app.service('nothing', () => void builds++)
  app.service('nothing')
  app.service('nothing')
  assert.equal(builds, 1)
})

test('a failure is not remembered', async (t) => {
  const app = testApp(t)
  let tries = 0
  const flaky = () => (++tries % 2 ? assert.fail('down') : 'up')
  app.service('sync', flaky)
  app.service('async', async () => flaky())
  assert.throws(() => app.service('sync'), /down/)
  assert.equal(app.service('sync'), 'up')
  await assert.rejects(app.service('async'), /down/)
  assert.equal(await app.service('async'), 'up')
})

test('a cycle is reported with its chain', (t) => {
  const app = testApp(t)
  for (const [name, needs] of ['ab', 'bc', 'ca']) app.service(name, () => app.service(needs))
  assert.throws(() => app.service('a'), /a → b → c → a/)
})

test('an async cycle is reported, also when two callers enter it at different points', async (t) => {
  const app = testApp(t)
  for (const [name, needs] of ['ab', 'ba']) app.service(name, () => setTimeout(1).then(() => app.service(needs)))
  await assert.rejects(app.service('a'), /a → b → a/)
  await Promise.all(['a', 'b'].map((name) => assert.rejects(app.service(name), /need each other/)))
})

test('two services may wait for the same third', async (t) => {
  const app = testApp(t)
  app.service('base', () => setTimeout(5, 1))
  for (const name of 'ab') app.service(name, async () => (await app.service('base')) + 1)
  assert.deepEqual(await Promise.all([app.service('a'), app.service('b')]), [2, 2])
})

test('built services close in reverse order, past one that fails', async (t) => {
  const app = testApp(t)
  const closed = []
  const close = (name) => closed.push(name)
  app.service('db', async () => 'db', { close })
  app.service('mailer', async () => (await app.service('db')) && 'mailer', { close })
  app.service('broken', () => 'broken', { close: () => assert.fail('stuck') })
  app.service('unused', () => 'unused', { close })
  await app.service('mailer')
  app.service('broken')
  app.on('close', () => closed.push('event'))
  await Promise.all([app.close(), app.close()])
  assert.deepEqual(closed, ['event', 'mailer', 'db'])
})

test('a service can be replaced until its first use', (t) => {
  const app = testApp(t)
  app.service('mailer', () => 'real')
  app.service('mailer', () => 'fake')
  assert.equal(app.service('mailer'), 'fake')
  assert.throws(() => app.service('mailer', () => 'late'), /already in use/)
})

test('an unknown name suggests the nearest', (t) => {
  const app = testApp(t)
  assert.throws(() => app.service('x'), /No service is named "x"\. Register/)
  app.service('mailer', () => 1)
  assert.throws(() => app.service('mailler'), {
    message: 'No service is named "mailler". Did you mean "mailer"? Register one with app.service(name, factory).',
  })
  assert.throws(() => app('sesion'), /Did you mean "session"\? Register one with app.helper/)
})

test('a helper is a class or a factory, built lazily with the app', (t) => {
  const app = testApp(t)
  class Greeter extends Helper {
    hello() {
      return this.app.retrieve('name')
    }
  }
  app.helper('greeter', Greeter)
  app.helper('made', (given) => ({ given }))
  app.set('name', 'Zest')
  assert.equal(app('greeter').hello(), 'Zest')
  assert.equal(app('greeter'), app.helper('greeter'))
  assert.equal(app('made').given, app)
})

test('a service cannot keep the session of the visitor who first used it', async (t) => {
  const app = testApp(t)
  app.service('leaky', () => app('session'))
  app.error((error) => error.message)
  app.get('/', () => app.service('leaky'))
  assert.match(await ask(app, '/'), /^500 .*only during a request/)
})
