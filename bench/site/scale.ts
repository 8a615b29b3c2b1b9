// Times the site's lists with 10,000 articles and with 100,000:
//
//     node --import tsx bench/site/scale.ts
//
// SITE_TEST_DATABASE=postgres or mysql measures a throwaway database on that server in place of SQLite.

import assert from 'node:assert/strict'
import { wordsIn } from '../../app/articles/words.ts'
import { createSite } from '../../app/site.ts'
import { table } from '../../framework/core/text.ts'
import { Visitor } from '../../framework/modules/testing/index.ts'
import { forgetSettings } from '../../framework/modules/testing/settings.ts'
import { createStorage } from '../../framework/modules/testing/storage.ts'

const SIZES = [10_000, 100_000]
const ROUNDS = 200
const AUTHORS = 200

/** Each is a path, or makes one from the number of articles. All but the last must show a full page. */
const PAGES = {
  'Home page': '/',
  'Home page, 90% deep': (size) => `/?before=${size / 10}`,
  'Tag page': '/tags/tag3',
  'Feed, following 30': '/feed',
  'Feed, 90% deep': (size) => `/feed?before=${size / 10}`,
  Profile: '/profiles/author7',
  'Search, a common word': '/search?q=word1',
  'Search, two common words': '/search?q=word1+word2',
  'Search, a common and a rare word': '/search?q=word1+needle',
  'Search, Japanese': `/search?q=${encodeURIComponent('東京都')}`,
  'Search, two common words that never meet': '/search?q=odd+even',
}

let seed = 1
function random() {
  seed = (seed * 48_271) % 2_147_483_647
  return seed / 2_147_483_647
}

/** Low numbers are common and high ones rare, as words are. */
const skewed = (limit) => Math.floor(limit ** random())

function article(id) {
  const words = Array.from({ length: 12 }, () => `word${skewed(20_000)}`)
  // The rare word is in 20 of the oldest articles, as far as can be from where a search starts.
  const extra = [id % 2 ? 'odd' : 'even', id <= 20 ? 'word1 needle' : '', id % 50 ? '' : '東京都の天気']
  const at = new Date(Date.UTC(2020, 0, 1) + id * 60_000)
  const text = { title: words.slice(0, 4).join(' '), description: 'Short.', body: [...words, ...extra].join(' ') }
  return {
    id,
    author_id: 1001 + Math.floor(random() * AUTHORS),
    slug: `a${id}`,
    ...text,
    created_at: at,
    updated_at: at,
  }
}

async function fill(app, size) {
  const db = app('db').src()
  const reader = new Visitor(app)
  await reader.post('/sign-up', { username: 'reader', email: 'reader@example.org', password: 'correct horse' })
  await db.delete('users', { username: 'Zest' })
  const user = await app.service('users').named('reader')
  const authors = Array.from({ length: AUTHORS }, (_, i) => {
    return { ...user, id: 1001 + i, email: `${i}@example.org`, username: `author${i}`, username_key: `author${i}` }
  })
  await db.insert('users', authors)
  for (const { id } of authors.slice(0, 30)) await db.insert('follows', { follower_id: user.id, author_id: id })

  for (let done = 0; done < size; done += 2000) {
    const rows = Array.from({ length: 2000 }, (_, i) => article(done + i + 1))
    const tags = rows.flatMap(({ id }) =>
      [`tag${skewed(500)}`, `topic${id % 40}`].map((tag) => ({ tag, article_id: id })),
    )
    const words = rows.flatMap(({ id, body }) => wordsIn(body).map((word) => ({ word, article_id: id })))
    await db.insert('articles', rows)
    await db.insert('article_tags', tags)
    await db.insert('article_words', words)
  }
  // A server gathers its statistics by itself, a little later.
  if (db.engine === 'postgres') await db.query('vacuum analyze')
  if (db.engine === 'mysql') await db.query('analyze table articles, article_tags, article_words, follows')
  return reader
}

/** The sizes take turns, so that whatever else the machine does weighs on both. */
async function measure(sites, page, { rows, rounds, before }) {
  const times = sites.map(() => [])
  for (let round = -10; round < rounds; round++) {
    for (const [i, { app, reader }] of sites.entries()) {
      await before?.(app)
      const started = performance.now()
      const { status, text } = await reader.get(typeof page === 'string' ? page : page(SIZES[i]))
      if (round >= 0) times[i].push(performance.now() - started)
      assert.equal(status, 200)
      assert.ok(rows(text.split('class="entry"').length - 1), `${page} shows the wrong number of articles`)
    }
  }
  const [small, large] = times.map((list) => list.sort((a, b) => a - b)[list.length >> 1])
  return [`${small.toFixed(2)} ms`, `${large.toFixed(2)} ms`, (large / small).toFixed(2)]
}

forgetSettings()
const sites = []
try {
  for (const size of SIZES) {
    console.error(`Writing ${size} articles`)
    const storage = await createStorage()
    const site = { storage, app: createSite({ ...storage.settings, log: false }) }
    sites.push(site)
    site.reader = await fill(site.app, size)
  }
  const full = { rows: (count) => count === 10, rounds: ROUNDS }
  const empty = { rows: (count) => count === 0, rounds: ROUNDS / 10 }
  const results = [[sites[0].app('db').src().engine, ...SIZES.map(String), 'ratio']]
  results.push([
    'Home page, empty cache',
    ...(await measure(sites, '/', { ...full, before: (app) => app('cache').clear() })),
  ])
  for (const [name, page] of Object.entries(PAGES)) {
    results.push([name, ...(await measure(sites, page, name.includes('never') ? empty : full))])
  }
  console.log(table(results))
} finally {
  for (const { app, storage } of sites) {
    await app.close()
    await storage.drop()
  }
}
