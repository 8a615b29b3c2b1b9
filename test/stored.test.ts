// What a released version stored must open in every later one. Add to stored/ when a format changes, and never edit it.
import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import Database from 'better-sqlite3'
import { Visitor } from '#framework/testing'
import { testSite } from '../app/shell/site.fixture.ts'
import { ask, folderWith, testApp } from '../framework/test/support/app.fixture.ts'

const read = (name) => readFileSync(join(import.meta.dirname, 'stored', name), 'utf8')

test('the database, sessions, token, cache and upload of version 0.1 open whole', async (t) => {
  const { savedAt, secret, serverSession, cookieSession, token } = JSON.parse(read('0.1.json'))
  t.mock.timers.enable({ apis: ['Date'], now: savedAt })
  const file = join(folderWith(t), 'site.db')
  new Database(file).exec(read('0.1.sql')).close()
  const site = await testSite(t, { secret, database: `sqlite:${file}`, redis: undefined })

  const zoe = new Visitor(site, serverSession)
  assert.match((await zoe.get('/settings')).text, /zoe@example.org/)
  assert.match((await zoe.get('/search?q=日本')).text, /Café notes/)
  const signIn = await new Visitor(site).post('/sign-in', { email: 'zoe@example.org', password: 'correct horse' })
  assert.equal(signIn.status, 303)

  const { user } = await (await site.request('/api/user', { headers: { authorization: `Token ${token}` } })).json()
  assert.match(await ask(site, user.image), /^200 GIF89a/)
  const kept = { when: new Date(0), names: new Set(['é']), big: 2n ** 64n, bytes: Buffer.from('ab') }
  assert.deepEqual(await site('cache').read('kept'), kept)

  const app = testApp(t, { secret })
  app.get('/', (c) => c.session.read('basket'))
  assert.equal(await ask(app, '/', { headers: { cookie: cookieSession } }), '200 ["é"]')
})
