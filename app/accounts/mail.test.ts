import assert from 'node:assert/strict'
import { test } from 'node:test'
import { Visitor } from '#framework/testing'
import {
  ADA,
  assertEndsLinks,
  details,
  isSignedIn,
  NEW,
  PASSWORD,
  quickSite,
  signUp,
  useLink,
  withAda,
} from './accounts.fixture.ts'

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

test('a new password or a suspension ends every link for good', async (t) => {
  const site = await withAda(t)
  const { app, user } = site
  const users = app.service('users')
  await assertEndsLinks(site, async () => users.setPassword(await user(), PASSWORD))
  await assertEndsLinks(site, async () => {
    await users.suspend((await user()).id)
    await users.restore((await user()).id)
  })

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

test('past the limit on mail for a network address, people still sign up', async (t) => {
  const { app, stranger, subjects } = await withAda(t)
  let asked = 0
  while (asked < 101 && (await stranger.post('/forgot-password', { email: NEW })).status === 303) asked++
  assert.ok(asked < 100)
  assert.ok(await isSignedIn(await signUp(app, 'bob')))
  assert.deepEqual(await subjects('bob@example.org'), [])
})

test('a reset ends other sessions, confirms the address and tells the owner', async (t) => {
  const { ada, stranger, resetLink, user, subjects } = await withAda(t)
  const link = await resetLink()
  assert.match((await useLink(stranger, link, { password: 'short' })).text, /at least 8/)
  assert.equal((await useLink(stranger, link, { password: 'a new one' })).status, 303)

  assert.deepEqual([await isSignedIn(stranger), await isSignedIn(ada)], [true, false])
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
