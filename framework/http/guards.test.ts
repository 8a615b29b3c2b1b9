import assert from 'node:assert/strict'
import { test } from 'node:test'
import { action } from '#framework'
import { ask, testApp } from '../test/support/app.fixture.ts'

const files = { 'views/no.eta': 'no', 'no.txt': 'no' }
const refusals = {
  text: (c) => c.status(403).text('no'),
  json: (c) => c.status(403).json('no'),
  render: (c) => c.status(403).render('no'),
  file: (c) => c.status(403).file('no.txt'),
  body: (c) => Object.assign(c.response, { status: 403, body: 'no' }),
  end: (c) => c.status(403).end('no'),
  forward: (c) => c.forward('refuse'),
}
const places = {
  chain: (app, guard, secret) => app.get('/a/b', [guard, secret]),
  route: (app, guard, secret) => [app.bind('/a/*', guard), app.get('/a/b', secret)],
  group: (app, guard, secret) => app.group('/a', (group) => [group.bind('/*', guard), group.get('/b', secret)]),
  before: (app, guard, secret) => [app.on('before', guard), app.on('before', secret), app.get('/a/b', secret)],
  hook: (app, guard, secret) => app.get('/a/b', action({ beforeRoute: guard, secret }, 'secret')),
  otherwise: (app, guard, secret) => [app.otherwise(guard), app.otherwise(secret)],
  notFound: (app, guard, secret) => [app.notFound(guard), app.notFound(secret)],
  error(app, guard, secret) {
    app.get('/a/b', (c) => c.stop(400))
    for (const handler of [guard, secret]) app.error((_error, c) => handler(c))
  },
}

for (const [place, declare] of Object.entries(places)) {
  test(`a reply that was made and not returned answers: ${place}`, async (t) => {
    for (const [kind, refuse] of Object.entries(refusals)) {
      for (const guard of [(c) => void refuse(c), async (c) => void refuse(await c)]) {
        const app = testApp(t, { files })
        let ran = false
        app.get([], refusals.text, { name: 'refuse' })
        declare(app, guard, (c) => {
          ran = true
          return c.text('secret')
        })
        assert.match(await ask(app, '/a/b'), /^403 "?no"?$/, kind)
        assert.equal(ran, false, kind)
      }
    }
  })
}

test('a pass that was not returned skips the chain', async (t) => {
  const app = testApp(t)
  app.get('/', [(c) => void c.pass('memo'), () => 'secret'])
  app.get('/', [() => {}, (c) => c.memo])
  assert.equal(await ask(app, '/'), '200 memo')
})

test('what is done on purpose still passes the request on', async (t) => {
  const app = testApp(t)
  app.on('before', (c) => c.share('a', 1))
  app.on('before', () => false)
  app.on('before', (c) => c.text('skipped'))
  app.get('/status', [(c) => void c.status(410).type('txt').setCookie('a', '1'), () => 'gone'])
  app.get('/written', [(c) => c.write('a'), () => 'b'])
  app.get('/second-thoughts', (c) => c.text('first') && c.pass())
  app.get('/second-thoughts', [() => {}, () => 'second'])
  app.get('/replaced', (c) => c.text('first') && 'second')
  app.get('/fails', (c) => c.text('first') && c.stop(400))
  app.error(() => {})
  app.error(() => 'error page')
  const paths = ['/status', '/written', '/second-thoughts', '/replaced', '/fails']
  assert.deepEqual(await Promise.all(paths.map((path) => ask(app, path))), [
    '410 gone',
    '200 ab',
    '200 second',
    '200 second',
    '400 error page',
  ])
})
