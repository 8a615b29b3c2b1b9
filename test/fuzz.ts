// Feeds generated input to each parser that the kit has written, and fails on a 500, a hang or a changed prototype.
// `npm run fuzz -- [inputs for each parser] [seed]`
import assert from 'node:assert/strict'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import fc from 'fast-check'
import * as z from 'zod'
import { createApp } from '#framework'
import { createMatcher } from '../framework/routing/matcher.ts'

const [numRuns = 100_000, seed = 1] = process.argv.slice(2).map(Number)
const HANG = 2000
const FILE = '0123456789'.repeat(10)

const root = mkdtempSync(join(tmpdir(), 'zest-fuzz-'))
mkdirSync(join(root, 'public/a'), { recursive: true })
for (const name of ['file.txt', 'a/a']) writeFileSync(join(root, 'public', name), FILE)
writeFileSync(join(root, 'public/.env'), 'SECRET')
writeFileSync(join(root, 'secret'), 'SECRET')

const app = createApp({ root, env: 'production', log: false })
let failure: Error
app.on('error', (error) => (failure = error))
app.bind('/fields', (c) => [c.query, c.body, c.param('a/b', ''), `${c.query.a}${c.body.a}`])
const rows = z.lazy(() => z.array(z.object({ a: rows.optional(), b: z.string().optional() })))
app.post('/lists', (c) => c.validate(z.object({ a: rows })))
app.get('/file/*', (c) => c.file(`public:${c.splat[0]}`))
app.get(['/:a(.:b)', '/*/a/*/*.a', /\/(a+)\/(?<b>.*)/, '/a/:x-:y/*'], (c) => [
  c.params,
  c.splat,
  c.captures,
  c.path,
  c.url,
])
app.get('/*', (c) => c.redirect(c.path))

/** Mostly pieces that mean something to the parser, with any character in between. */
function soup(...pieces) {
  const unit = fc.oneof(
    { weight: 12, arbitrary: fc.constantFrom(...pieces) },
    fc.string({ unit: 'binary', maxLength: 2 }),
  )
  return fc.string({ unit, maxLength: 16, size: 'medium' })
}

async function send(path, init) {
  const response = await app.request(path, init)
  const text = await response.text()
  if (response.status >= 500) throw failure
  assert.doesNotMatch(text, /SECRET/)
  return { status: response.status, headers: response.headers, text }
}

const paths = soup(
  '/',
  '/',
  '/',
  'a',
  '.',
  '..',
  '%',
  '%2F',
  '%2e',
  '%25',
  '%00',
  '%C3',
  '%A9',
  '\\',
  '-',
  '?',
  '#',
  'file/',
  '.env',
  'secret',
)
const fields = soup(
  'a',
  'b',
  '[',
  ']',
  '[]',
  '[a]',
  '[b]',
  '=',
  '&',
  '&a',
  '%5B',
  '%',
  '%E9',
  '+',
  '__proto__',
  '[__proto__]',
  '[constructor]',
  'prototype',
  'toString',
  '[length]',
  '_charset_=',
  '_method=',
)
const post = (type, body) => ({ method: 'POST', body, headers: { 'content-type': type } })
const head = '\r\n--b\r\nContent-Disposition: form-data; name="a"'

const PARSERS = {
  patterns: [
    fc.tuple(
      soup('/', '/', 'a', '.', ':a', ':b', ':c', ':', '*', '(', ')', '(/a)', '(.:d)', '\\', '-', '/:e', '/*'),
      paths,
    ),
    ([pattern, path]) => {
      try {
        return createMatcher('', `/${pattern}`, {}).match(`/${path}`) ? 'match' : 'no match'
      } catch (error) {
        assert.match(error.message, /is malformed/)
        return 'malformed'
      }
    },
  ],
  paths: [paths, async (path) => (await send(`/${path}`)).status],
  'nested fields': [
    fc.tuple(fields, fields),
    async ([query, body]) => (await send(`/fields?${query}`, post('application/x-www-form-urlencoded', body))).status,
  ],
  lists: [
    soup(
      '&a',
      '&a',
      '[]',
      '[a]',
      '[b]',
      '[0]',
      '[1]',
      '.0.a',
      '[0].b',
      '=x',
      '[length]',
      '.0.toString',
      '.0.constructor',
    ),
    async (body) => (await send('/lists', post('application/x-www-form-urlencoded', body))).status,
  ],
  JSON: [
    soup('{', '}', '[', ']', '"a"', '"', ':', ',', '1', '-', '.', 'e', 'null', ' ', '\\', '\\u', '//'),
    async (body) => (await send('/fields', post('application/json', body))).status,
  ],
  ranges: [
    fc.oneof(
      soup('bytes=', '-', '0', '9', '100', ',', ' ', '9'.repeat(30)),
      fc.stringMatching(/^bytes=\d{0,3}-\d{0,3}$/),
    ),
    async (range) => {
      const { status, headers, text } = await send('/file.txt', { headers: { range: range.replace(/[^ -~]/g, '') } })
      const [, start, end] = /(\d+)-(\d+)/.exec(headers.get('content-range')) ?? []
      assert.equal(text, { 200: FILE, 206: FILE.slice(start, Number(end) + 1), 416: '' }[status])
      return status
    },
  ],
  multipart: [
    soup(
      `${head}\r\n\r\n`,
      `${head}; filename="`,
      '"\r\n\r\n',
      head,
      '\r\n--b',
      '\r\n',
      '--',
      '"',
      ';',
      '\\',
      'x',
      '; filename*=',
      '\r\nContent-Type: a/b; charset=',
    ),
    async (body) =>
      (await send('/fields', post('multipart/form-data; boundary=b', `${head}\r\n\r\n${body}\r\n--b--`))).status,
  ],
}

const snapshot = () =>
  [Object, Array, String, Function].map(({ prototype }) => Object.getOwnPropertyDescriptors(prototype))
const pristine = snapshot()

try {
  for (const [name, [inputs, run]] of Object.entries(PARSERS)) {
    const outcomes = {}
    let slowest = 0
    const property = fc.asyncProperty(inputs, async (input) => {
      const started = performance.now()
      const outcome = await run(input)
      outcomes[outcome] = (outcomes[outcome] ?? 0) + 1
      slowest = Math.max(slowest, performance.now() - started)
      assert.ok(slowest < HANG, 'too slow')
    })
    await fc.assert(property, { numRuns, seed, timeout: HANG })
    assert.deepEqual(snapshot(), pristine)
    console.log(`${name}: ${numRuns} inputs, slowest ${Math.ceil(slowest)} ms,`, outcomes)
  }
} finally {
  await app.close()
  rmSync(root, { recursive: true })
}
