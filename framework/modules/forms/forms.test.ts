import assert from 'node:assert/strict'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import fc from 'fast-check'
import * as z from 'zod'
import { createApp } from '../../index.ts'
import { i18n, t } from '../i18n/index.ts'
import { Visitor } from '../testing/index.ts'
import * as fields from './index.ts'

const { boolean, choice, date, datetime, email, file, float, formValues, image, integer } = fields
const { line, lines, money, paginate, reference, url } = fields

function site(context, options = {}) {
  const app = createApp({ root: import.meta.dirname, env: 'test', log: 'silent', timeZone: 'Europe/Berlin' })
  context.after(() => app.close())
  i18n(app, { locales: ['en', 'de'], ...options })
  return app
}

/** Each case is what is sent, and the value or a pattern for the message. */
function reads(schema, cases) {
  for (const [sent, wanted] of cases) {
    const { data, error } = schema.safeParse(sent)
    if (wanted instanceof RegExp) assert.match(error?.issues[0].message ?? `It gave ${data}`, wanted, String(sent))
    else assert.deepEqual(error?.issues[0].message ?? data, wanted, String(sent))
  }
}
const each = (sent, wanted) => sent.map((one) => [one, wanted])

test('an empty field is null if it is optional, and else is required', () => {
  const kind = (label, rules) => choice(label, ['a'], rules)
  for (const make of [line, lines, integer, float, money, date, datetime, email, url, reference, file, image, kind]) {
    const optional = z.object({ a: make('Age', { optional: true }) })
    reads(optional, each([{}, { a: '' }, { a: ' \xa0\r\n' }, { a: null }], { a: null }))
    reads(z.object({ a: make('Age') }), each([{}, { a: '' }, { a: ' ' }], /^Age is required\.$/))
    reads(optional, each([{ a: { b: '1' } }, { a: ['1', '2'] }], /^Age must be/))
    reads(optional.partial(), [[{}, {}]])
  }
})

test('text is tidied', () => {
  reads(line('Name', { max: 9 }), [
    [' Jose\u0301\u00a0\t M\0\r\n', 'José M'],
    ['x'.repeat(10), /^Name is too long: the most is 9 characters\.$/],
  ])
  reads(lines('Body'), [['\r\n \r\n    a\r\nb\rc\x1b\ud800 \r\n', '    a\nb\nc\ufffd']])
  reads(line('Bio', { blank: true }), [[' ', '']])
})

test('money is exact, with either decimal mark, and never a guess', (context) => {
  site(context, { currency: 'EUR' })
  reads(money('Price'), [
    ...each(['19.99', '19,99', ' 19.99 ', '１９．９９', '١٩٫٩٩', '€19.99', '19,99\xa0€', 'eur 19.99', 19.99], 1999),
    ...each(['1500', '1,500.00', '1.500,00', '1 500', '1\u202f500,0', '1’500', '1500.'], 150_000),
    ...each(['1,500,000', '1.500.000', '15,00,000'], 150_000_000),
    ...each(['0', '-0', '0,000'], 0),
    ['.5', 50],
    ['1,500', /^Price could mean 1500 or 1,5\. /],
    ['1.500', /^Price could mean 1500 or 1\.5\. /],
    ['10,000', /could mean 10000 or 10\. /],
    ['0.999', /too many decimal places: the most is 2/],
    ...each(['1,234', '1,50,0', '1.500.00', '1e3', '$5', '1€5', '.', '-', '0x10', '1 5', true], /must be an amount/),
    ['-1', /at least 0\.00/],
    ['9'.repeat(20), /at most 90071992547409\.91/],
  ])
  reads(money('Price', { currency: 'JPY' }), [
    ['1500', 1500],
    ['1.5', /decimal places/],
    ['1,500', /an amount/],
  ])
  reads(money('Price', { currency: 'KWD', min: -5000 }), [['-1.125', -1125]])
})

test('a bound that is undefined is the default one', () => {
  const bounds = { min: undefined, max: undefined }
  reads(money('Price', bounds), [['-1', /at least 0\.00/]])
  reads(float('Mass', bounds), [
    ['2e30', 2e30],
    ['-2e30', -2e30],
  ])
})

test('numbers', (context) => {
  reads(integer('Seats', { min: -7, max: 2000 }), [
    ...each(['1500', '1 500', '+1500', '1500.0', 1500], 1500),
    ['−7', -7],
    ...each(['1,500', '1.000', '1.5', '1e3', 'abc', 1.5], /whole number/),
    ['2001', /at most 2000/],
  ])
  reads(float('Weight'), [
    ...each(['1.5', '1,5', '1.500', '1,5000', '15e-1', 1.5], 1.5),
    ['0,125', 0.125],
    ['1,125', /could mean 1125 or 1,1250/],
    ...each(['1e999', 'Infinity', 'NaN', 'e5', '1e1e1'], /must be a number/),
  ])
  site(context)('i18n').within('de', () =>
    reads(float('Weight'), [
      ['1.500', /kann 1500 oder 1\.5 /],
      [1.125, 1.125],
    ]),
  )
})

test("a time is read in the site's zone, and one that the clocks skip gets a message", (context) => {
  assert.throws(() => datetime('Start').parse('2030-01-31T18:30'), /Call i18n\(app\)/)
  site(context)
  reads(datetime('Start'), [
    ...each(['2030-01-31T09:30', '2030-01-31 9:30', '2030-01-31T03:30:00-05:00'], new Date('2030-01-31T08:30Z')),
    ['2030-07-01T18:30:15', new Date('2030-07-01T16:30:15Z')],
    ['2030-03-31T02:30', /^Start is a time that the clocks skip in Europe\/Berlin\.$/],
    ['2030-03-31T03:00', new Date('2030-03-31T01:00Z')],
    ['2030-10-27T02:30', new Date('2030-10-27T00:30Z')],
    ...each(['2030-02-30T10:00', '2030-01-31', '2030-01-31T25:00', '0030-01-01T10:00', 'x', 5], /a date and a time/),
    ['1000-01-01T00:00', /a date and a time/],
  ])
  reads(datetime('Start', { timeZone: 'Australia/Lord_Howe' }), [['2030-10-06T02:15', /skip/]])
  reads(datetime('Start', { timeZone: 'Pacific/Apia' }), [['2011-12-30T12:00', /skip/]])
  reads(datetime('Start', { timeZone: 'America/St_Johns' }), [['2030-01-01T00:00', new Date('2030-01-01T03:30Z')]])
  reads(date('Day'), [
    [' 2028-02-29', '2028-02-29'],
    ...each(['2030-02-29', '2030-13-01', '1/2/2030'], /must be a date/),
  ])
})

test('addresses and choices', () => {
  reads(email('Email'), [
    ...each([' Ada+x@Example.ORG ', 'mailto:Ada+x@example.org', '\u202aAda+x@example.org\u202c'], 'Ada+x@example.org'),
    ['jörg@bücher.example', 'jörg@bücher.example'],
    ...each(['a@b', 'a b@c.de', 'a@b.de, c@d.de', 'a@b.de\nBcc: c', 'a..b@c.de', 'a@-b.de'], /an email address/),
  ])
  reads(url('Site', { max: 40 }), [
    ...each(['Example.org/a b', 'https://example.org/a%20b'], 'https://example.org/a%20b'),
    ['example.org:8080', 'https://example.org:8080/'],
    ...each(['javascript:x.y', 'data:,a', 'hello', '/a', 'a@b.de', 'https://bank.example@b.de'], /a web address/),
    [`https://example.org/${'ü'.repeat(9)}`, /too long/],
  ])
  reads(choice('Kind', ['talk', 0]), [
    ['talk', 'talk'],
    ['0', 0],
    ['trip', /one of the choices/],
  ])
  reads(reference('Venue'), [['7', 7], [7, 7], ...each(['0', '-1', '1.5', '9'.repeat(17)], /one of the choices/)])
  reads(boolean('Paid'), [['on', true], [true, true], ...each([undefined, '0', false], false), ['x', /yes or no/]])
})

test('a posted form has uploads, repeated names, and messages in the language of each visitor', async (context) => {
  const app = site(context)
  const form = z.object({ name: line('Name'), paid: boolean('Paid'), poster: image('Poster', { max: 1500 }) })
  app.post('/', async (c) => {
    const { data, errors } = await c.validate(form)
    return errors ?? { ...data, poster: data.poster.name }
  })
  const post = async (fields, locale = 'en') =>
    (await new Visitor(app).post('/', fields, { 'accept-language': locale })).json()
  const upload = (size, type) => new File(['x'.repeat(size)], 'a.heic', { type })

  const sent = new FormData()
  for (const pair of [
    ['name', 'Ada'],
    ['paid', '0'],
    ['paid', '1'],
    ['poster', upload(1500, '')],
  ])
    sent.append(...pair)
  assert.deepEqual(await post(sent), { name: 'Ada', paid: true, poster: 'a.heic' })
  assert.deepEqual(
    await Promise.all(['de', 'en'].map((locale) => post({ poster: upload(1501, 'image/png') }, locale))),
    [
      { name: 'Name darf nicht leer sein.', poster: 'Poster ist zu groß: höchstens 1,5 kB.' },
      { name: 'Name is required.', poster: 'Poster is too large: the most is 1.5 kB.' },
    ],
  )
  assert.match((await post({ poster: upload(5, 'application/pdf') })).poster, /must be a picture/)
  assert.match((await post({ poster: upload(0, 'image/png') })).poster, /empty file/)
  assert.match((await post({ poster: 'a.png' })).poster, /must be one file/)
})

test('every message has its German', (context) => {
  const sources = readdirSync(import.meta.dirname).map((name) => readFileSync(join(import.meta.dirname, name), 'utf8'))
  const keys = sources.join().match(/(?<=')\{\{label\}\} [^']+/g)
  assert.ok(keys.length > 15)
  const places = (text) => text.match(/\{\{\w+/g).sort()
  for (const key of keys) {
    const german = site(context)('i18n').within('de', () => t(key))
    assert.notEqual(german, key)
    assert.deepEqual(places(german), places(key))
  }
})

test('the values for a stored row are read again as that row', (context) => {
  const { within } = site(context)('i18n')
  const form = z
    .object({
      price: money('Price', { optional: true }).refine(() => true),
      dinars: money('Dinars', { currency: 'KWD', min: -1e6 }),
      weight: float('Weight').optional(),
      start: datetime('Start').pipe(z.date()),
      paid: boolean('Paid'),
    })
    .refine(() => true)
  const row = { price: 1990, dinars: 1125, weight: 1.125, start: new Date('2030-07-01T16:30Z'), paid: false }
  const shown = { price: '19.90', dinars: '1.125', weight: '1.125', start: '2030-07-01T18:30', paid: '' }
  assert.deepEqual(formValues(form, row), shown)
  assert.equal(within('de', () => formValues(form, row)).price, '19,90')
  assert.deepEqual(formValues(z.object({ poster: image('Poster') }), { poster: 'key' }), { poster: '' })

  const rows = fc.record({
    price: fc.option(fc.maxSafeNat()),
    dinars: fc.integer({ min: -1e6, max: 1e6 }),
    weight: fc
      .oneof(
        fc.double({ noNaN: true, noDefaultInfinity: true }),
        fc.nat(1e6).map((n) => n / 1000),
      )
      .map((n) => n + 0),
    start: fc.date({ min: new Date('2029-11-01'), max: new Date('2030-10-01'), noInvalidDate: true }),
    paid: fc.boolean(),
  })
  const roundTrip = (row, locale) =>
    within(locale, () => assert.deepEqual(form.parse(formValues(form, row)), { ...row }))
  fc.assert(fc.property(rows, fc.constantFrom('en', 'de'), roundTrip), { seed: 14, numRuns: 300 })
})

test('numbered pages keep the query, and take any page number', async (context) => {
  const app = site(context)
  const all = Array.from({ length: 95 }, (_, i) => i)
  app.get('/list', (c) => {
    const rows = c.query.none ? [] : all
    return paginate(c, rows.length, ({ limit, offset }) => rows.slice(offset, offset + limit), { size: 10 })
  })
  const get = async (query) => (await app.request(`/list?${query}`)).json()

  const { rows, links, previous, next } = await get('q=a%26b&page=5')
  assert.deepEqual([rows[0], rows.length, previous, next], [40, 10, '/list?q=a%26b&page=4', '/list?q=a%26b&page=6'])
  const drawn = links.map((link) => (link.followsGap ? '… ' : '') + link.number + (link.isCurrent ? '*' : ''))
  assert.equal(drawn.join(' '), '1 … 3 4 5* 6 7 … 10')
  assert.equal(links[0].href, '/list?q=a%26b')
  for (const page of ['0', '-1', 'abc', '1.5', '']) assert.equal((await get(`page=${page}`)).number, 1)
  const end = await get(`page=${'9'.repeat(400)}`)
  assert.deepEqual([end.number, end.rows.length, end.next], [10, 5, undefined])
  assert.deepEqual(await get('none=1&page=3'), { rows: [], number: 1, last: 1, total: 0, links: [] })
})
