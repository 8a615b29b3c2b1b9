import assert from 'node:assert/strict'
import { test } from 'node:test'
import { UnavailableError } from '#framework'
import { Visitor } from '#framework/testing'
import { details, isSignedIn, mailTo, PASSWORD, quickSite, signUp, useLink } from './accounts.fixture.ts'

const [ADA, NEW] = ['ada@example.org', 'new@example.org']

async function withAda(t, site?) {
  const app = site ?? (await quickSite(t))
  const ada = await signUp(app, 'ada')
  const stranger = new Visitor(app)
  const lastLink = async (address = ADA) => (await mailTo(app, address)).at(-1).links[0]
  return {
    app,
    ada,
    stranger,
    lastLink,
    user: () => app.service('users').named('ada'),
    subjects: async (address) => (await mailTo(app, address)).map((mail) => mail.subject),
    async resetLink() {
      await stranger.post('/forgot-password', { email: ADA })
      return lastLink()
    },
    async changeLink(email = NEW) {
      assert.equal((await ada.post('/settings/profile', { _method: 'PUT', username: 'ada', email })).status, 303)
      return lastLink(email)
    },
  }
}

async function apiOf(app) {
  const token = await app.service('tokens').issue(await app.service('users').named('ada'))
  return (method, user) =>
    new Visitor(app).json(method, '/api/user', user && { user }, { authorization: `Token ${token}` })
}

test('opening a link changes nothing, and a POST uses it up', async (t) => {
  const { stranger, lastLink, resetLink, user } = await withAda(t)
  for (const linkOf of [lastLink, resetLink]) {
    const link = await linkOf()
    const before = await user()
    for (let i = 0; i < 2; i++) assert.equal((await stranger.get(link)).status, 200)
    assert.deepEqual(await user(), before)

    const twice = await Promise.all([1, 2].map(() => useLink(stranger, link, { password: PASSWORD })))
    assert.deepEqual(twice.map(({ status }) => status).sort(), [303, 410])
    assert.notDeepEqual(await user(), before)
    assert.equal((await stranger.get(link)).status, 410)
  }
})

test('a link does only its own job, and a wrong token is a dead link', async (t) => {
  const { stranger, lastLink } = await withAda(t)
  const link = await lastLink()
  const others = ['reset-password', 'change-email'].map((page) => link.replace('confirm-email', page))
  for (const wrong of [...others, link.slice(0, -1), link.replace('token=', 'token[a]='), `${link}%00`]) {
    assert.equal((await stranger.get(wrong)).status, 410, wrong)
    assert.equal((await useLink(stranger, wrong, { password: PASSWORD })).status, 410, wrong)
  }
})

test('a reset names the site’s own address, and an unknown email gets the same answer for the same work', async (t) => {
  const { app, lastLink, subjects } = await withAda(t)
  const lookUp = t.mock.method(app.service('users'), 'allWithEmail')
  const ask = async (email) => {
    const body = new URLSearchParams({ email })
    const { status, headers } = await app.request('http://forged.example/forgot-password', { method: 'POST', body })
    return [status, [...headers].filter(([name]) => name !== 'x-request-id')]
  }
  const known = await ask(' Ada@example.org')
  assert.equal(known[0], 303)
  assert.deepEqual(await ask('eve@example.org'), known)
  assert.equal(lookUp.mock.callCount(), 0)

  assert.ok((await lastLink()).startsWith(app.siteUrl('/reset-password?token=')))
  assert.doesNotMatch(await lastLink(), /forged/)
  assert.deepEqual(await subjects('eve@example.org'), [])
})

test('no token is in a table, the log, a draft or a Referer', async (t) => {
  const app = await quickSite(t, { redis: undefined, log: 'debug' })
  const logs = ['debug', 'info', 'warn', 'error'].map((level) => t.mock.method(app.log, level, () => {}))
  const { stranger, lastLink, resetLink, changeLink } = await withAda(t, app)
  const links = [await lastLink(), await resetLink(), await changeLink()]
  for (const link of links) {
    const { headers } = await stranger.get(link)
    assert.deepEqual([headers.get('referrer-policy'), headers.get('cache-control')], ['strict-origin', 'no-store'])
  }
  // With a form cookie and a Referer, a refused form would leave a draft.
  const old = new Visitor(app, 'form=1')
  for (const link of links.slice(1)) {
    const { pathname, searchParams } = new URL(link)
    const refused = await old.post(pathname, { _token: searchParams.get('token'), password: '' }, { referer: link })
    assert.equal(refused.status, 422)
  }
  await app.service('accountMail').askToConfirm(await app.service('users').named('ada'))
  links.push((await app('mail').outbox()).at(-1).links[0])

  const db = app('db').src()
  const stored = logs.flatMap(({ mock }) => mock.calls.map((call) => JSON.stringify(call.arguments)))
  for (const table of ['users', 'account_links', 'zest_jobs', 'zest_outbox', 'zest_store']) {
    const rows = await db.find({ table })
    assert.ok(rows.length > 0, table)
    stored.push(...rows.flatMap((row) => Object.values(row).map(String)))
  }
  assert.match(stored.join(), /\/reset-password/)
  for (const link of links) assert.ok(!stored.join().includes(new URL(link).searchParams.get('token')))
})

test('a new password or email, or a suspension, ends every link for good', async (t) => {
  const { app, stranger, resetLink, lastLink, user } = await withAda(t)
  const users = app.service('users')
  const confirmLink = async () => (await app.service('accountMail').askToConfirm(await user())) && lastLink()
  const mailChange = async () => (await app.service('accountMail').askToChange(await user(), NEW)) && lastLink(NEW)
  const changes = [
    async () => users.setPassword(await user(), PASSWORD),
    async () => {
      const api = await apiOf(app)
      for (const email of ['away@example.org', ADA]) assert.equal((await api('PUT', { email })).status, 200)
    },
    async () => {
      await users.suspend((await user()).id)
      await users.restore((await user()).id)
    },
  ]
  for (const change of changes) {
    const links = [await confirmLink(), await resetLink(), await mailChange()]
    for (const link of links) assert.equal((await stranger.get(link)).status, 200)
    await change()
    for (const link of links) assert.equal((await useLink(stranger, link, { password: PASSWORD })).status, 410)
  }

  const stale = await user()
  await users.setPassword(stale, PASSWORD)
  assert.equal(await app.service('accountMail').askToConfirm(stale), false)
})

test('links run out, and the clean-up deletes only those', async (t) => {
  const { app, stranger, lastLink, resetLink } = await withAda(t)
  const [confirm, reset] = [await lastLink(), await resetLink()]
  t.mock.timers.enable({ apis: ['Date'], now: Date.now() + 3601_000 })
  assert.equal((await useLink(stranger, reset, { password: 'a new one' })).status, 410)
  await app('jobs').add('user:clean-up')
  await app('jobs').drain()
  assert.deepEqual(await app('db').src().find({ table: 'account_links', fields: 'purpose' }), [{ purpose: 'confirm' }])
  assert.equal((await stranger.get(confirm)).status, 200)
})

test('a confirmation can be sent again, within a limit, and the first link still works', async (t) => {
  const { ada, stranger, lastLink, user, subjects } = await withAda(t)
  const first = await lastLink()
  const statuses = []
  for (let i = 0; i < 5; i++) statuses.push((await ada.post('/settings/confirmation')).status)
  assert.deepEqual(statuses, [303, 303, 303, 303, 422])
  assert.equal((await subjects(ADA)).length, 5)
  assert.notEqual(await lastLink(), first)

  assert.equal((await useLink(stranger, first)).status, 303)
  assert.ok((await user()).confirmed_at)
  assert.equal(await isSignedIn(stranger), false)
  assert.doesNotMatch((await ada.get('/settings')).text, /Send me a link/)
})

test('many resets send three mails, and leave the owner their password and a link', async (t) => {
  const { app, ada, stranger, lastLink, subjects } = await withAda(t)
  for (let i = 0; i < 8; i++) assert.equal((await stranger.post('/forgot-password', { email: ADA })).status, 303)
  assert.equal((await subjects(ADA)).filter((subject) => subject === 'Reset your password').length, 3)
  assert.ok(await isSignedIn(ada))
  assert.equal((await new Visitor(app).post('/sign-in', details('ada'))).status, 303)
  assert.equal((await useLink(ada, await lastLink(), { password: 'a new one' })).status, 303)
})

test('past the limits on mail, people still sign up, and the API answers as ever', async (t) => {
  const { app, stranger, subjects } = await withAda(t)
  const api = await apiOf(app)
  for (let i = 0; i < 7; i++) {
    const { status, headers } = await api('PUT', { email: `eve+${i}@example.org` })
    assert.deepEqual([status, headers.get('retry-after')], [200, null])
  }
  assert.equal((await app('mail').outbox()).filter(({ to }) => to[0].address.startsWith('eve')).length, 5)

  let asked = 0
  while (asked < 101 && (await stranger.post('/forgot-password', { email: NEW })).status === 303) asked++
  assert.ok(asked < 100)
  assert.ok(await isSignedIn(await signUp(app, 'bob')))
  assert.deepEqual(await subjects('bob@example.org'), [])
})

test('a reset ends other sessions and tokens, confirms the address and tells the owner', async (t) => {
  const { app, ada, stranger, resetLink, user, subjects } = await withAda(t)
  const [api, link] = [await apiOf(app), await resetLink()]
  assert.match((await useLink(stranger, link, { password: 'short' })).text, /at least 8/)
  assert.equal((await useLink(stranger, link, { password: 'a new one' })).status, 303)

  assert.deepEqual([await isSignedIn(stranger), await isSignedIn(ada), (await api('GET')).status], [true, false, 401])
  assert.equal((await ada.post('/sign-in', { email: ADA, password: 'a new one' })).status, 303)
  assert.ok((await user()).confirmed_at)
  assert.equal((await subjects(ADA)).at(-1), 'Your password was changed')
})

test('a new address takes its link and the password, and is reported to the old one', async (t) => {
  const { ada, stranger, changeLink, user, subjects } = await withAda(t)
  const [mistyped, link] = [await changeLink('nwe@example.org'), await changeLink()]
  await changeLink()
  assert.equal((await stranger.get(mistyped)).status, 410)
  assert.match((await ada.get('/settings')).text, /sent to <b>new@example.org/)
  assert.equal((await useLink(stranger, link, { password: 'a guess' })).status, 422)
  assert.equal((await user()).email, ADA)

  assert.equal((await useLink(stranger, link, { password: PASSWORD })).status, 303)
  assert.equal((await stranger.get(link)).status, 410)
  const { email, confirmed_at } = await user()
  assert.deepEqual([email, confirmed_at instanceof Date, await isSignedIn(ada)], [NEW, true, true])
  assert.equal((await subjects(ADA)).at(-1), 'Your email address was changed')
})

test('a change of address can be cancelled, and fails if another account has the address by then', async (t) => {
  const { app, ada, changeLink, user } = await withAda(t)
  const cancelled = await changeLink()
  await ada.post('/settings/new-email', { _method: 'DELETE' })
  assert.equal((await ada.get(cancelled)).status, 410)

  const link = await changeLink()
  await signUp(app, 'new')
  const { status, text } = await useLink(ada, link, { password: PASSWORD })
  assert.deepEqual([status, /already has an account/.test(text), (await user()).email], [409, true, ADA])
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

test('no name reaches a mail or adds a recipient, and an address that takes no mail still signs up', async (t) => {
  const app = await quickSite(t)
  const visitor = new Visitor(app)
  const post = async (fields) => (await visitor.post('/sign-up', { ...details('ada'), ...fields })).status
  assert.equal(await post({ email: `${ADA}\r\nBcc: eve@example.org` }), 422)
  assert.equal(await post({ email: `${ADA},eve@example.org` }), 422)
  assert.equal(await post({ username: 'Buy at\r\nspam.example 紫' }), 303)
  assert.equal(await post({ username: 'odd', email: 'a"b:c@exa_mple.org' }), 303)
  assert.match((await visitor.post('/settings/confirmation')).text, /No mail can be sent/)
  await visitor.post('/forgot-password', { email: 'a"b:c@exa_mple.org' })
  await app('jobs').drain()

  const [mail, ...others] = await app('mail').outbox()
  assert.deepEqual([mail.to, mail.bcc, others], [[{ name: '', address: ADA }], [], []])
  assert.doesNotMatch(JSON.stringify(mail), /spam/)
  assert.deepEqual(await app('jobs').list(), [])
})

test('other mail goes only to a confirmed account in good standing, in its locale', async (t) => {
  const { app, ada, lastLink, user, subjects } = await withAda(t)
  const notify = async (subject) =>
    app.service('letters').notify(await user(), 'accounts/mail/password', () => subject, {})
  const link = await lastLink()
  assert.equal((await user()).locale, 'en')
  await app.trigger('locale:chosen', { state: { user: await user() } }, 'de')
  const send = t.mock.method(app('mail'), 'send')

  await notify('Unconfirmed')
  await useLink(ada, link)
  await notify('Confirmed')
  await app.service('users').suspend((await user()).id)
  await notify('Suspended')
  await ada.post('/forgot-password', { email: ADA })
  assert.deepEqual(await subjects(ADA), ['Confirm your email address', 'Confirmed'])
  assert.equal(send.mock.calls[0].arguments[0].locale, 'de')
})
