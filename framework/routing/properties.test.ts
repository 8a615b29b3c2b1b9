import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { createApp } from '#framework'
import { rawRequest, testApp } from '../test/support/app.fixture.ts'
import { matchVariant } from './match.ts'
import { parsePattern } from './pattern.ts'

const seeded = (numRuns) => ({ seed: 20_19, numRuns })
const newApp = (settings) => createApp({ env: 'test', log: false, ...settings })

// The reference: each pattern piece with its own small regular expressions, tried in order by backtracking.
const PIECES = {
  '/a': () => ['/a'],
  '/b': () => ['/b'],
  '/a.b': () => ['/a\\.b'],
  '/:L': (n) => [`/(?<l${n}>[^/]+)`],
  '/a:L': (n) => [`/a(?<l${n}>[^/]+)`],
  '/:L.:M': (n) => [`/(?<l${n}>[^/]+)\\.(?<m${n}>[^/]+)`],
  '/:L(.:M)': (n) => [`/(?<l${n}>[^/]+)\\.(?<m${n}>[^/]+)`, `/(?<l${n}>[^/]+)`],
  '(/b/:L)': (n) => [`/b/(?<l${n}>[^/]+)`, ''],
  '/*': (n) => [`/(?<s${n}>.*)`],
  '/*.b': (n) => [`/(?<s${n}>.*)\\.b`],
}

function referenceMatch(pieces, path) {
  const sources = pieces.reduce(
    (all, piece, n) => all.flatMap((start) => PIECES[piece](n).map((end) => start + end)),
    [''],
  )
  for (const source of sources) {
    const bare = source.replace(/\/\(\?<(s\d)>\.\*\)$/, '(?<$1>)')
    const found = new RegExp(`^${source || '/'}$`).exec(path) ?? new RegExp(`^${bare}$`).exec(path)
    if (!found) continue
    const groups = Object.entries(found.groups ?? {})
    return {
      params: Object.fromEntries(groups.filter(([name]) => name[0] !== 's')),
      splat: groups.filter(([name]) => name[0] === 's').map(([, value]) => value),
    }
  }
}

const patterns = fc.array(fc.constantFrom(...Object.keys(PIECES)), { minLength: 1, maxLength: 4 })
const segments = fc.array(fc.constantFrom('a', 'b', 'ab', 'a.b', 'a.b.b', '.b', 'b.'), { maxLength: 5 })
const sourceOf = (pieces) => pieces.map((piece, n) => piece.replace('L', `l${n}`).replace('M', `m${n}`)).join('')

test('the router agrees with a reference matcher on which routes match, in what order, with what values', async () => {
  let matches = 0
  const property = fc.asyncProperty(
    fc.array(patterns, { minLength: 1, maxLength: 10 }),
    segments,
    async (table, parts) => {
      const app = newApp()
      const path = `/${parts.join('/')}`
      const seen = []
      for (const [i, pieces] of table.entries()) {
        app.get(sourceOf(pieces), ({ params, splat }) => void seen.push({ i, params, splat }))
      }
      await app.request(path)
      await app.close()
      const expected = table.map((pieces, i) => ({ i, ...referenceMatch(pieces, path) })).filter(({ params }) => params)
      matches += expected.length
      assert.deepEqual(seen, expected)
    },
  )
  await fc.assert(property, seeded(1500))
  assert.ok(matches > 500, `only ${matches} matches were compared`)
})

test('matching looks at each character a bounded number of times', () => {
  for (const [pattern, unit] of [
    ['/*/*/*/end', '/a'],
    ['/:a-:b-:c-:d/end', '-a'],
    ['/*-:a-*-:b-end', '-a/a-'],
  ]) {
    const looks = (length) => {
      const text = `/${unit.repeat(length)}`
      let count = 0
      const counted =
        (name) =>
        (...args) =>
          ++count && text[name](...args)
      const path = { length: text.length, startsWith: counted('startsWith'), charCodeAt: counted('charCodeAt') }
      assert.equal(matchVariant(parsePattern(pattern)[0], path), undefined)
      return count / text.length
    }
    assert.ok(looks(5000) < 12, `${pattern}: ${looks(5000)} looks a character`)
  }
})

const anyText = fc.oneof(
  fc.string({ unit: 'binary', minLength: 1 }),
  fc.string({ unit: fc.constantFrom(...'/\\%.?#&=+:*( é\n', '%2F', '%25', '..'), minLength: 1 }),
)
const urlValue = anyText.filter((text) => !/^\.\.?$|\0/.test(text))

test('routeUrl and matching round-trip any value', async (t) => {
  const app = testApp(t, { url: 'https://example.org/blög' })
  app.get('/p/:a/x/:b/*', ({ params, splat, query }) => ({ ...params, splat, query }), { name: 'p' })
  const property = fc.asyncProperty(urlValue, urlValue, urlValue, anyText, async (a, b, rest, q) => {
    const query = { q, list: [q], group: { q } }
    const response = await app.request(app.routeUrl('p', { a, b, splat: rest }, query))
    assert.deepEqual(await response.json(), { a, b, splat: [rest], query })
  })
  await fc.assert(property, seeded(1000))
})

test('no spelling of a path reaches a route past its guard', async (t) => {
  const app = testApp(t)
  const deny = (c) => c.stop(401)
  app.use('/staff/*', async (c) => c.body(null, 401))
  app.bind('/admin/*', deny)
  app.bind(/\/owner\/.*/, deny)
  app.get('/files/private/*', deny)
  for (const area of ['admin', 'staff', 'owner']) app.get([`/${area}/x`, `/${area}/:page`], () => 'SECRET')
  // A catch-all that reads its splat as a file server would.
  app.get('/*', ({ splat }) => {
    const { pathname } = new URL(`http://x/${splat[0].replace(/[%\\?#\s]/g, '_')}`.replace(/(?<!:)\/+/g, '/'))
    return /^\/(admin|staff|owner|files\/private)\/x/.test(pathname) ? 'SECRET' : 'open'
  })
  const { url } = await app.run({ port: 0 })

  const slash = fc.constantFrom(
    '/',
    '/',
    '//',
    '%2F',
    '%2f',
    '%252F',
    '/./',
    '/y/../',
    '%2Fy%2F..%2F',
    '/%2e/',
    '\\',
    '%5C',
    '/%0A/../',
    '/%0A',
  )
  const spell = (char) =>
    char === '/' ? slash : fc.constantFrom(char, char, char, `%${char.charCodeAt(0).toString(16)}`)
  const spellings = fc
    .constantFrom('/admin/x', '/staff/x', '/owner/x', '/files/private/x')
    .chain((path) => fc.tuple(...[...path].map(spell), fc.constantFrom('', '/', '//', '?a', '#a', ';a', '%00', '%0A')))
  let refused = 0
  const property = fc.asyncProperty(spellings, async (pieces) => {
    const answer = await rawRequest(url, `GET /${pieces.join('').replace(/^\//, '')} HTTP/1.1`)
    assert.doesNotMatch(answer, /SECRET|^HTTP\/1.1 5/)
    if (answer.startsWith('HTTP/1.1 401')) refused++
  })
  await fc.assert(property, seeded(1000))
  assert.ok(refused > 100, `only ${refused} spellings reached a guard`)
})
