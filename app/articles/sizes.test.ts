// However much is stored or sent, one request reads and answers a bounded amount.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { queriesOf } from '#framework/testing'
import { quickSite, signUp } from '../accounts/accounts.fixture.ts'
import { addComments, listAt, publish, watchQueries } from './articles.fixture.ts'
import { tagList } from './forms.ts'

async function commentsAt(visitor, path) {
  const { text } = await visitor.get(path)
  const link = (rel) => new RegExp(`rel="${rel}" href="(.*?)#`).exec(text)?.[1]
  return {
    numbers: [...text.matchAll(/>No\. (\d+)/g)].map(([, n]) => Number(n)),
    earlier: link('prev'),
    later: link('next'),
  }
}

test('a list of tags is measured before any of it is worked on', () => {
  const property = fc.property(fc.integer({ min: 5001, max: 500_000 }), fc.constantFrom('a', '', 1), (length, tag) => {
    let reads = 0
    const list = new Proxy(Array(length).fill(tag), { get: (all, key) => ++reads && all[key] })
    const { issues } = tagList.safeParse(list).error
    assert.ok(reads < 5100, `${reads} reads`)
    assert.match(issues.map(({ message }) => message).join('\n'), /^There are too many tags.*$/)
  })
  fc.assert(property, { seed: 1, numRuns: 10 })
  assert.match(tagList.safeParse('a,'.repeat(500_000)).error.message, /too many tags/)
  assert.deepEqual(tagList.parse(Array(500).fill('#A')), ['a'])
})

test('paging visits each of any number of comments once, and a new one is seen', async (t) => {
  const app = await quickSite(t)
  const ada = await signUp(app, 'ada')
  let articles = 0
  const property = fc.asyncProperty(fc.nat(80), async (count) => {
    const path = await publish(ada, { title: `A${++articles}` })
    await addComments(app, `a${articles}`, count)
    const { location } = await ada.post(`${path}/comments`, { body: `No. ${count + 1}` })
    assert.equal((await commentsAt(ada, location.split('#')[0])).numbers.at(-1), count + 1)
    assert.equal(location.includes('?'), count >= 25)

    const pages = [await commentsAt(ada, path)]
    while (pages.at(-1).later) pages.push(await commentsAt(ada, pages.at(-1).later))
    assert.equal(pages.length, Math.ceil((count + 1) / 25))
    assert.deepEqual(
      pages.flatMap(({ numbers }) => numbers),
      Array.from({ length: count + 1 }, (_, i) => i + 1),
    )
    for (let i = 1; i < pages.length; i++) assert.deepEqual(await commentsAt(ada, pages[i].earlier), pages[i - 1])
    for (const query of ['after=999999', 'before=1', 'after=x'])
      assert.deepEqual(await commentsAt(ada, `${path}?${query}`), pages[0])

    const deleted = await ada.post(`${path}/comments/${location.split('-').at(-1)}`, { _method: 'DELETE' })
    assert.equal((await commentsAt(ada, deleted.location.split('#')[0])).numbers.at(-1) ?? 0, count)
  })
  await fc.assert(property, { seed: 1, numRuns: 6, examples: [[0], [24], [25], [49]] })
})

test("an article's comments are deleted with it, a batch at a time", async (t) => {
  const app = await quickSite(t)
  const ada = await signUp(app, 'ada')
  const [path, other] = [await publish(ada, { title: 'Busy' }), await publish(ada, { title: 'Other' })]
  await addComments(app, 'busy', 450)
  await addComments(app, 'other', 1)
  assert.equal((await (await signUp(app, 'bob')).post(path, { _method: 'DELETE' })).status, 403)
  const seen = watchQueries(t, app)
  await ada.post(path, { _method: 'DELETE' })
  assert.equal(seen.filter(({ changed }) => changed === 200).length, 2)
  assert.equal(await app('db').src().count({ table: 'comments' }), 1)
  assert.deepEqual((await commentsAt(ada, other)).numbers, [1])
})

test('lists, feeds and searches read and answer a bounded amount, whatever is stored or asked', async (t) => {
  const app = await quickSite(t)
  const ada = await signUp(app, 'ada')
  const db = app('db').src()
  const { id: follower_id, ...user } = await app.service('users').named('ada')
  const draft = { title: '"'.repeat(200), description: '"'.repeat(300), body: 'common '.repeat(700), tags: ['all'] }
  await db.transaction(async () => {
    for (let i = 0; i < 60; i++) {
      const row = { ...user, email: `${i}@example.org`, username: `u${i}`, username_key: `u${i}` }
      const id = await db.insert('users', row)
      await db.insert('follows', { follower_id, author_id: id })
      await app.service('articles').create({ id, ...row }, draft)
    }
  })
  await listAt(ada, '/')

  const query = fc.string({
    unit: fc.constantFrom('common ', 'a', ' ', 'ﷺ', '東', '京', '%'),
    maxLength: 900,
    size: 'max',
  })
  const list = fc.oneof(
    fc.constantFrom('/?', '/feed?', '/tags/all?', '/profiles/u1?', '/articles.rss?', '/search?q=common&'),
    query.map((q) => `/search?q=${encodeURIComponent(q)}&`),
  )
  const property = fc.asyncProperty(list, fc.constantFrom('before', 'after'), fc.nat(70), async (path, side, id) => {
    const seen = await queriesOf(app, async () => {
      const { status, text } = await ada.get(`${path}${side}=${id}`)
      assert.equal(status, 200)
      assert.ok(text.length < (path.includes('rss') ? 100_000 : 50_000), `${text.length} characters`)
    })
    const isSmall = ({ rows, sql }) => rows <= 20 && sql.length < 10_000
    // Eight for the site's own tables, and four for sessions and the cache.
    const own = seen.filter(({ sql }) => !sql.includes('zest_store'))
    assert.ok(own.length > 0 && own.length <= 8 && seen.length <= 12 && seen.every(isSmall), JSON.stringify(seen))
  })
  await fc.assert(property, {
    seed: 1,
    numRuns: 40,
    examples: [
      ['/feed?', 'before', 70],
      ['/articles.rss?', 'after', 0],
    ],
  })
})
