// What mail does, whichever database holds its jobs and its outbox.

import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createApp } from '#framework'
import { jobs } from '../../modules/jobs/index.ts'
import { mail } from '../../modules/mail/index.ts'
import { folderWith } from './app.fixture.ts'
import { createDatabase } from './servers.fixture.ts'

export const LINK = `https://example.org/reset/${'Token_0123456789-'.repeat(8)}?a=1&b=2`
export const RESET = { to: 'ann@example.org', subject: 'Reset', view: 'mail/reset', data: { link: LINK, name: 'Ann' } }

const VIEWS = {
  'views/layout.eta': 'The site’s layout',
  'views/mail/reset.eta': '<h1>Hello <%= it.name %></h1><p>Choose <a href="<%= it.link %>">a password</a>.</p>',
}

/** Gives a function that builds one more instance of an app with mail, on the same data. `app.logged` is its log. */
export async function mailSites(t, engine = 'sqlite', files = {}) {
  const { url, drop } = await createDatabase(engine)
  const apps = []
  t.after(async () => {
    for (const app of apps) await app.close()
    await drop()
  })
  const root = folderWith(t, { ...VIEWS, ...files })
  return ({ SMTP_URL = '', MAIL_FROM = '', from, ...settings } = {}) => {
    const app = createApp({ env: SMTP_URL ? 'production' : 'test', root, port: 0, secret: 'a'.repeat(32), ...settings })
    apps.push(app)
    app.env = (name, fallback) => ({ SMTP_URL, MAIL_FROM })[name] || fallback
    app.logged = []
    for (const level of ['info', 'warn', 'error']) app.log[level] = (...line) => app.logged.push(line)
    app('db').addSource('default', { dsn: url, options: { connectWait: 20 } })
    jobs(app)
    mail(app, { from })
    return app
  }
}

export function outboxSuite(engine) {
  const each = (name, run) =>
    test(`${engine}: ${name}`, { timeout: 120_000 }, async (t) => run(await mailSites(t, engine)))

  each('mail is in every process’s outbox at once, whole, and unreadable in the tables', async (boot) => {
    const app = boot()
    const content = Buffer.alloc(200_000, 'é\0')
    await app('mail').send({ ...RESET, subject: 'Grüße 😀', attachments: [{ filename: 'a.bin', content }] })
    const [kept, ...more] = await boot()('mail').outbox()
    assert.deepEqual([kept.subject, kept.to, more], ['Grüße 😀', [{ name: '', address: 'ann@example.org' }], []])
    assert.equal(kept.text, `Hello Ann\n\nChoose a password <${LINK}>.`)
    assert.deepEqual([kept.links, kept.attachments[0].content], [[LINK], content])

    for (const [table, column] of Object.entries({ zest_jobs: 'data', zest_outbox: 'sealed' })) {
      const stored = (await app('db').src().findOne({ table }))[column]
      const decoded = stored.split('.').map((part) => Buffer.from(part, 'base64url'))
      assert.doesNotMatch(stored + decoded.join(), /Token_0123|ann@example/)
    }
    await app('jobs').drain()
    assert.deepEqual([await app('mail').outbox(), await app('jobs').list()], [[kept], []])
  })

  each('a rollback leaves no mail and no job', async (boot) => {
    const app = boot()
    const db = app('db').src()
    const undone = db.transaction(async () => {
      await app('mail').send(RESET)
      throw new Error('Undone')
    })
    await assert.rejects(undone, /Undone/)
    assert.deepEqual([await app('mail').outbox(), await app('jobs').list()], [[], []])
  })

  each('the outbox keeps the newest hundred', async (boot) => {
    const app = boot()
    const db = app('db').src()
    await db.transaction(async () => {
      for (let n = 1; n <= 103; n++) await app('mail').send({ to: 'ann@example.org', subject: `${n}`, text: '' })
    })
    await app('jobs').drain()
    const subjects = (await app('mail').outbox()).map(({ subject }) => subject)
    assert.deepEqual([subjects[0], subjects.at(-1), await db.count({ table: 'zest_outbox' })], ['4', '103', 100])
    assert.deepEqual(await app('jobs').list(), [])
  })
}
