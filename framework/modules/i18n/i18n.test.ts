import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { test } from 'node:test'
import { setImmediate } from 'node:timers/promises'
import { createApp, HttpError, rateLimit } from '../../index.ts'
import { LOADER } from '../../test/support/process.fixture.ts'
import { Visitor } from '../testing/index.ts'
import { format, i18n, msg, t } from './index.ts'

const DE = {
  'Sign in': 'Anmelden',
  'Note: a.b {c} is fine.': 'Hinweis: a.b {c} ist gut.',
  'Hello, {{name}} and {{other}}.': 'Hallo, {{other}} und {{name}}.',
  '{{count}} seats_zero': 'Ausgebucht',
  '{{count}} seats_one': 'Ein Platz',
  '{{count}} seats_other': '{{count}} Plätze',
  'Not yours.': 'Nicht Ihres.',
  'Left empty': '',
  'Read <link>the <b>terms</b></link>, {{name}}.': '<script>x</script>{{name}}, <link>die <b>Regeln</b></link> & <i>so',
}
const german = { 'accept-language': 'de' }

function write(root, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true })
    writeFileSync(join(root, name), content)
  }
}

function site(context, { files = {}, settings = {}, ...options } = {}) {
  const root = mkdtempSync(join(tmpdir(), 'zest-i18n-'))
  write(root, { 'locales/de.json': JSON.stringify(DE), ...files })
  const app = createApp({ root, env: 'test', log: 'silent', timeZone: 'Europe/Berlin', ...settings })
  context.after(async () => {
    await app.close()
    rmSync(root, { recursive: true })
  })
  i18n(app, { locales: ['en', 'de'], ...options })
  app.get('/', (c) => c.text(c.t('Sign in')))
  return { app, root, visitor: new Visitor(app), within: app('i18n').within }
}

test('a key is a plain sentence, and stands in for a translation that is missing', (context) => {
  site(context).within('de', () => {
    assert.equal(t('Note: a.b {c} is fine.'), 'Hinweis: a.b {c} ist gut.')
    for (const key of ['Left empty', 'a:b.c', 'constructor', '__proto__', '$t(Sign in)', '{{x}}', '']) {
      assert.equal(t(key), key)
    }
    assert.equal(t('{{toString}} {{a}}', { a: null }), '{{toString}} ')
  })
})

test('parameters stay text, and are escaped once by a view', async (context) => {
  const files = { 'views/hi.eta': "<%= t('Hello, {{name}} and {{other}}.', it) %>" }
  const { app, within } = site(context, { files })
  const params = { name: '$t(Sign in) $& <b>', other: '{{name}}', lng: 'en' }
  within('de', () => {
    assert.equal(t('Hello, {{name}} and {{other}}.', params), 'Hallo, {{name}} und $t(Sign in) $& <b>.')
    assert.equal(app.render('hi', params), 'Hallo, {{name}} und $t(Sign in) $&amp; &lt;b&gt;.')
  })
})

test('plurals follow each locale, with no catalogue for the first', (context) => {
  const pl = { '{{count}} seats_one': 'miejsce', '{{count}} seats_few': 'miejsca', '{{count}} seats_many': 'miejsc' }
  const { within } = site(context, {
    locales: ['en', 'de', 'pl', 'fr'],
    files: { 'locales/pl.json': JSON.stringify(pl) },
  })
  const seats = () => [0, 1, 2, 1500].map((count) => t('{{count}} seats', { count, one: '{{count}} seat' }))
  assert.deepEqual(seats(), ['0 seats', '1 seat', '2 seats', '1,500 seats'])
  assert.deepEqual(within('de', seats), ['Ausgebucht', 'Ein Platz', '2 Plätze', '1.500 Plätze'])
  assert.deepEqual(within('pl', seats), ['miejsc', 'miejsce', 'miejsca', 'miejsc'])
  assert.equal(within('fr', seats)[0], '0 seats')
  assert.equal(t('{{count}} seats', { count: 0, zero: 'Full' }), 'Full')
  assert.equal(t('{{other}} and {{count}} more', { count: 3, other: 'Ann' }), 'Ann and 3 more')
})

test('t.html makes links and bold text, and escapes all else', (context) => {
  const key = 'Read <link>the <b>terms</b></link>, {{name}}.'
  const params = { link: '/terms?a="1"&b', name: '<b>Ada</b>' }
  const start = '<a href="/terms?a=&quot;1&quot;&amp;b">'
  assert.equal(t.html(key, params), `Read ${start}the <b>terms</b></a>, &lt;b&gt;Ada&lt;/b&gt;.`)
  assert.equal(
    site(context).within('de', () => t.html(key, params)),
    `&lt;script&gt;x&lt;/script&gt;&lt;b&gt;Ada&lt;/b&gt;, ${start}die <b>Regeln</b></a> &amp; &lt;i&gt;so`,
  )
  for (const link of ['javascript:x', ' Java\nScript:x', 'data:text/html,x', null]) {
    assert.equal(t.html('<link>here</link>', { link }), 'here')
  }
})

test('Accept-Language is read by weight, and by language where the region is not there', async (context) => {
  const { app, visitor } = site(context, { locales: ['en', 'de', 'pt-BR'] })
  app.get('/which', (c) => c.text(c.locale))
  const cases = { 'DE-ch': 'de', 'fr, de;q=0.5, en;q=0.4': 'de', 'en;q=0.1,de': 'de', 'de;q=0': 'en', 'pt-PT': 'pt-BR' }
  const odd = { 'en;q=0, *': 'de', 'de-AT,de;q=0': 'en', '*': 'en', ';;,q=,': 'en', 'de;q=x': 'en', '': 'en' }
  for (const [header, locale] of Object.entries({ ...cases, ...odd })) {
    assert.equal((await visitor.get('/which', { 'accept-language': header })).text, locale, header)
  }
})

test('the switch outranks the browser, and returns to the page but never to another site', async (context) => {
  const settings = { url: 'http://localhost/club' }
  const { app, visitor } = site(context, { settings, files: { 'views/page.eta': '<%~ localeSwitch() %>' } })
  app.get('/page', (c) => c.render('page'))
  const heard = []
  app.on('locale:chosen', (_c, locale) => void heard.push(locale))
  const { text } = await visitor.get('/club/page?a=1&b=2')
  assert.match(text, /action="\/club\/locale"><input type="hidden" name="to" value="\/club\/page\?a=1&amp;b=2">/)
  assert.match(text, /value="de" lang="de" aria-current="false">Deutsch</)

  assert.equal((await visitor.post('/club/locale', { locale: 'de', to: '/club/page?a=1' })).location, '/club/page?a=1')
  await visitor.post('/club/locale', { locale: '../xx' })
  assert.equal((await visitor.get('/club', { 'accept-language': 'en' })).text, 'Anmelden')
  assert.deepEqual(heard, ['de'])

  const plain = site(context).visitor
  for (const to of ['//example.org', '/\\example.org', 'https://example.org', '/.//example.org', '/\t/example.org']) {
    const { location } = await plain.post('/locale', { locale: 'de', to }, { referer: 'http://localhost//example.org' })
    assert.equal(new URL(location, 'http://localhost').host, 'localhost', to)
  }
})

test('visitors at once keep their own languages, and caches are told', async (context) => {
  const { app } = site(context, { pinned: { '/api': 'en' } })
  app.get('/slow', async (c) => {
    await setImmediate()
    const text = t('Sign in')
    return c.header('vary', 'Origin').header('cache-control', 'public, max-age=60').text(text)
  })
  app.get('/stream', async function* () {
    await setImmediate()
    yield t('Sign in')
  })
  app.get('/same', () => 'OK')
  for (const path of ['/api', '/api/a', '/apiary']) app.get(path, (c) => c.text(c.t('Sign in')))
  const get = (path, locale = 'de') => new Visitor(app).get(path, { 'accept-language': locale })

  const locales = ['de', 'en', 'de', 'en']
  for (const path of ['/slow', '/stream']) {
    const answers = await Promise.all(locales.map((locale) => get(path, locale)))
    for (const [i, { text, headers }] of answers.entries()) {
      assert.equal(text, locales[i] === 'de' ? 'Anmelden' : 'Sign in', path)
      assert.equal(headers.get('content-language'), locales[i])
      assert.match(headers.get('vary'), /Accept-Language, Cookie$/)
    }
  }
  assert.equal((await get('/same')).headers.get('vary'), null)
  for (const path of ['/api', '/api/a']) {
    const { text, headers } = await get(path)
    assert.deepEqual([text, headers.get('vary'), headers.get('content-language')], ['Sign in', null, null])
  }
  assert.equal((await get('/apiary')).text, 'Anmelden')
})

test('within lasts across awaits, outranks the request, and leaves other requests and apps alone', async (context) => {
  const { app, visitor, within } = site(context)
  site(context, { files: { 'locales/de.json': '{ "Sign in": "Einloggen" }' } })
  app.get('/both', (c) => [within('en', () => t('Sign in')), t('Sign in'), c.locale])
  assert.deepEqual((await visitor.get('/both', german)).json(), ['Sign in', 'Anmelden', 'de'])
  await within('de-AT', async () => {
    assert.equal((await visitor.get('/both')).json()[1], 'Sign in')
    assert.deepEqual([t('Sign in'), t.locale, app.retrieve('zest:i18n').locale], ['Anmelden', 'de', 'de'])
  })
  for (const gone of ['xx', null, ''])
    assert.equal(
      within(gone, () => t.locale),
      'en',
    )
})

test("errors are translated where they are shown, the kit's own too", async (context) => {
  const { app, visitor } = site(context, { settings: { limits: { body: 10 } } })
  app.error((error, c) => c.text(c.t(error)))
  app.get('/mine', () => Promise.reject(new HttpError(403, msg('Not yours.'))))
  app.get('/stop', (c) => c.stop(403))
  app.post('/once', [rateLimit({ limit: 1, per: 3600 }), () => 'OK'])
  assert.equal((await visitor.get('/mine', german)).text, 'Nicht Ihres.')
  assert.equal((await visitor.get('/stop', german)).text, 'Nicht erlaubt')
  assert.match((await visitor.post('/once', { a: 'x'.repeat(20) }, german)).text, /größer als 10 Bytes/)
  assert.match((await visitor.post('/once', {}, { ...german, origin: 'http://example.org' })).text, /anderen Website/)
  await visitor.post('/once')
  assert.match((await visitor.post('/once', {}, german)).text, /in (\d+ Sekunden|einer Sekunde) noch/)
  assert.match((await visitor.post('/once')).text, /^Too many requests. Try again in \d+ seconds?\.$/)
})

test("the kit's errors are found in a catalogue by their codes, and read the same in English", async (context) => {
  const { app, visitor } = site(context, { settings: { limits: { body: 50, upload: 20, fields: 2, depth: 1 } } })
  app.error((error, c) => ({ code: error.code, params: error.params, message: error.message, shown: c.t(error) }))
  const cases = [
    [{ a: 'x'.repeat(51) }, 'ZEST_LIMIT_BODY', { bytes: 50 }, /Eingabe ist größer als 50 Bytes/],
    [{ a: new File(['x'.repeat(21)], 'a') }, 'ZEST_LIMIT_UPLOAD', { bytes: 20 }, /Dateien sind größer als 20 Bytes/],
    [{ a: '1', b: '2', c: '3' }, 'ZEST_LIMIT_FIELDS', { max: 2 }, /mehr als 2 Felder/],
    [{ 'a[b][c]': '1' }, 'ZEST_LIMIT_DEPTH', { max: 1 }, /nested more than 1 deep/],
  ]
  for (const [fields, code, params, inGerman] of cases) {
    const english = JSON.parse((await visitor.post('/', fields)).text)
    assert.deepEqual([english.code, english.params, english.shown], [code, params, english.message])
    assert.match(JSON.parse((await visitor.post('/', fields, german)).text).shown, inGerman)
  }

  const limited = (seconds, text) => Object.assign(new Error(text), { code: 'ZEST_RATE_LIMIT', params: { seconds } })
  app('i18n').within('de', () => {
    assert.match(t(limited(30, 'Too many requests. Try again in 30 seconds.')), /in 30 Sekunden noch/)
    assert.match(t(limited(1, 'Too many requests. Try again in 1 second.')), /in einer Sekunde noch/)
    // A site that rewords the message keeps its words.
    assert.equal(t(limited(30, 'Slow down.')), 'Slow down.')
  })
})

test("formats follow the locale and the site's zone", (context) => {
  const { within } = site(context, { currency: 'EUR' })
  const late = new Date('2030-01-31T23:30Z')
  const all = () => [format.date(late), format.number(1234.5), format.money(199_999), format.money(1999, 'JPY')]
  assert.deepEqual(all(), ['February 1, 2030', '1,234.5', '€1,999.99', '¥1,999'])
  assert.deepEqual(within('de', all), ['1. Februar 2030', '1.234,5', '1.999,99\xa0€', '1.999\xa0¥'])
  assert.match(
    within('de', () => format.dateTime(late)),
    /^1\. Februar 2030.* 00:30$/,
  )
  assert.equal(format.money(Number.MAX_SAFE_INTEGER), '€90,071,992,547,409.91')
  assert.deepEqual([format.date(null), format.money(null), format.number(undefined)], ['', '', ''])
  assert.throws(() => format.date('soon'), /"soon" is not a Date/)

  site(context, { settings: { timeZone: 'America/Los_Angeles' } })
  assert.deepEqual([format.date('2030-01-31'), format.money(5)], ['January 31, 2030', '0.05'])
})

test('a catalogue is read as editors save it, and a region adds to its language', (context) => {
  const text = '\ufeff{\r\n\t"Sign in": "Grüß dich"\r\n}\r\n'
  for (const saved of [text, Buffer.from(text, 'utf16le'), Buffer.from(text, 'utf16le').swap16()]) {
    assert.equal(
      site(context, { files: { 'locales/de.json': saved } }).within('de', () => t('Sign in')),
      'Grüß dich',
    )
  }
  const { within } = site(context, {
    locales: ['en', 'de-AT'],
    files: { 'locales/de-AT.json': '{"Sign in":"Servus"}' },
  })
  assert.deepEqual(
    within('de-AT', () => [t('Sign in'), t('Not yours.')]),
    ['Servus', 'Nicht Ihres.'],
  )
})

test('a broken catalogue or option names its cause', (context) => {
  for (const [saved, error] of [
    ['{\r\n "a": "b"\r\n "c": "d"\r\n}', /locales\/de.json:3:2: Expected ","/],
    ['{\n "a": "b",\n}', /de.json:3:1: Remove the comma/],
    ['{ "a": “b” }', /de.json:1:8: .*straight double quotes/],
    ['{ "a": "b\n}', /de.json:1:10: This text is not closed/],
    ['{ "a": "b",\n"a": "c" }', /de.json:2:4: "a" is at line 1 already/],
    [Buffer.from('{ "a": "ü" }', 'latin1'), /de.json:1:9: This is not UTF-8/],
  ]) {
    assert.throws(() => site(context, { files: { 'locales/de.json': saved } }), error)
  }
  assert.throws(() => site(context, { locales: ['en_US'] }), /"en_US" is not a locale/)
  assert.throws(() => site(context, { pinned: { '/api': 'fr' } }), /pinned to "fr"/)
  assert.throws(() => site(context, { currency: '€' }), /not a currency/)
})

test('development reads a catalogue again once it is saved', async (context) => {
  const { root, visitor } = site(context, { settings: { env: 'development' } })
  assert.equal((await visitor.get('/', german)).text, 'Anmelden')
  write(root, { 'locales/de.json': '{ "Sign in" }' })
  assert.match((await visitor.get('/', german)).text, /locales\/de.json:1:13/)
  write(root, { 'locales/de.json': '{ "Sign in": "Einloggen" }' })
  assert.equal((await visitor.get('/', german)).text, 'Einloggen')
})

test('a site in one locale loads no i18next, and gets no switch and no headers', (context) => {
  const script = `
    import { createRequire } from 'node:module'
    import { createApp } from '#framework'
    import { i18n } from '#framework/i18n'
    const app = createApp({ root: ${JSON.stringify(site(context).root)}, env: 'test', log: 'silent' })
    i18n(app)
    app.get('/', (c) => c.t('{{count}} seats', { count: 1, one: 'A seat' }))
    const answer = await app.request('/')
    const isLoaded = Object.keys(createRequire(import.meta.url).cache).some((file) => file.includes('i18next'))
    console.log(await answer.text(), answer.headers.get('vary'), app.dump().includes('locale'), isLoaded)`
  const printed = execFileSync(process.execPath, [...LOADER, '--input-type=module', '-e', script])
  assert.equal(String(printed), 'A seat null false false\n')
})
