import assert from 'node:assert/strict'
import { test } from 'node:test'
import { secondInstance, Visitor } from '#framework/testing'
import { assertOvertaken, details, isSignedIn, PASSWORD, quickSite, runCommand, signUp } from './accounts.fixture.ts'
import { requireAdmin } from './auth.ts'
import { addSettingsSection } from './sections.ts'

const deleteAccount = (visitor, password) => visitor.post('/settings/account', { _method: 'DELETE', password })

test('user:admin gives the role that requireAdmin asks for, and takes it back', async (t) => {
  const app = await quickSite(t)
  app.get('/guarded', [requireAdmin, (c) => c.text('In')])
  const ada = await signUp(app, 'ada')
  const run = (...args) => runCommand(app, ['user:admin', ...args])
  assert.equal((await new Visitor(app).get('/guarded')).location, '/sign-in?next=%2Fguarded')
  assert.equal((await ada.get('/guarded')).status, 403)

  assert.match(run('Ada@example.org').stdout, /ada is an admin.*not confirmed/s)
  assert.equal((await ada.get('/guarded')).status, 200)
  assert.match(run('ada@example.org', '--revoke').stdout, /no longer/)
  assert.equal((await ada.get('/guarded')).status, 403)
  assert.equal(run('ada@example.org', '--revok').status, 1)
})

test('a suspension ends sessions for good, and only the right password learns of it', async (t) => {
  const app = await quickSite(t)
  const ada = await signUp(app, 'ada')
  const user = await app.service('users').named('ada')
  const signIn = async (password) => (await new Visitor(app).post('/sign-in', { ...details('ada'), password })).status

  await app.service('users').suspend(user.id)
  assert.deepEqual([await signIn(PASSWORD), await signIn('a guess')], [403, 422])
  await app.service('users').restore(user.id)
  assert.equal(await isSignedIn(ada), false)
  assert.equal(await signIn(PASSWORD), 303)
})

test('a change of password that is under way does not outlive a reset, a suspension or closing', async (t) => {
  await assertOvertaken(t, (visitor, password) =>
    visitor.post('/settings/password', { _method: 'PUT', current: PASSWORD, password }),
  )
})

test('deleting an account takes its password, shuts it at once, and is finished by any instance', async (t) => {
  const app = await quickSite(t)
  const ada = await signUp(app, 'ada')
  const elsewhere = new Visitor(app)
  await elsewhere.post('/sign-in', details('ada'))
  assert.equal((await deleteAccount(ada, 'a guess')).status, 422)
  assert.equal((await deleteAccount(ada, PASSWORD)).status, 303)
  assert.deepEqual([await isSignedIn(ada), await isSignedIn(elsewhere)], [false, false])
  assert.equal((await ada.post('/sign-in', details('ada'))).status, 422)

  const next = secondInstance(app)
  const seen = []
  next.on('user:deleting', async ({ id }) => void seen.push((await next.service('users').withId(id)).username))
  await next.ready()
  await next('jobs').drain()
  assert.deepEqual([seen, await app.service('users').named('ada')], [['ada'], undefined])
  await signUp(app, 'ada')
})

test('the clean-up finishes a removal that broke off', async (t) => {
  const app = await quickSite(t)
  await signUp(app, 'ada')
  await signUp(app, 'bob')
  const users = app.service('users')
  const { id } = await users.named('ada')
  const listener = t.mock.fn(
    () => {},
    () => Promise.reject(new Error('Cut off')),
    { times: 1 },
  )
  app.on('user:deleting', listener)
  await assert.rejects(users.remove(id), /Cut off/)
  assert.ok((await users.withId(id)).closed_at)

  await app('jobs').add('user:clean-up')
  await app('jobs').drain()
  assert.deepEqual([await users.withId(id), listener.mock.callCount()], [undefined, 2])
  assert.ok(await users.named('bob'))
})

test('another feature’s section is on the settings page, also when a form is refused', async (t) => {
  const app = await quickSite(t)
  addSettingsSection(app, async (c) => `<p>Notes of ${c.user().id}</p>`)
  const ada = await signUp(app, 'ada')
  assert.match((await ada.get('/settings')).text, /<p>Notes of \d/)
  assert.match((await ada.post('/settings/profile', { _method: 'PUT' })).text, /<p>Notes of \d/)
})
