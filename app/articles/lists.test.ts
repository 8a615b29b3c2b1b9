import assert from 'node:assert/strict'
import { test } from 'node:test'
import { quickSite, signUp } from '../accounts/accounts.fixture.ts'
import { listAt, publish } from './articles.fixture.ts'

/** Articles numbered from 1, by 14 authors in turn. Ada follows all but the first, and favours every third article. */
async function fill(app, ada, count) {
  const authors = await Promise.all(Array.from({ length: 14 }, (_, i) => signUp(app, `writer${i}`)))
  for (let i = 1; i < 14; i++) await ada.post(`/profiles/writer${i}/follow`, { _method: 'PUT' })
  for (let n = 1; n <= count; n++) {
    const parity = n % 2 ? 'odd' : 'even'
    const path = await publish(authors[n % 14], { title: n, body: `numbered ${parity}`, tags: parity })
    if (n % 3 === 0) await ada.post(`${path}/favourite`, { _method: 'PUT' })
  }
}

test('paging visits each article of a list once, there and back', async (t) => {
  const app = await quickSite(t)
  const ada = await signUp(app, 'ada')
  await app('db').src().delete('users', { username: 'Zest' })
  await fill(app, ada, 40)
  const lists = {
    '/': () => true,
    '/feed': (n) => n % 14 !== 0,
    '/tags/even': (n) => n % 2 === 0,
    '/search?q=numbered+odd': (n) => n % 2 === 1,
    '/profiles/writer1': (n) => n % 14 === 1,
    '/profiles/ada/favourites': (n) => n % 3 === 0,
  }
  for (const [path, holds] of Object.entries(lists)) {
    const pages = [await listAt(ada, path)]
    while (pages.at(-1).older) pages.push(await listAt(ada, pages.at(-1).older))
    const expected = Array.from({ length: 40 }, (_, i) => 40 - i).filter(holds)
    assert.deepEqual(
      pages.flatMap(({ titles }) => titles.map(Number)),
      expected,
      path,
    )
    assert.equal(pages.length, Math.ceil(expected.length / 10), path)
    for (let i = 1; i < pages.length; i++) assert.deepEqual(await listAt(ada, pages[i].newer), pages[i - 1], path)
  }

  const first = await listAt(ada, '/')
  for (const query of [
    'page=abc',
    'before=abc',
    'before=-1',
    'before=1.5',
    'before=1e99',
    'before[a]=1',
    'after=',
    'after=999',
  ]) {
    assert.deepEqual(await listAt(ada, `/?${query}`), first, query)
  }
  const beyond = await listAt(ada, '/?before=1')
  assert.deepEqual(beyond.titles, [])
  assert.equal((await listAt(ada, beyond.newer)).titles.at(-1), '1')
})

test('a list is empty if its articles are deleted while it is read', async (t) => {
  const app = await quickSite(t)
  await publish(await signUp(app, 'ada'), { title: 'Brief' })
  const articles = app.service('articles')
  const article = await articles.get('brief')
  await articles.remove(article)
  assert.deepEqual(await articles.summaries([article.id]), [])
})

test('no page runs more queries for more rows', async (t) => {
  const app = await quickSite(t)
  const ada = await signUp(app, 'ada')
  const db = app('db').src()
  const ways = [
    ...['find', 'findOne', 'count'].map((name) => t.mock.method(db, name)),
    t.mock.method(db.kysely.getExecutor(), 'executeQuery'),
  ]
  const path = await publish(ada, { title: 'First', body: 'numbered odd', tags: 'odd' })
  await ada.post(`${path}/favourite`, { _method: 'PUT' })
  await ada.post(`${path}/comments`, { body: 'First' })
  await ada.post('/profiles/zest/follow', { _method: 'PUT' })

  async function queries() {
    const counts = {}
    for (const page of [
      '/',
      '/feed',
      '/tags/odd',
      '/search?q=numbered+odd',
      '/profiles/ada/favourites',
      '/articles.rss',
      path,
    ]) {
      await ada.get(page)
      for (const way of ways) way.mock.resetCalls()
      await ada.get(page)
      counts[page] = ways.reduce((sum, way) => sum + way.mock.callCount(), 0)
      assert.ok(counts[page] > 0 && counts[page] < 15, `${page} ran ${counts[page]}`)
    }
    return counts
  }
  const few = await queries()
  await fill(app, ada, 24)
  for (const name of ['bob', 'cat', 'dan']) await (await signUp(app, name)).post(`${path}/comments`, { body: name })
  assert.deepEqual(await queries(), few)
})

test('search takes any script, and % and _ as themselves', async (t) => {
  const app = await quickSite(t)
  const ada = await signUp(app, 'ada')
  await app('db').src().delete('users', { username: 'Zest' })
  const bodies = {
    percent: 'It is 100% so',
    hundred: 'It is 100 or so, snakeXcase',
    snake: 'Use snake_case in C#',
    tokyo: '今日の東京は晴れ、iPhoneでコーヒー',
    kyoto: '京都の猫',
    seoul: '서울에서 만나요',
    thai: 'ฉันชอบกินข้าวผัด',
    europe: 'Crème brûlée, Straße, ΟΔΌΣ, Привет, İstanbul 🍋',
    arabic: 'كِتَاب جديد',
  }
  for (const [title, body] of Object.entries(bodies)) await publish(ada, { title, body })
  const found = async (q) => (await listAt(ada, `/search?q=${encodeURIComponent(q)}`)).titles.join()
  const searches = {
    percent: ['100%', '%', '１００％'],
    'hundred,percent': ['100', '"it is"'],
    snake: ['snake_case', '_', 'c#'],
    tokyo: ['東京', '東京は晴れ', 'iphone', 'ｺｰﾋｰ'],
    kyoto: ['猫', '京都'],
    seoul: ['서울'],
    thai: ['ข้าว'],
    europe: ['creme BRULEE', 'strasse', 'οδος', 'привет', 'istanbul', '🍋'],
    arabic: ['كتاب'],
    '': [
      '',
      '  ',
      '\0',
      '\\',
      "'; --",
      'tokyo kyoto',
      '東京都',
      'x'.repeat(5000),
      bodies.tokyo + bodies.thai + bodies.europe,
    ],
  }
  for (const [titles, queries] of Object.entries(searches))
    for (const q of queries) assert.equal(await found(q), titles, q)

  await ada.post('/articles/kyoto', { _method: 'PUT', title: 'kyoto', description: 'D', body: '犬' })
  assert.deepEqual([await found('猫'), await found('犬')], ['', 'kyoto'])
})
