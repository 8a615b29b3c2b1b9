// The hooks that modules stand on.

import assert from 'node:assert/strict'
import { test } from 'node:test'
import { setTimeout } from 'node:timers/promises'
import { loadPackage, UnavailableError } from '#framework'
import { ask, logged, testApp } from './test/support/app.fixture.ts'
import { moduleSuite } from './test/support/module-suite.fixture.ts'

moduleSuite('sqlite')

test('app:listening fires once the app is configured and answers, and not for a request alone', async (t) => {
  const app = testApp(t)
  const seen = []
  app.get('/', () => 'up')
  app.configure(() => void seen.push('configured'))
  app.on('app:listening', async (url) => void seen.push(await (await fetch(url)).text()))
  await ask(app, '/')
  assert.deepEqual(seen, ['configured'])
  await app.run({ port: 0 })
  await app.run({ port: 0 })
  assert.deepEqual(seen, ['configured', 'up'])
})

test('a failure in app:listening stops the boot, and frees the port', async (t) => {
  const app = testApp(t)
  let address = ''
  app.on('app:listening', (url) => {
    address = url
    throw new Error('no start')
  })
  await assert.rejects(app.run({ port: 0 }), /no start/)
  await assert.rejects(fetch(address), /fetch failed/)
})

test('app:stopping listeners run together, beside the last requests and before anything closes', async (t) => {
  const app = testApp(t, { log: 'error', stopTimeout: 60 })
  const seen = []
  let release = () => {}
  const released = new Promise((resolve) => (release = resolve))
  app.get('/', () => released.then(() => 'late'))
  app.on('app:stopping', () => released.then(() => setTimeout(20)).then(() => void seen.push('first')))
  app.on('app:stopping', () => assert.fail('broken'))
  app.on('app:stopping', (deadline) => {
    seen.push(deadline > Date.now() && deadline <= Date.now() + 60_000)
    release()
  })
  app.on('close', () => void seen.push('close'))
  const answer = ask(app, '/')
  assert.match((await logged(() => app.close())).join(), /app:stopping\\" listener failed/)
  assert.equal(await answer, '200 late')
  assert.deepEqual(seen, [true, 'first', 'close'])
})

test('an app:ping listener is part of the health check', async (t) => {
  const app = testApp(t)
  app.on('app:ping', () => false)
  await app.ping()
  app.on('app:ping', () => {
    throw new UnavailableError('The queue is down.')
  })
  await assert.rejects(app.ping(), /queue is down/)
})

test('context gives the running request, and detach leaves it', async (t) => {
  const app = testApp(t)
  app.get('/', async (c) => {
    await setTimeout(1)
    const detached = await app.detach(() => setTimeout(1).then(app.context))
    return [app.context() === c, detached === undefined]
  })
  assert.equal(await ask(app, '/'), '200 [true,true]')
  assert.equal(app.context(), undefined)
})

test('a view helper has a bare name in views and partials, which a view may reuse', (t) => {
  const files = {
    'views/a.eta': "<%= shout('a') %><%~ include('b') %>",
    'views/b.eta': "<%= typeof shout === 'function' && shout('b') %>",
    'views/own.eta': '<% const shout = 1 %><%= shout %>',
  }
  const app = testApp(t, { files, env: 'production' })
  assert.equal(app.render('b'), 'false')
  app.viewHelper('shout', (text) => `${text}!`)
  assert.equal(app.render('a', { shout: 'data' }), 'a!b!')
  assert.equal(app.render('own'), '1')
  for (const name of ['shout', 'routeUrl', 'include', 'it'])
    assert.throws(() => app.viewHelper(name, 1), /already have/)
  for (const name of ['a-b', 'class', '', '__out']) assert.throws(() => app.viewHelper(name, 1), /cannot name/)
})

test('loadPackage gives a package, or the command that installs it', async () => {
  assert.equal(typeof (await loadPackage('lru-cache', 'This')).LRUCache, 'function')
  await assert.rejects(loadPackage('no-such-package', 'Drawing'), {
    message: 'Drawing needs the package "no-such-package". Install it with: npm install --save-prod no-such-package',
  })
})

test('ping has a deadline, and names what hangs', async (t) => {
  const app = testApp(t)
  const asked = new Promise((resolve) => app.on('app:ping', () => new Promise(() => setImmediate(resolve))))
  t.mock.timers.enable({ apis: ['setTimeout'] })
  const ping = app.ping()
  await asked
  t.mock.timers.tick(5000)
  t.mock.timers.reset()
  await assert.rejects(ping, { status: 503, message: 'No answer came within 5 seconds from an "app:ping" listener.' })
})
