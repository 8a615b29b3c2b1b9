// The mail recipe, against a real SMTP server on loopback.

import assert from 'node:assert/strict'
import { once } from 'node:events'
import { test } from 'node:test'
import { expect } from '@playwright/test'
import { simpleParser } from 'mailparser'
import { SMTPServer } from 'smtp-server'
import { follow } from './recipe.fixture.ts'

const serve = await follow('Sending mail')

async function setUp(t) {
  const site = await serve(t)
  const office = { inbox: [], isFull: false }
  const smtp = new SMTPServer({
    disabledCommands: ['STARTTLS'],
    allowInsecureAuth: true,
    disableReverseLookup: true,
    onAuth: ({ username, password }, _session, done) => done(null, { user: password === 'p@ss' && username }),
    async onData(stream, { envelope }, done) {
      const mail = await simpleParser(stream)
      if (office.isFull) return done(new Error('The mailbox is full.'))
      office.inbox.push({ ...mail, html: mail.html, recipients: envelope.rcptTo.map(({ address }) => address) })
      done()
    },
  })
  await once(smtp.listen(0, '127.0.0.1'), 'listening')
  t.after(() => new Promise((done) => smtp.close(done)))
  process.env.SMTP_URL = `smtp://site:p%40ss@127.0.0.1:${smtp.server.address().port}`
  process.env.MAIL_FROM = 'Zest <site@example.org>'

  const member = await site.visitor()
  await member.post('sign-up', { form: { username: 'Zoë', email: 'zoe@example.org', password: 'long enough' } })
  const send = (subject = 'Hello', message = 'Some words.') => member.post('contact', { form: { subject, message } })
  return { ...site, office, smtp, send }
}

test('a message arrives with the view as its body, and what people wrote stays text', async (t) => {
  const { app, url, office, send } = await setUp(t)
  const name = 'Zoë, other@example.org\r\nCc: other@example.org'
  await app('db').src().update('users', { username: name }, { email: 'zoe@example.org' })
  const answer = await send('Grüße\r\nBcc: other@example.org', '<b>One</b>\n.\nTwo')
  assert.match(await answer.text(), /on its way/)

  const [mail, ...more] = office.inbox
  assert.deepEqual([mail.recipients, mail.cc, mail.bcc, more], [['site@example.org'], undefined, undefined, []])
  assert.equal(mail.subject, 'Grüße Bcc: other@example.org')
  assert.deepEqual(mail.from.value, [{ name: 'Zest', address: 'site@example.org' }])
  const [author, ...others] = mail.replyTo.value
  assert.deepEqual([author.address, others], ['zoe@example.org', []])
  assert.match(author.name, /^Zoë, other@example.org\s+Cc:/)
  assert.match(mail.html, /&lt;b&gt;One&lt;\/b&gt;\n\.\nTwo/)
  assert.ok(mail.html.includes(`href="${url}/"`) && !mail.html.includes('<html'), mail.html)
})

test('Nodemailer itself keeps a line break in a subject from starting a header', async (t) => {
  const { app, office } = await setUp(t)
  await app.service('mailer').sendMail({ to: 'zoe@example.org', subject: 'Hi\r\nCc: other@example.org', text: 'Hi' })
  assert.deepEqual([office.inbox[0].subject, office.inbox[0].cc], ['Hi Cc: other@example.org', undefined])
})

test('a refused message stays in the form, and can be sent again', async (t) => {
  const { office, send } = await setUp(t)
  office.isFull = true
  const answer = await send()
  assert.equal(answer.status(), 503)
  assert.match(await answer.text(), /could not be sent.*Some words\./s)
  office.isFull = false
  await send()
  assert.equal(office.inbox.length, 1)
})

test('a stranger, an empty form and an eleventh try send nothing', async (t) => {
  const { visitor, office, send } = await setUp(t)
  const stranger = await visitor()
  assert.match((await stranger.post('contact', { form: { subject: 'a', message: 'b' } })).url(), /sign-in/)
  for (let tries = 0; tries < 10; tries++) assert.equal((await send('', '')).status(), 422)
  assert.equal((await send()).status(), 429)
  assert.deepEqual(office.inbox, [])
})

test('one connection opens at the first message, and closes with the app', async (t) => {
  const { app, smtp, send } = await setUp(t)
  assert.equal(smtp.connections.size, 0)
  await send()
  assert.equal(smtp.connections.size, 1)
  await app.close()
  // Well before the 30 seconds after which an idle connection would end anyway.
  await expect.poll(() => smtp.connections.size, { timeout: 15_000 }).toBe(0)
})
