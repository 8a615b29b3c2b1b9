// `npx zest check` on a site in several languages. A line with a mistake ends in "!!" and part of its report.

import assert from 'node:assert/strict'
import { test } from 'node:test'
import { linkedCopy } from './support.ts'

const FILES = {
  'app/site.ts': `import { createApp, type Settings } from '#framework'
import { choice, line } from '#framework/forms'
import { format, i18n, msg, t } from '#framework/i18n'
export const title = line('Title') // !! locales/de.json lacks "Title"
export const kind = choice('Kind', ['talk']) // !! lacks "Kind"
export const refusal = msg('Not yours.') // !! lacks "Not yours."
export const later = msg('{{count}} seats')
export const day = format.date('2030-01-31')
const own = { t: (text: string) => text }
export function createSite(settings: Settings) {
  const app = createApp(settings)
  i18n(app, { locales: ['en', 'en-GB', 'de'] })
  app.get('/', (c) => [
    c.t('Sign in'),
    c.t('Not Found'),
    c.t(c.path),
    own.t('Not a key'),
    c.t('Left empty'), // !! lacks "Left empty"
    t(c.path ? 'Sign in' : 'Sign out'), // !! lacks "Sign out"
    t('{{count}} seats', { count: 2 }),
    t('{{count}} rooms', { count: 2 }), // !! lacks "{{count}} rooms_one"
    t('Hello, {{name}}.', { nmae: 'Ada' }), // !! no value for {{name}}
  ])
  return app
}`,
  'views/typed.eta': `<% /** @typedef {{ price: string }} Data */ -%>
<p lang="<%= t.locale %>"><%= t('Sign in') %><%~ localeSwitch() %>
<%= t('In a view') /* !! lacks "In a view" */ %>
<%~ t.html('<b>Bold</b>') /* !! lacks "<b>Bold</b>" */ %>
<%= format.money(it.price) /* !! not assignable */ %>`,
  'views/untyped.eta': `<p>t('Only text')
<%= t('Hello, {{name}}.', it.user) %>
<%= t('In any view') /* !! lacks "In any view" */ %>`,
  'locales/de.json': `\ufeff{\r
  "Sign in": "Anmelden",\r
  "Left empty": "",\r
  "{{count}} seats_one": "Ein Platz",\r
  "{{count}} seats_other": "{{count}} Plätze",\r
  "{{count}} rooms_other": "Räume",\r
  "Hello, {{name}}.": "Hallo.",\r
  "Bye.": "Tschüss, {{name}}.",\r
  "<b>See <link>this</link></b>": "Siehe <link>dies"\r
}`,
}

const IN_CATALOGUE = [
  ['locales/de.json:6', 'lacks {{count}}'],
  ['locales/de.json:7', 'lacks {{name}}'],
  ['locales/de.json:8', 'has {{name}}, but its key has not'],
  ['locales/de.json:9', 'lacks <link>…</link>'],
]

const site = await linkedCopy('translations')
await site.run('rm -rf app views migrations locales')
for (const [file, text] of Object.entries(FILES)) site.write(file, text)

test('each missing or mismatched translation is reported at its line, and nothing else is', async () => {
  const inCode = Object.entries(FILES).flatMap(([file, text]) =>
    text.split('\n').flatMap((line, i) => {
      const part = / !! (.*?)( \*\/.*)?$/.exec(line)?.[1]
      return part ? [[`${file}:${i + 1}`, part]] : []
    }),
  )
  const planted = new Map([...inCode, ...IN_CATALOGUE])
  const output = await site.zest('check', { code: 1 })
  const reports = [...output.matchAll(/^(\S+:\d+): (.*)/gm)]
  assert.deepEqual(reports.map(([, place]) => place).sort(), [...planted.keys()].sort(), output)
  for (const [report, place] of reports) assert.ok(report.includes(planted.get(place)), report)
})

test('a broken catalogue is reported at its line', async () => {
  site.write('locales/de.json', '{\n  "Sign in": "Anmelden",\n}')
  assert.match(await site.zest('check', { code: 1 }), /^locales\/de\.json:3: .*Remove the comma/)
})
