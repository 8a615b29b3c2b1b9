// What a sentence and a format cost: node --import tsx bench/i18n.ts

import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createApp } from '../framework/index.ts'
import { format, i18n, t } from '../framework/modules/i18n/index.ts'
import { spread } from './tools.ts'

const CALLS = 50_000
const GERMAN = {
  'Sign in': 'Anmelden',
  'Hello, {{name}}.': 'Hallo, {{name}}.',
  '{{count}} seats_other': '{{count}} Plätze',
}

const root = mkdtempSync(join(tmpdir(), 'zest-bench-'))
mkdirSync(join(root, 'locales'))
writeFileSync(join(root, 'locales/de.json'), JSON.stringify(GERMAN))
const app = createApp({ root, env: 'test', timeZone: 'Europe/Berlin' })
i18n(app, { locales: ['en', 'de'], currency: 'EUR' })
rmSync(root, { recursive: true })

/** Microseconds of CPU for one call, which holds up on a busy machine. */
function cost(call: () => string): number {
  const before = process.cpuUsage()
  for (let i = 0; i < CALLS; i++) call()
  const { user, system } = process.cpuUsage(before)
  return (user + system) / CALLS
}

const now = new Date()
const calls = {
  sentence: () => t('Sign in'),
  parameter: () => t('Hello, {{name}}.', { name: 'Ada' }),
  plural: () => t('{{count}} seats', { count: 12 }),
  date: () => format.date(now),
  money: () => format.money(1999),
}
for (const [name, call] of Object.entries(calls)) {
  const [, ...rounds] = app('i18n').within('de', () => Array.from({ length: 6 }, () => cost(call)))
  console.log(`${name}: ${spread(rounds, 2)} µs`)
}
await app.close()
