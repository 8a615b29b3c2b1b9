import assert from 'node:assert/strict'
import { test } from 'node:test'
import { Visitor } from '#framework/testing'
import { quickSite, signUp } from '../accounts/accounts.fixture.ts'
import { Client } from '../api/api.fixture.ts'
import { publish } from './articles.fixture.ts'

async function site(t, settings = {}) {
  const app = await quickSite(t, settings)
  const [ada, bob] = [await signUp(app, 'ada'), await signUp(app, 'bob')]
  const db = app('db').src()
  const changeAda = (values) => db.update('users', values, { username: 'ada' })
  await changeAda({ confirmed_at: new Date() })
  const path = await publish(ada, { title: 'Limes & <lemons>' })
  const say = (body, visitor = bob) => visitor.post(`${path}/comments`, { body })
  const mails = async () => (await app('mail').outbox()).filter(({ subject }) => subject.startsWith('A new comment'))
  return { app, db, ada, path, say, mails, changeAda }
}

test("an author is told of others' comments, from the page and the API, once each and as text", async (t) => {
  const { app, ada, path, say, mails } = await site(t, { url: 'http://localhost' })
  await say('My own.', ada)
  await say('<a href="https://spam.example">Nice</a>\nwork')
  const { location } = await say('<a href="https://spam.example">Nice</a>\nwork')
  const client = await new Client(app).signUp('cy')
  const body = { comment: { body: 'long '.repeat(900) } }
  await client.call('CreateArticleComment', { slug: path.split('/').at(-1), body })

  const [first, second, ...rest] = await mails()
  assert.deepEqual(rest, [])
  assert.deepEqual([first.to[0].address, first.subject], ['ada@example.org', 'A new comment on “Limes & <lemons>”'])
  assert.match(first.html, /<b>bob<\/b>.*Limes &amp; &lt;lemons&gt;.*&lt;a href.*<br>work/s)
  assert.equal(first.links[0], `http://localhost${location}`)
  assert.equal(first.links.length, 2)
  assert.match(second.html, /<b>cy<\/b>.*>(long ){79}long…/s)
})

test('an unconfirmed or suspended author gets none', async (t) => {
  const { say, mails, changeAda } = await site(t)
  await changeAda({ confirmed_at: null })
  await say('One')
  await changeAda({ confirmed_at: new Date(), suspended_at: new Date() })
  assert.equal((await say('Two')).status, 303)
  assert.deepEqual(await mails(), [])
})

test('the comment and its mail are saved together, or neither', async (t) => {
  const { app, db, say, mails } = await site(t, { log: false })
  t.mock.method(app('live'), 'publish', () => Promise.reject(new Error('Late trouble')))
  assert.equal((await say('One')).status, 500)
  assert.deepEqual([await mails(), await db.count({ table: 'comments' })], [[], 0])
})

test('a flood gives five mails in an hour, and the last says so', async (t) => {
  const { app, db, say, mails } = await site(t)
  const cy = await signUp(app, 'cy')
  await Promise.all(Array.from({ length: 8 }, (_, i) => say(`No. ${i}`, i % 2 ? cy : undefined)))
  assert.equal(await db.count({ table: 'comments' }), 8)
  const warnings = (await mails()).map(({ text }) => text.includes('pauses'))
  assert.deepEqual(warnings.sort(), [false, false, false, false, true])

  await db.update('comment_mail', { since: new Date(Date.now() - 3_601_000) }, { is_wanted: true })
  await say('Later')
  assert.equal((await mails()).length, 6)
})

test('the settings turn it off and on', async (t) => {
  const { ada, say, mails } = await site(t)
  const isTicked = async () => /name="comment_mail"[^>]* checked/.test((await ada.get('/settings')).text)
  assert.ok(await isTicked())
  await ada.post('/settings/comment-mail', { _method: 'PUT' })
  await say('One')
  assert.deepEqual([await isTicked(), await mails()], [false, []])

  await ada.post('/settings/comment-mail', { _method: 'PUT', comment_mail: 'on' })
  await say('Two')
  assert.equal((await mails()).length, 1)
})

test("the mail's link turns it off by a POST alone, for its own reader and address", async (t) => {
  const { app, say, mails, changeAda } = await site(t)
  await say('One')
  const link = (await mails())[0].links[1]
  const token = new URL(link).searchParams.get('token')
  const stranger = new Visitor(app)
  const stop = async (token) => (await stranger.post('/comment-mail/stop', { token })).status

  assert.match((await stranger.get(link)).text, /ada@example\.org/)
  const bobs = token.replace(/^\d+/, (await app.service('users').named('bob')).id)
  for (const wrong of ['', bobs, token.slice(0, -1), token.replace(/^\d+/, '9'.repeat(15))]) {
    assert.equal(await stop(wrong), 410, wrong)
  }
  await say('Two')
  assert.deepEqual([await stop(token), await stop(token)], [303, 303])
  await say('Three')
  assert.equal((await mails()).length, 2)

  await changeAda({ email: 'new@example.org' })
  const dead = await stranger.get(link)
  assert.equal(dead.status, 410)
  assert.match(dead.text, /Turn the mail off in your settings/)
})
