import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createApp } from '#framework'
import { internalsOf } from '../../app.ts'
import { LINK, mailSites, outboxSuite, RESET } from '../../test/support/mail-suite.fixture.ts'
import { i18n, t as translate } from '../i18n/index.ts'
import { mail } from './index.ts'

outboxSuite('sqlite')

async function sent(app, message) {
  await app('mail').send({ to: 'ann@example.org', subject: 'Hi', ...message })
  return (await app('mail').outbox()).at(-1)
}

test('a mail sees neither the Host of the request that sends it, nor what that shares', async (t) => {
  const files = { 'views/mail/link.eta': "<%= siteUrl('/a') %> <%= it.user %> <%= it.motto %>" }
  const app = (await mailSites(t, 'sqlite', files))({ port: 4567 })
  app.share('motto', 'for all')
  app.get('/', async (c) => {
    c.share('user', 'Bo')
    return (await sent(app, { view: 'mail/link' })).text
  })
  assert.equal(await (await app.request('http://forged.example/')).text(), 'http://127.0.0.1:4567/a for all')
})

test('a view gets the site’s mail layout, or else the module’s, and never that of its pages', async (t) => {
  const plain = await sent((await mailSites(t))(), RESET)
  assert.match(plain.html, /^<!doctype html>.*<title>Reset<\/title>.*Hello Ann/s)
  assert.doesNotMatch(plain.html, /site’s layout/)
  const boot = await mailSites(t, 'sqlite', {
    'views/mail/layout.eta': '<%= it.subject %>: <%~ it.contentForLayout %>',
  })
  assert.match((await sent(boot(), RESET)).html, /^Reset: <h1>Hello Ann/)
})

test('a mail is written in its locale, or else in that of the request that sends it', async (t) => {
  const files = { 'views/mail/hi.eta': "<%= t('Hello') %>", 'locales/de.json': '{ "Hello": "Hallo" }' }
  const app = (await mailSites(t, 'sqlite', files))()
  i18n(app, { locales: ['en', 'de'] })
  async function written(locale) {
    const { subject, text, html } = await sent(app, { view: 'mail/hi', subject: () => translate('Hello'), locale })
    return [subject, text, /<html lang="(.*)">/.exec(html)[1]].join(' ')
  }
  app.get('/', async () => [await written(), await written('en'), await written(null)])
  const answer = await app.request('/', { headers: { 'accept-language': 'de' } })
  assert.deepEqual(await answer.json(), ['Hallo Hallo de', 'Hello Hello en', 'Hello Hello en'])
  assert.deepEqual([await written(), await written('de-AT')], ['Hello Hello en', 'Hallo Hallo de'])
})

test('links survive whole in the plain text, from headings and tables too', async (t) => {
  const app = (await mailSites(t))()
  const a = `<a href="${LINK.replace('&', '&amp;')}">Go</a>`
  const html = `<h1>${a}</h1><table><tr><th>${a}<td>2</table><table role="presentation"><tr><td>${a}<td>3</table>`
  const { text, links } = await sent(app, { html })
  assert.deepEqual([text.split(/\s+/), links], [`Go <${LINK}> Go <${LINK}> 2 Go <${LINK}> 3`.split(' '), [LINK]])
  assert.equal((await sent(app, { html, text: 'Mine' })).text, 'Mine')
  assert.deepEqual((await sent(app, { text: `See ${LINK}.` })).links, [LINK])
})

test('a mistake is named where it is made, and nothing is queued', async (t) => {
  assert.throws(() => mail(createApp({ env: 'test' })), /Call jobs\(app\)/)
  const app = (await mailSites(t))()
  const refuses = (message, reason) => assert.rejects(sent(app, { text: 'Hi', ...message }), reason)
  for (const to of ['', 'ann', 'ann@', 'a b@example.org', 'a@example..org', 'a@example.org\nBcc: b', {}, [null]]) {
    await refuses({ to }, /"to" must be an address/)
  }
  await refuses({ cc: 'a@example.org, b@example.org' }, /"cc" must be an address.*as a list/)
  await refuses({ to: [] }, /needs an address/)
  await refuses({ subject: undefined }, /needs a "subject"/)
  await refuses({ text: undefined }, /needs a "view", "html" or "text"/)
  await refuses({ replyto: 'a@example.org' }, /Did you mean "replyTo"/)
  await refuses({ view: 'mail/rest' }, /Did you mean "mail\/reset"/)
  await refuses({ html: { path: 'package.json' } }, /"html" must be a string/)
  await refuses({ attachments: [{ filename: 'a', path: 'package.json' }] }, /bytes or text/)
  await refuses({ attachments: [{ filename: 'a', content: { path: 'package.json' } }] }, /bytes or text/)
  await refuses({ attachments: [{ filename: 'a', content: '', contentType: 'a/b\r\nX: y' }] }, /"contentType"/)
  assert.deepEqual([await app('jobs').list(), await app('mail').outbox()], [[], []])
})

test('production says that a mail was kept, and the commands show it', async (t) => {
  const app = (await mailSites(t))({ env: 'production' })
  const printed = []
  for (const name of ['log', 'error']) t.mock.method(console, name, (text) => printed.push(text))
  const run = async (name, ...words) => [await internalsOf(app).commands.get(name).run(words), printed.pop()].join(' ')
  assert.match(await run('mail:show'), /^1 The outbox is empty/)
  await sent(app, RESET)
  await app('jobs').drain()
  assert.match(app.logged.join(), /^A mail was kept and not sent.*npx zest mail:show 1$/)
  await sent(app, { text: 'a\x1b[2Jb' })
  assert.match(await run('mail:list'), /1 .* ann@example.org {2}Reset\n +2 .* Hi$/)
  assert.ok((await run('mail:show', '1')).endsWith(`Subject: Reset\n\nHello Ann\n\nChoose a password <${LINK}>.`))
  assert.match(await run('mail:show'), /\n\na\[2Jb$/)
  assert.match(await run('mail:show', '--html', '1'), /<h1>Hello Ann/)
  assert.match(await run('mail:show', '9'), /^1 No kept mail has the id 9/)
  assert.match(await run('mail:show', 'x'), /^2 Usage/)
})

test('the mailbox is there in development only, and holds a mail’s HTML in a sandbox', async (t) => {
  const boot = await mailSites(t)
  const app = boot({ env: 'development' })
  assert.match(await (await app.request('/_zest/mail')).text(), /No mail yet/)
  const html = '"><script>alert(1)</script><a href="javascript:alert(2)">a</a>'
  await sent(app, { subject: html, html, attachments: [{ filename: 'é.html', content: html }] })
  const page = await (await app.request('/_zest/mail/1')).text()
  assert.match(page, /<iframe [^>]*sandbox=/)
  assert.doesNotMatch(page, /<script|href="javascript|allow-scripts|allow-same-origin/)
  const file = await app.request('/_zest/mail/1/0')
  assert.equal(file.headers.get('content-disposition'), "attachment; filename*=UTF-8''%C3%A9.html")
  assert.equal(await file.text(), html)
  for (const path of ['2', '1/1']) assert.equal((await app.request(`/_zest/mail/${path}`)).status, 404)
  for (const env of ['production', 'test']) assert.equal((await boot({ env }).request('/_zest/mail')).status, 404)
})

test('the outbox is bounded in bytes too', async (t) => {
  const app = (await mailSites(t))()
  const db = app('db').src()
  for (const subject of ['1', '2', '3']) await sent(app, { subject, text: '' })
  await db.update('zest_outbox', { size: 20 * 1024 * 1024 }, { id: [1, 2, 3] })
  await app('jobs').drain()
  assert.equal((await app('mail').outbox()).map(({ subject }) => subject).join(), '2,3')
})
