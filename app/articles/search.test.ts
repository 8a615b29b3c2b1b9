import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { secondInstance, Visitor } from '#framework/testing'
import { quickSite, signUp } from '../accounts/accounts.fixture.ts'
import { listAt, publish, watchQueries } from './articles.fixture.ts'
import { wordsIn, wordsToFind } from './words.ts'
import { randomHan } from './worst.fixture.ts'

const found = async (visitor, q) => (await listAt(visitor, `/search?q=${encodeURIComponent(q)}`)).titles.join()

async function assertIndexed(app, slug) {
  const { id, title, description, body, tags } = await app.service('articles').get(slug)
  const rows = await app('db')
    .src()
    .find({ table: 'article_words', where: { article_id: id } })
  assert.deepEqual(rows.map(({ word }) => word).sort(), wordsIn([title, description, body, ...tags].join(' ')).sort())
}

test('letters are found as people type them, and as they are written', async (t) => {
  const ada = await signUp(await quickSite(t), 'ada')
  const typed = {
    Łódź: 'lodz',
    Tromsø: 'tromso',
    Đà: 'da',
    GROẞ: 'gross',
    Ærø: 'aero',
    Œuvre: 'oeuvre',
    Diyarbakır: 'diyarbakir',
    Þórður: 'thordur',
    Ħamrun: 'hamrun',
    Gəncə: 'gence',
  }
  assert.equal(await publish(ada, { title: 'Łódź', body: Object.keys(typed).join(' ') }), encodeURI('/articles/łódź'))
  for (const q of Object.entries(typed).flat()) assert.equal(await found(ada, q), 'Łódź', q)
})

test('the migration respells an older index, a batch at a time', async (t) => {
  const app = await quickSite(t)
  const ada = await signUp(app, 'ada')
  const db = app('db').src()
  // Each Latin letter that an index could hold, words that come to be the same or too long, and several batches.
  const letters = Array.from({ length: 0x2af - 0xdf }, (_, i) => String.fromCodePoint(0xe0 + i)).filter(
    (letter) => /\p{Ll}/u.test(letter) && letter.normalize('NFKD') === letter && letter !== 'ı',
  )
  const many = Array.from({ length: 400 }, (_, i) => `ø${i}`)
  const old = ['łodz', 'lodz', 'æ'.repeat(50), '京', ...letters.map((letter) => `x${letter}`), ...many]
  const slugs = ['one', 'two', 'three']
  for (const title of slugs) {
    await publish(ada, { title, description: title, body: old.join(' ') })
    const { id: article_id } = await app.service('articles').get(title)
    await db.delete('article_words', { article_id })
    await db.insert(
      'article_words',
      [title, ...old].map((word) => ({ word, article_id })),
    )
  }
  assert.equal(await found(ada, 'ø7'), '')

  assert.equal(await db.delete('zest_migrations', { name: '0004_articles_letters' }), 1)
  const seen = watchQueries(t, app)
  await db.migrate()
  assert.equal(Math.max(...seen.map(({ rows }) => rows)), 500)
  for (const slug of slugs) await assertIndexed(app, slug)
  assert.equal(await found(ada, 'łódź o7'), 'three,two,one')
})

test('the words of any text are few and short, and a query for a part of it finds it', () => {
  const unit = fc.oneof(fc.constantFrom(...'ﷺ㌖東京łæßa %\u0301'), fc.string({ unit: 'binary', maxLength: 1 }))
  const text = fc.string({ unit, maxLength: 300, size: 'max' })
  const property = fc.property(text, text, (start, query) => {
    const words = wordsIn(`${start} ${query}`)
    assert.ok(words.length <= 12 * (start.length + query.length))
    assert.ok(words.every((word) => [...word].length <= 50))
    for (const word of wordsToFind(query)) assert.ok(words.includes(word), word)
  })
  fc.assert(property, { seed: 1, numRuns: 200 })
})

test('an article of any length is indexed, edited and deleted in short steps, with others served between', async (t) => {
  const app = await quickSite(t)
  const ada = await signUp(app, 'ada')
  const db = app('db').src()
  const seen = watchQueries(t, app)
  const length = fc.oneof(fc.integer({ min: 1, max: 700 }), fc.integer({ min: 700, max: 2500 }))
  const property = fc.asyncProperty(length, length, async (first, second) => {
    seen.length = 0
    const path = await publish(ada, { title: 'Han', body: randomHan(first) })
    await assertIndexed(app, 'han')
    await ada.post(path, { _method: 'PUT', title: 'Han', description: 'D', body: randomHan(second, 2) })
    await assertIndexed(app, 'han')
    await ada.post(path, { _method: 'DELETE' })
    assert.ok(Math.max(...seen.map(({ changed }) => changed)) <= 1000)
    assert.ok(seen.reduce((sum, { changed }) => sum + changed, 0) <= 4 * (first + second) + 100)
  })
  await fc.assert(property, { seed: 1, numRuns: 4, examples: [[2500, 10]] })

  // A write of another request comes between two batches.
  const before = await db.count({ table: 'article_words' })
  const counts = new Set()
  let isDone = false
  const publishing = publish(ada, { title: 'Long', body: randomHan(5001) }).finally(() => (isDone = true))
  while (!isDone) {
    counts.add((await db.transaction(() => db.count({ table: 'article_words' }))) - before)
    await new Promise((resolve) => setTimeout(resolve, 1))
  }
  await publishing
  assert.ok([...counts].some((count) => count > 0 && count < 9000))
})

test('edits that race on two instances leave the words of the one that stands', async (t) => {
  const app = await quickSite(t)
  const ada = await signUp(app, 'ada')
  const path = await publish(ada, { title: 'Race', body: randomHan(1500) })
  const tabs = [ada, new Visitor(secondInstance(app), ada.cookie)]
  for (const bodies of [
    [randomHan(1500, 2), randomHan(1500, 3)],
    [randomHan(1500, 4), 'Short'],
  ]) {
    const edit = (tab, i) => tab.post(path, { _method: 'PUT', title: 'Race', description: 'D', body: bodies[i] })
    for (const { status } of await Promise.all(tabs.map(edit))) assert.equal(status, 303)
    await assertIndexed(app, 'race')
  }
  assert.equal(await app('db').src().count({ table: 'article_backlog' }), 0)
})

test('indexing that is cut short loses no article, and the next start finishes it', async (t) => {
  const app = await quickSite(t, { log: false })
  const ada = await signUp(app, 'ada')
  const db = app('db').src()
  const insert = db.insert.bind(db)
  let batches = 0
  t.mock.method(db, 'insert', (table, rows) => {
    if (table === 'article_words' && ++batches === 2) throw new Error('The power is out.')
    return insert(table, rows)
  })
  await publish(ada, { title: 'Cut', body: randomHan(1500) })
  await assert.rejects(assertIndexed(app, 'cut'))
  await new Visitor(secondInstance(app)).get('/up')
  await assertIndexed(app, 'cut')
})
