import assert from 'node:assert/strict'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { test } from 'node:test'
import { createApp } from '../../index.ts'
import { jobs } from '../jobs/index.ts'
import { mail } from '../mail/index.ts'
import { i18n, t } from './index.ts'

test('mail and jobs take a locale', async (context) => {
  const root = mkdtempSync(join(tmpdir(), 'zest-i18n-'))
  for (const folder of ['views', 'locales']) mkdirSync(join(root, folder))
  writeFileSync(join(root, 'locales/de.json'), '{ "Booked": "Gebucht" }')
  writeFileSync(join(root, 'views/booked.eta'), "<%= t('Booked') %>")
  const app = createApp({ root, env: 'test', log: 'silent', database: 'sqlite::memory:' })
  context.after(() => app.close().then(() => rmSync(root, { recursive: true })))
  jobs(app)
  mail(app)
  i18n(app, { locales: ['en', 'de'] })

  const send = (more) => app('mail').send({ to: 'a@example.org', subject: () => t('Booked'), view: 'booked', ...more })
  const ran = []
  app('jobs').define('remind', async (data) => {
    await send()
    ran.push([data, t.locale])
  })
  app.get('/', async (c) => {
    await send()
    await send({ locale: 'en' })
    await app('jobs').add('remind', '@en ', { locale: c.locale, priority: 1 })
    await app('jobs').drain()
    await app('jobs').add('remind', '@de ')
    await app('jobs').drain()
    return null
  })
  assert.equal((await app.request('/', { headers: { 'accept-language': 'de' } })).status, 204)
  await send({ locale: 'de' })

  assert.deepEqual(ran, [
    ['@en ', 'de'],
    ['@de ', 'en'],
  ])
  const sent = (await app('mail').outbox()).map(({ subject, text }) => `${subject} ${text.trim()}`)
  assert.deepEqual(sent, ['Gebucht Gebucht', 'Booked Booked', 'Gebucht Gebucht', 'Booked Booked', 'Gebucht Gebucht'])
})
