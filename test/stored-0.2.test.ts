// What version 0.2 stored must open in every later one. Never edit its files in stored/.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { test } from 'node:test'
import Database from 'better-sqlite3'
import { simpleParser } from 'mailparser'
import { SMTPServer } from 'smtp-server'
import { rateLimit } from '#framework'
import { t as translate } from '#framework/i18n'
import { testApp as siteApp, Visitor } from '#framework/testing'
import { PASSWORD, useLink } from '../app/accounts/accounts.fixture.ts'
import { createSite } from '../app/site.ts'
import { ask, folderWith, statusOf, testApp, until } from '../framework/test/support/app.fixture.ts'

const read = (name) => readFileSync(join(import.meta.dirname, 'stored', name), 'utf8')
const stored = JSON.parse(read('0.2.json'))
const { savedAt, secret, links, files } = stored

const HOUR = 3_600_000
const DATA = { when: new Date(0), names: new Set(['é']) }

/** The site on the stored data, with the clock stopped at the time of storing. */
async function open(t, { SMTP_URL = '', ...settings } = {}) {
  t.mock.timers.enable({ apis: ['Date'], now: savedAt })
  const file = join(folderWith(t), 'site.db')
  new Database(file).exec(read('0.2.sql')).close()
  const folder = folderWith(t, stored.folder)
  function build(settings) {
    Object.assign(process.env, { FILES_URL: `file:${folder}`, SMTP_URL, MAIL_FROM: 'other@example.org' })
    return createSite(settings)
  }
  const site = await siteApp(t, build, {
    secret,
    database: `sqlite:${file}`,
    redis: undefined,
    log: false,
    ...settings,
  })
  await site.ready()
  return { site, db: site('db').src(), folder }
}

test('every migration is known by its fingerprint, and none has been edited', async (t) => {
  const { db } = await open(t)
  const copy = new Database(':memory:').exec(read('0.2.sql'))
  const applied = copy.prepare('select name, hash from zest_migrations order by id').all()
  copy.close()
  assert.equal(applied.length, 7)
  // A fingerprint that is not understood would get a new one beside it.
  assert.deepEqual(await db.query('select name, hash from zest_migrations order by id limit 7'), applied)
  const status = await db.status()
  assert.deepEqual(
    status.filter(({ state, isEdited }) => state !== 'applied' || isEdited),
    [],
  )
})

test('accounts, their standing, a token and articles', async (t) => {
  const { site } = await open(t)
  const signIn = (name) => new Visitor(site).post('/sign-in', { email: `${name}@example.org`, password: PASSWORD })
  assert.equal((await signIn('zoe')).status, 303)
  const users = site.service('users')
  const [zoe, bob, cy] = [await users.named('Zoë'), await users.named('bob'), await users.named('cy')]
  assert.deepEqual([zoe.is_admin, zoe.confirmed_at], [true, new Date('2026-12-21T03:02:59.334Z')])
  assert.deepEqual([bob.is_admin, bob.confirmed_at, bob.locale], [false, null, 'de'])
  assert.deepEqual(cy.suspended_at, new Date('2026-12-21T03:03:01.903Z'))

  const stranger = new Visitor(site)
  const { user } = (
    await stranger.json('GET', '/api/user', undefined, { authorization: `Token ${stored.token}` })
  ).json()
  assert.equal(user.username, 'Zoë')
  const { article } = (await stranger.json('GET', '/api/articles/café-notes')).json()
  assert.deepEqual([article.tagList, article.favoritesCount], [['kept'], 1])
  assert.match((await stranger.get('/articles/café-notes')).text, /Well said\./)
  assert.match((await stranger.get('/search?q=日本')).text, /Café notes/)
})

test('sessions on the server and in a cookie, with their flashes, and the language cookie', async (t) => {
  const { site } = await open(t)
  const { text } = await new Visitor(site, stored.serverSession).get('/settings')
  assert.match(text, /Your picture is saved\..*zoe@example\.org/s)
  assert.match((await new Visitor(site, stored.localeCookie).get('/')).text, /<html lang="de"/)

  const app = testApp(t, { secret })
  app.get('/', (c) => [c.session.read('basket'), c.session.flash('notice')])
  assert.equal(await ask(app, '/', { headers: { cookie: stored.cookieSession } }), '200 [["é"],"Added."]')
})

test('drafts: of a refused form, and of one that was sent before signing in', async (t) => {
  const { site } = await open(t)
  const zoe = new Visitor(site, stored.serverSession)
  assert.match((await zoe.follow(zoe.get('/articles'))).text, /A refused draft/)
  const late = new Visitor(site, stored.draftSession)
  await late.post('/sign-in', { email: 'bob@example.org', password: PASSWORD })
  assert.match((await late.get('/articles/new')).text, /A draft from before signing in/)
})

test('a cache value of every kind, and a rate limit’s count', async (t) => {
  const { site } = await open(t)
  assert.deepEqual(await site('cache').read('kept'), {
    ...DATA,
    big: 2n ** 64n,
    bytes: Buffer.from('ab'),
    list: [undefined, null, Number.NaN, -0, 1.5, true],
    map: new Map([[1, { a: 'b' }]]),
    bare: Object.assign(Object.create(null), { a: 1 }),
    pattern: /é+/giu,
    url: new URL('https://example.org/é'),
    view: new Uint8Array([1, 2]),
    buffer: new Uint8Array([3]).buffer,
  })
  site.get('/limited', [rateLimit({ name: 'kept', limit: 1, per: 3600 }), () => 'OK'])
  assert.equal(await statusOf(site, '/limited'), 429)
})

test('every kind of mailed link still does its work', async (t) => {
  const { site } = await open(t)
  const stranger = new Visitor(site)
  const users = site.service('users')
  await stranger.post('/comment-mail/stop', new URL(links.stop).searchParams)
  assert.equal(await site.service('commentMail').isWanted((await users.named('Zoë')).id), false)
  await useLink(stranger, links.change, { password: PASSWORD })
  assert.equal((await users.named('Zoë')).email, 'new@example.org')
  await useLink(stranger, links.confirm)
  assert.deepEqual((await users.named('bob')).confirmed_at, new Date(savedAt))
  await useLink(stranger, links.reset, { password: 'another long one' })
  assert.equal((await users.authenticate('bob@example.org', 'another long one'))?.username, 'bob')
})

test('jobs in every state run in their turn, with their data, attempts, locale and key', async (t) => {
  const { site } = await open(t)
  const jobs = site('jobs')
  const runs = []
  for (const name of ['note', 'refused', 'flaky', 'cut-off']) {
    jobs.define(name, (data, { attempt }) => runs.push([name, data, attempt, translate.locale]))
  }
  async function runsAt(time) {
    t.mock.timers.setTime(time)
    await jobs.drain()
    return runs.splice(0)
  }
  const [failed, ...others] = await jobs.list({ state: 'failed' })
  assert.deepEqual([failed.name, failed.attempts, failed.error, others], ['refused', 1, 'No such café', []])
  await jobs.add('note', 'a second with this key', { key: 7 })

  assert.deepEqual(await runsAt(savedAt), [
    ['note', 'urgent', 1, 'de'],
    ['note', 'plain', 1, 'en'],
  ])
  assert.deepEqual(await runsAt(savedAt + 60_000), [['cut-off', DATA, 2, 'en']])
  assert.deepEqual(await runsAt(savedAt + HOUR / 2), [['flaky', DATA, 2, 'en']])
  assert.deepEqual(await runsAt(savedAt + HOUR), [['note', DATA, 1, 'en']])
  await jobs.retry(failed.id)
  assert.deepEqual(await runsAt(savedAt + HOUR), [['refused', DATA, 1, 'en']])
  assert.deepEqual(await jobs.list(), [])
})

test('a schedule makes up for the time that it missed', async (t) => {
  const { site } = await open(t)
  const tick = t.mock.fn()
  site('jobs').define('tick', tick)
  site('jobs').schedule('tick', '30 2 * * *', { timeZone: 'Europe/Berlin' })
  t.mock.timers.setTime(savedAt + 72 * HOUR)
  await site('jobs').drain()
  assert.equal(tick.mock.callCount(), 1)
})

test('kept mail can be read, and its job does not keep it again', async (t) => {
  const { site } = await open(t)
  const outbox = await site('mail').outbox()
  assert.deepEqual(
    outbox.map(({ to }) => to[0].address.split('@')[0]),
    ['zoe', 'bob', 'zoe', 'bob', 'new', 'cy', 'zoe'],
  )
  assert.deepEqual([outbox[3].links[0], outbox[3].html.includes('lang="de"')], [links.reset, true])
  assert.deepEqual([outbox[6].subject, outbox[6].text], ['Kept', 'See https://example.org/é.'])

  await site('jobs').drain()
  const subjects = (await site('mail').outbox()).slice(7).map(({ subject }) => subject)
  assert.deepEqual(subjects, ['Grüße'])
})

test('queued mail goes out whole, and only to those who lack it', async (t) => {
  const inbox = new Map()
  const smtp = new SMTPServer({
    authOptional: true,
    disabledCommands: ['STARTTLS'],
    disableReverseLookup: true,
    closeTimeout: 1,
    async onData(stream, { envelope }, done) {
      const mail = await simpleParser(stream)
      inbox.set(mail.subject, { mail, recipients: envelope.rcptTo.map(({ address }) => address) })
      done()
    },
  })
  await once(smtp.listen(0, '127.0.0.1'), 'listening')
  t.after(() => new Promise((done) => smtp.close(done)))
  const { site } = await open(t, { env: 'production', SMTP_URL: `smtp://127.0.0.1:${smtp.server.address().port}` })
  t.mock.timers.setTime(savedAt + 60_000)
  await site('jobs').drain()

  assert.deepEqual(inbox.get('Half sent').recipients, ['late@example.org'])
  const { mail, recipients } = inbox.get('Grüße')
  assert.deepEqual(recipients, ['zoe@example.org', 'cc@example.org', 'bcc@example.org'])
  assert.deepEqual(
    [mail.from, mail.to, mail.replyTo].map(({ value }) => value[0]),
    [
      { name: 'Club', address: 'club@example.org' },
      { name: 'Zoë', address: 'zoe@example.org' },
      { name: '', address: 'reply@example.org' },
    ],
  )
  assert.deepEqual([mail.text.trim(), mail.html.trim()], ['Still queued.', '<p>Still <b>queued</b>.</p>'])
  const [{ filename, contentType, content }] = mail.attachments
  assert.deepEqual([filename, contentType, content], ['é.bin', 'application/x-kept', Buffer.from([0, 255])])
})

test('files in the database and in a folder, at their addresses', async (t) => {
  const { site } = await open(t)
  const avatar = await new Visitor(site).get((await site.service('users').named('Zoë')).image)
  assert.deepEqual([avatar.headers.get('content-type'), avatar.bytes.length], ['image/png', 97])
  assert.equal(await ask(site, `/files/${files.inFolder}`), '200 In a folder: é')

  const { name, stream } = await site('files').get(files.chunked)
  assert.equal(name, 'zéros.bin')
  assert.ok((await buffer(stream())).equals(Buffer.concat([Buffer.alloc(256 * 1024), Buffer.from('The end')])))
  assert.equal(await statusOf(site, `/files/${files.chunked}`), 404)
})

test('a sweep finishes with an unheld file and a rolled-back one, and with nothing else', async (t) => {
  const { site, db, folder } = await open(t)
  assert.equal(await site('files').sweep(), 0)
  t.mock.timers.setTime(savedAt + 25 * HOUR)
  assert.equal(await site('files').sweep(), 2)
  assert.deepEqual([await site('files').get(files.unheld), await db.count({ table: 'zest_files' })], [undefined, 3])
  const left = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile())
  assert.equal(left.length, 1)
  assert.equal(await ask(site, `/files/${files.inFolder}`), '200 In a folder: é')
})

test('a page that was left open may still follow its topics, and an older process’s signal is heard', async (t) => {
  const { site, db } = await open(t)
  const stream = await site.request(`/_zest/live?topics=${stored.liveTopics}`)
  assert.equal(stream.status, 200)
  await stream.body.cancel()

  const listener = t.mock.fn()
  await site('live').subscribe('article:5', listener)
  await db.query('insert into zest_live select id + 1, message from zest_live where id = 2')
  await until(() => listener.mock.callCount() > 0)
})
