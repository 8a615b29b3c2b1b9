import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { quickSite, signUp } from '../accounts/accounts.fixture.ts'
import { publish } from './articles.fixture.ts'
import { loadMarkdown } from './markdown.ts'
import { worstBodies } from './worst.fixture.ts'

const markdown = await loadMarkdown()
const isAsTyped = (html) => html.includes('shown as typed')

/** The parser reads with `charCodeAt`, so this counts its work without trusting the site's own count. */
function assertBounded(text, name) {
  const { charCodeAt } = String.prototype
  const size = text.length + 1000
  let reads = 0
  String.prototype.charCodeAt = function (at) {
    if (++reads > 200 * size) throw new Error(`${name}: too much work for ${text.length} characters`)
    return charCodeAt.call(this, at)
  }
  try {
    const { length } = markdown(text)
    assert.ok(length <= 16 * size, `${name}: ${length} characters from ${text.length}`)
  } finally {
    String.prototype.charCodeAt = charCodeAt
  }
  assert.ok(reads > 0 || !text)
}

test('the most costly texts take work and space in proportion to their length', () => {
  for (const [name, text] of Object.entries(worstBodies(8000))) assertBounded(text, name)
})

test('so does any text made of repeated syntax', () => {
  const marks = [
    ...'|-:>#*_~`[]()!^<"\\& \na',
    '\n\n',
    '- ',
    '[a]',
    '[^a]',
    '[a]: ',
    '[^a]: ',
    '|a',
    '|-',
    'a\n',
    '](',
    'www.a.b',
  ]
  const piece = fc.array(fc.constantFrom(...marks), { minLength: 1, maxLength: 5 }).map((some) => some.join(''))
  const run = fc.tuple(piece, fc.constantFrom(1, 1, 30, 300)).map(([text, times]) => text.repeat(times))
  const table = fc.integer({ min: 1, max: 200 }).map((n) => `\n\n${'|a'.repeat(n)}\n${'|-'.repeat(n)}\n`)
  const text = fc.array(fc.oneof({ arbitrary: run, weight: 5 }, table), { maxLength: 8 }).map((runs) => runs.join(''))
  fc.assert(
    fc.property(text, (text) => assertBounded(text, 'generated')),
    { seed: 1, numRuns: 100 },
  )
})

test('a costly article that is already stored is shown whole, as text', async (t) => {
  const app = await quickSite(t)
  const ada = await signUp(app, 'ada')
  const path = await publish(ada, { title: 'Old' })
  const tables = worstBodies(4000)['sparse tables']
  await app('db')
    .src()
    .update('articles', { body: `${tables}<zz>` }, { slug: 'old' })
  const { text } = await ada.get(path)
  assert.ok(text.length < 20_000)
  assert.ok(text.includes(`${tables}&lt;zz&gt;`))
  assert.match(markdown(`${'>'.repeat(200)} deep`), /deep/)
})

test('long articles of every usual kind are formatted', () => {
  const kinds = [
    ['', 'Some *plain* words, with `code` and [a link](https://example.org/a).\n\n'],
    ['|a|b|c|d|\n|-|-|-|-|\n', '|1|22|333|4|\n'],
    ['| Name | A | B | C |\n|---|:-:|:-:|:-:|\n', '| Ada | x | | x |\n'],
    ['', '- [ ] one\n  - two\n    > three\n'],
    ['[docs]: https://example.org/a/long/way/down/to/the/page/that/is/meant.html\n\n', 'See the [docs] for more. '],
  ]
  for (const [start, piece] of kinds)
    assert.ok(!isAsTyped(markdown(start + piece.repeat(49_000 / piece.length))), piece)
  const notes = Array.from(
    { length: 600 },
    (_, i) => `A claim that needs a source.[^${i}]\n\n[^${i}]: Ibid., p. ${i}.\n\n`,
  )
  assert.ok(!isAsTyped(markdown(notes.join(''))))
})

test('footnotes link there and back, and none vanishes', () => {
  const html = markdown('Claim[^1], again[^1], x^[2]\n\n[^1]: Ibid.\n[^slip]: Unused.')
  assert.match(html, /Claim<sup[^>]*><a href="#fn1" id="fnref1">\[1\].*id="fnref1:1">\[1\].* x\^\[2\]/)
  assert.match(html, /<li id="fn1"[^>]*><p>Ibid\. <a href="#fnref1" .*<a href="#fnref1:1" /)
  assert.match(html, /<p>Unused\.<\/p>/)
})

test("GitHub's other additions", () => {
  const link = (href, text) => `<a href="${href}" rel="nofollow ugc">${text}</a>`
  const examples = [
    ['- [x] *a*\n- [ ] b\n- [y] c', /checked> <em>a.*"To do"> b.*<li>\[y\] c/s],
    ['- \\[x] a', '<li>[x] a'],
    ['> [!warning]\n> Hot *tea*', /alert-warning">\n<p><strong[^>]*>Warning<\/strong> Hot <em>/],
    ['> [!NOTE] inline', '<blockquote>\n<p>[!NOTE] inline'],
    ['~~a~~ ~b~ [~c~](/d)', `<s>a</s> <s>b</s> ${link('/d', '<s>c</s>')}`],
    ['~5 or ~10, in ~/a and ~/b', '<p>~5 or ~10, in ~/a and ~/b</p>'],
    ['See www.example.org/a?b=c.', `${link('http://www.example.org/a?b=c', 'www.example.org/a?b=c')}.`],
    ['(https://example.org) a@example.org', link('mailto:a@example.org', 'a@example.org')],
    ['README.md, www. and awww.no', '<p>README.md, www. and awww.no</p>'],
    ['| | b |\n|-|-:|\n| 1 | 2 |', '<td></td>\n<th class="align-right">b</th>'],
  ]
  for (const [text, expected] of examples) {
    const html = markdown(text)
    assert.ok(typeof expected === 'string' ? html.includes(expected) : expected.test(html), html)
  }
})

test("headings get GitHub's ids, and skip no level", () => {
  const html = markdown("### What's `new`?\n# Café 東京\n#### A\n#### A\n## A-1\n\n[x](#Café-東京)")
  assert.deepEqual(
    [...html.matchAll(/<(h\d) id="(.*?)"/g)].map(([, tag, id]) => `${tag} ${id}`),
    ['h2 whats-new', 'h2 café-東京', 'h3 a', 'h3 a-1', 'h3 a-1-1'],
  )
  assert.ok(html.includes(`href="#${encodeURIComponent('café-東京')}"`))
})

test('no heading takes an id that its page has', async (t) => {
  const ada = await signUp(await quickSite(t), 'ada')
  const path = await publish(ada, { title: 'Ids', body: 'a[^1]\n\n[^1]: b' })
  await ada.post(`${path}/comments`, { body: 'Hello' })
  const { text } = await ada.follow(ada.post(`${path}/comments`, { body: '' }))
  const ids = [...text.matchAll(/ id="(.*?)"/g)].map(([, id]) => id)
  assert.ok(ids.includes('body-error'))
  for (const id of ids) {
    const [, given, target] = /id="(.*?)".*href="#(.*?)"/s.exec(markdown(`# ${id}\n[a](#${id})`))
    assert.deepEqual([ids.includes(given), target], [false, given], id)
  }
})
