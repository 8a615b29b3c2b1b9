// Where the API meets mailed links and an account's standing. A site without the API has the rest, in app/accounts/.

import assert from 'node:assert/strict'
import { test } from 'node:test'
import { UnavailableError } from '#framework'
import { Visitor } from '#framework/testing'
import { ADA, assertEndsLinks, assertOvertaken, NEW, signUp, useLink, withAda } from '../accounts/accounts.fixture.ts'

async function apiOf(app) {
  const token = await app.service('tokens').issue(await app.service('users').named('ada'))
  return (method, user) =>
    new Visitor(app).json(method, '/api/user', user && { user }, { authorization: `Token ${token}` })
}

test('a new email ends every link for good', async (t) => {
  const site = await withAda(t)
  await assertEndsLinks(site, async () => {
    const api = await apiOf(site.app)
    for (const email of ['away@example.org', ADA]) assert.equal((await api('PUT', { email })).status, 200)
  })
})

test('past the limits on mail, the API answers as ever', async (t) => {
  const { app } = await withAda(t)
  const api = await apiOf(app)
  for (let i = 0; i < 7; i++) {
    const { status, headers } = await api('PUT', { email: `eve+${i}@example.org` })
    assert.deepEqual([status, headers.get('retry-after')], [200, null])
  }
  assert.equal((await app('mail').outbox()).filter(({ to }) => to[0].address.startsWith('eve')).length, 5)
})

test('the API changes an address at once, which is then unconfirmed', async (t) => {
  const { app, ada, lastLink, user, subjects } = await withAda(t)
  await useLink(ada, await lastLink())
  assert.equal((await (await apiOf(app))('PUT', { email: NEW })).json().user.email, NEW)
  assert.equal((await user()).confirmed_at, null)
  assert.equal((await subjects(ADA)).at(-1), 'Your email address was changed')
  assert.equal((await useLink(ada, await lastLink(NEW))).status, 303)
})

test('the API saves all of a change or none', async (t) => {
  const { app, user, subjects } = await withAda(t)
  await signUp(app, 'bob')
  const [api, before] = [await apiOf(app), await user()]
  const changes = { email: NEW, bio: 'New', image: 'https://example.org/a.png', password: 'a new one' }
  const busy = () => Promise.reject(new UnavailableError('Busy'))
  t.mock.method(app.service('passwords'), 'hash', busy, { times: 1 })
  t.mock.method(app.service('avatars'), 'link', busy, { times: 1 })
  for (let i = 0; i < 2; i++) assert.equal((await api('PUT', changes)).status, 503)
  assert.equal((await api('PUT', { ...changes, username: 'bob' })).status, 422)
  assert.deepEqual([await user(), await subjects(NEW), (await subjects(ADA)).length], [before, [], 1])
})

test('a reset ends tokens, and so does a suspension, for good', async (t) => {
  const { app, stranger, resetLink, user } = await withAda(t)
  const api = await apiOf(app)
  assert.equal((await useLink(stranger, await resetLink(), { password: 'a new one' })).status, 303)
  assert.equal((await api('GET')).status, 401)

  const token = await app.service('tokens').issue(await user())
  await app.service('users').suspend((await user()).id)
  await app.service('users').restore((await user()).id)
  assert.equal(await app.service('tokens').userOf(token), undefined)
})

test('a change of password that is under way does not outlive a reset, a suspension or closing', async (t) => {
  await assertOvertaken(t, async (visitor, password, user) => {
    const authorization = `Token ${await visitor.app.service('tokens').issue(user)}`
    return visitor.json('PUT', '/api/user', { user: { password } }, { authorization })
  })
})
