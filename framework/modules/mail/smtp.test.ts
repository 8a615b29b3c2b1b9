// Against a real SMTP server on loopback.

import assert from 'node:assert/strict'
import { once } from 'node:events'
import { test } from 'node:test'
import { inspect } from 'node:util'
import { simpleParser } from 'mailparser'
import { SMTPServer } from 'smtp-server'
import { selfSigned } from '../../test/support/certificate.fixture.ts'
import { LINK, mailSites, RESET } from '../../test/support/mail-suite.fixture.ts'
import { parseSmtpUrl } from './smtp-url.ts'

const PASSWORD = 'p@ss/w#rd é'
const TLS = selfSigned()
const refusal = (responseCode, text = 'No') => responseCode && Object.assign(new Error(text), { responseCode })

/** `office.codes` refuses a recipient, or with `data` the mail itself. */
async function setUp(t, options = {}) {
  const office = { inbox: [], seen: [], passwords: [], codes: {}, port: 0 }
  office.open = async () => {
    const smtp = new SMTPServer({
      ...TLS,
      disableReverseLookup: true,
      closeTimeout: 1,
      onAuth({ username, password }, _session, done) {
        office.passwords.push(password)
        done(password === PASSWORD ? null : refusal(535, `Wrong: ${password}`), { user: username })
      },
      onRcptTo: ({ address }, _session, done) => done(refusal(office.codes[address])),
      async onData(stream, { envelope, secure }, done) {
        const mail = await simpleParser(stream)
        office.seen.push(mail.messageId)
        if (office.codes.data) return done(refusal(office.codes.data, `Spam link ${LINK}`))
        office.inbox.push({ ...mail, html: mail.html, secure, recipients: envelope.rcptTo.map((to) => to.address) })
        done()
      },
      ...options,
    })
    // A client that distrusts the certificate hangs up.
    smtp.on('error', () => {})
    await once(smtp.listen(office.port, '127.0.0.1'), 'listening')
    office.port = smtp.server.address().port
    office.close = () => new Promise((done) => smtp.close(done))
  }
  await office.open()
  t.after(() => office.close())
  const sites = await mailSites(t, 'sqlite', { 'ca.pem': TLS.cert })
  const boot = ({ password = PASSWORD, query = 'ca=ca.pem', ...settings } = {}) => {
    const scheme = options.secure ? 'smtps' : 'smtp'
    const SMTP_URL = `${scheme}://site:${encodeURIComponent(password)}@127.0.0.1:${office.port}?${query}`
    return sites({ SMTP_URL, MAIL_FROM: 'Café, Club <club@example.org>', ...settings })
  }
  return { office, boot }
}

/** Sends a mail, or with none retries every job, and gives the jobs that are left. */
async function attempt(app, mail) {
  if (mail) await app('mail').send(mail)
  else for (const { id } of await app('jobs').list()) await app('jobs').retry(id)
  await app('jobs').drain()
  return app('jobs').list()
}

test('a mail goes over STARTTLS with a password, and parses back whole', async (t) => {
  const { office, boot } = await setUp(t)
  const app = boot()
  const bytes = Uint8Array.from({ length: 256 }, (_, byte) => byte)
  const left = await attempt(app, {
    ...RESET,
    subject: 'Grüße, 世界 😀',
    data: { link: LINK, name: '<b>Zoë</b>' },
    to: [{ name: 'Zoë 李', address: ' zoe@bücher.example ' }, 'josé@example.org'],
    cc: '"Lee, Bo" <bo@example.org>',
    bcc: "o'hara+x@example.org",
    replyTo: 'help@example.org',
    attachments: [
      { filename: 'Übersicht.pdf', content: bytes },
      { filename: 'a.txt', content: './ca.pem\n.\né' },
    ],
  })
  assert.deepEqual([left, await app('mail').outbox()], [[], []])
  const [mail] = office.inbox
  assert.deepEqual([mail.secure, office.passwords, mail.subject], [true, [PASSWORD], 'Grüße, 世界 😀'])
  assert.deepEqual(mail.recipients, [
    'zoe@bücher.example',
    'josé@example.org',
    'bo@example.org',
    "o'hara+x@example.org",
  ])
  assert.deepEqual(mail.from.value, [{ name: 'Café, Club', address: 'club@example.org' }])
  assert.deepEqual(mail.to.value[0], { name: 'Zoë 李', address: 'zoe@bücher.example' })
  assert.deepEqual(mail.cc.value, [{ name: 'Lee, Bo', address: 'bo@example.org' }])
  assert.deepEqual([mail.bcc, mail.replyTo.text], [undefined, 'help@example.org'])
  assert.equal(mail.text.trim(), `Hello <b>Zoë</b>\n\nChoose a password <${LINK}>.`)
  assert.match(mail.html, /<h1>Hello &lt;b&gt;Zoë/)
  assert.deepEqual(
    mail.attachments.map(({ filename, contentType, content }) => [filename, contentType, content]),
    [
      ['Übersicht.pdf', 'application/pdf', Buffer.from(bytes)],
      ['a.txt', 'text/plain', Buffer.from('./ca.pem\n.\né')],
    ],
  )
})

test('names and subjects stay text, and add no header or recipient', async (t) => {
  const { office, boot } = await setUp(t, { secure: true })
  const app = boot()
  for (const text of [
    'A\r\nBcc: b@example.org',
    'A <b@example.org>, B',
    'G: b@example.org;',
    '"A\\" (x) <i>',
    'שלום, é',
  ]) {
    const to = [`${text} <ann@example.org>`, { name: text, address: 'bo@example.org' }]
    await attempt(app, { to, subject: text, text, attachments: [{ filename: text, content: 'a' }] })
    const mail = office.inbox.pop()
    const line = text.replace('\r\n', ' ')
    assert.deepEqual([mail.recipients, mail.bcc], [['ann@example.org', 'bo@example.org'], undefined])
    assert.deepEqual([mail.subject, ...mail.to.value.map(({ name }) => name)], [line, line, line])
  }
})

test('a server that is down, and then answers 4xx, loses nothing', async (t) => {
  const { office, boot } = await setUp(t)
  const app = boot()
  await office.close()
  const [down] = await attempt(app, RESET)
  assert.deepEqual([down.state, down.queue], ['waiting', 'mail'])
  assert.match(down.error, /ECONNREFUSED/)
  await office.open()
  office.codes.data = 451
  assert.equal((await attempt(app))[0].state, 'waiting')
  office.codes = {}
  assert.deepEqual([await attempt(app), office.inbox.length], [[], 1])
  assert.deepEqual(office.seen, [office.inbox[0].messageId, office.inbox[0].messageId])
})

test('a 5xx fails at once and is reported, without the link that the server quoted', async (t) => {
  const { office, boot } = await setUp(t)
  const app = boot()
  const reports = []
  app.on('job:failed', (error) => reports.push(error.message))
  office.codes.data = 554
  const [job] = await attempt(app, RESET)
  assert.deepEqual([job.state, job.attempts, reports], ['failed', 1, [job.error]])
  assert.match(job.error, /554 Spam link …/)
  assert.doesNotMatch(inspect(app.logged, { depth: 9 }), /Token_0123/)
})

test('a wrong password is not logged, and the mail goes once it is mended', async (t) => {
  const { office, boot } = await setUp(t)
  const app = boot({ password: 'hunter-two' })
  const [job] = await attempt(app, RESET)
  assert.equal(job.state, 'waiting')
  assert.match(job.error, /535.*password in SMTP_URL/)
  assert.doesNotMatch(inspect([job, app.logged], { depth: 9 }), /hunter-two/)
  assert.deepEqual([await attempt(boot()), office.inbox.length], [[], 1])
})

test('when some recipients are refused, each of the others gets the mail once', async (t) => {
  const { office, boot } = await setUp(t)
  const app = boot()
  office.codes = { 'gone@example.org': 550, 'busy@example.org': 450 }
  const [failed, waiting] = await attempt(app, { ...RESET, cc: 'gone@example.org', bcc: 'busy@example.org' })
  assert.deepEqual([failed.state, waiting.state], ['failed', 'waiting'])
  assert.match(failed.error, /550.*gone@example.org/)
  delete office.codes['busy@example.org']
  assert.equal((await attempt(app)).length, 1)
  assert.deepEqual(
    office.inbox.map(({ recipients }) => recipients),
    [['ann@example.org'], ['busy@example.org']],
  )
  assert.equal(new Set(office.seen).size, 1)
})

test('where TLS is required, no password goes to a server without it, or with an unknown certificate', async (t) => {
  for (const options of [{ disabledCommands: ['STARTTLS'], allowInsecureAuth: true }, {}]) {
    const { office, boot } = await setUp(t, options)
    const [job] = await attempt(boot({ query: 'requireTLS=true' }), RESET)
    assert.deepEqual([job.state, office.passwords], ['waiting', []])
    assert.match(job.error, /STARTTLS|self.signed/)
    // On loopback it is not required unasked.
    assert.deepEqual([await attempt(boot({ query: '' })), office.inbox.length], [[], 1])
  }
})

test('queued mail outlives a change of secret', async (t) => {
  const { office, boot } = await setUp(t)
  await boot()('mail').send(RESET)
  const [job] = await attempt(boot({ secret: 'b'.repeat(32) }))
  assert.equal(job.state, 'waiting')
  assert.match(job.error, /another secret/)
  assert.deepEqual([await attempt(boot({ secret: ['b'.repeat(32), 'a'.repeat(32)] })), office.inbox.length], [[], 1])
})

test('under test nothing is sent, and sending needs a sender', async (t) => {
  const { office, boot } = await setUp(t)
  const app = boot({ env: 'test' })
  assert.deepEqual([await attempt(app, RESET), office.seen, (await app('mail').outbox()).length], [[], [], 1])
  assert.throws(() => boot({ MAIL_FROM: '' }), /needs a sender. Set MAIL_FROM/)
  assert.throws(() => boot({ MAIL_FROM: 'Club' }), /MAIL_FROM must be an address/)
})

test('SMTP_URL requires TLS for a password that leaves the machine, and its errors quote none', () => {
  for (const host of ['mail.example.org', '127.0.0.1.example.org', 'localhost.example.org', '[2001:db8::1]']) {
    const { requireTLS, tls, port, auth } = parseSmtpUrl(`smtp://a@example.org:b@${host}?requireTLS=false`, '.')
    assert.deepEqual([requireTLS, tls.rejectUnauthorized, port, auth.user], [true, true, 587, 'a@example.org'])
  }
  for (const text of [
    'a:hunter@host',
    'http://a:hunter@host',
    ...[...'/?#%'].map((c) => `smtp://a:1${c}hunter@host`),
  ]) {
    assert.throws(
      () => parseSmtpUrl(text, '.'),
      (error) => /SMTP_URL must look like/.test(error.message) && !inspect(error).includes('hunter'),
    )
  }
  assert.throws(() => parseSmtpUrl('smtp://host?requireTls=1', '.'), /Did you mean "requireTLS"/)
  assert.throws(() => parseSmtpUrl('smtp://host?ca=none.pem', '.'), /none.pem, which cannot be read/)
})
