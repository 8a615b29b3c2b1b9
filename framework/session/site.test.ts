import assert from 'node:assert/strict'
import { test } from 'node:test'
import { assertOneSite, startSite } from '../test/support/session-suite.fixture.ts'
import { tempFolder } from '../test/support/stores.fixture.ts'

test('a cookie session signs in, and is not sent again while it is only read', async (t) => {
  const { ask } = startSite(t)
  const { cookie, line } = await ask('POST /in')
  assert.match(line, /^session=Fe26[^;]+; Max-Age=1209600; Path=\/; HttpOnly; SameSite=Lax$/)
  assert.deepEqual(await ask('GET /me', cookie), { status: 200, body: '{"user":"ada"}', line: '', cookie: '' })
  assert.equal((await ask('GET /me', `${cookie.slice(0, -9)}~2`)).body, '{}')
})

test('the cookie keeps the sub-path, and Secure follows the public address', async (t) => {
  const line = async (settings, path, headers) => (await startSite(t, settings).ask(`POST ${path}`, '', headers)).line
  const proxied = { 'x-forwarded-proto': 'https' }
  assert.match(await line({ url: 'https://example.org/blog' }, '/blog/in'), /; Path=\/blog; .*; Secure$/)
  assert.match(await line({ url: 'http://example.org' }, '/in'), /SameSite=Lax$/)
  assert.match(await line({ trustProxy: 1 }, '/in', proxied), /; Secure$/)
  assert.match(await line({}, '/in', proxied), /SameSite=Lax$/)
})

test('too much for a cookie fails the request and keeps the visitor signed in', async (t) => {
  const { app, ask } = startSite(t)
  app.post('/big', (c) => c.session.write('cart', 'x'.repeat(3000)) ?? 'kept')
  const { status, line } = await ask('POST /big', (await ask('POST /in')).cookie)
  assert.deepEqual([status, line], [500, ''])
})

test('two instances on one SQLite file share sign-ins, sign-outs and the cache', (t) =>
  assertOneSite(t, {
    root: tempFolder(t),
    database: 'sqlite:site.db',
    session: { store: 'database' },
    cache: { store: 'database' },
  }))
