import assert from 'node:assert/strict'
import { test } from 'node:test'
import { secondInstance, Visitor } from '#framework/testing'
import { PASSWORD, quickSite, signUp } from '../accounts/accounts.fixture.ts'
import { listAt, publish } from './articles.fixture.ts'
import { loadMarkdown } from './markdown.ts'

test('starter articles are added once, by instances that boot together, and never again', async (t) => {
  const app = await quickSite(t)
  const four = [app, secondInstance(app), secondInstance(app), secondInstance(app)]
  for (const { titles } of await Promise.all(four.map((one) => listAt(new Visitor(one), '/')))) {
    assert.equal(titles.length, 4)
  }
  const signIn = await new Visitor(app).post('/sign-in', { email: 'zest@example.invalid', password: PASSWORD })
  assert.equal(signIn.status, 422)

  await app('db').src().delete('users', { username: 'Zest' })
  assert.match((await new Visitor(secondInstance(app)).get('/')).text, /No one has published anything yet/)
})

test('any title gets a slug that works and is its own', async (t) => {
  const ada = await signUp(await quickSite(t), 'ada')
  const slugs = [
    ['  It’s 100% Café! ', /^its-100-café$/],
    ['Привет, мир', /^привет-мир$/],
    ['東京の天気', /^東京の天気$/],
    ['नमस्ते दुनिया', /^नमस्ते-दुनिया$/],
    ['../?#', /^article$/],
    ['🎉', /^article-\w{6}$/],
    ['New', /^new-\w{6}$/],
    ['feed', /^feed-\w{6}$/],
    ['ﷺ'.repeat(200), /^.{70,80}$/u],
    ['𠮷'.repeat(100), /^𠮷{80}$/u],
  ]
  for (const [title, slug] of slugs) {
    const path = await publish(ada, { title })
    assert.match(decodeURIComponent(path).replace('/articles/', ''), slug)
    assert.ok((await ada.get(path)).text.includes(`>${title.trim()}</h1>`), title)
  }
  const rivals = await Promise.all(['bob', 'cat', 'dan', 'eve'].map((name) => signUp(ada.app, name)))
  assert.equal(new Set(await Promise.all(rivals.map((rival) => publish(rival, { title: 'Same' })))).size, 4)
})

test('text is stored whole up to its limit, and refused past it', async (t) => {
  const app = await quickSite(t)
  const ada = await signUp(app, 'ada')
  const body = Array.from({ length: 50_000 }, (_, i) => String.fromCodePoint(0x4e00 + ((i * i) % 20_011))).join('')
  await publish(ada, {
    title: 'Full\0',
    description: '😀'.repeat(150),
    body,
    tags: `#Go, go，ＧＯ、a/b,..,${'語'.repeat(50)}`,
  })
  const article = await app.service('articles').get('full')
  assert.deepEqual([article.body, article.description], [body, '😀'.repeat(150)])
  assert.deepEqual(article.tags, ['a/b', 'go', '語'.repeat(50)])
  for (const tag of ['a%2Fb', 'GO']) assert.deepEqual((await listAt(ada, `/tags/${tag}`)).titles, ['Full'])

  const wrong = [
    ['title', 'x'.repeat(201)],
    ['title', '\u200b'],
    ['body', `${body}x`],
    ['tags', 'x'.repeat(51)],
    ['tags', [...'abcdefghijk'].join()],
  ]
  for (const [field, value] of wrong) {
    const { text } = await ada.post('/articles', { title: 'T', description: 'D', body: 'B', [field]: value })
    assert.match(text, new RegExp(`id="${field}-error"`))
  }
})

test('a double click does everything once, even across instances', async (t) => {
  const app = await quickSite(t)
  const ada = await signUp(app, 'ada')
  const clicks = [ada, new Visitor(secondInstance(app), ada.cookie)]
  await clicks[1].get('/up')
  const twice = async (path, fields) => {
    const [first, second] = await Promise.all(clicks.map((click) => click.post(path, fields)))
    assert.deepEqual([first.status, second.status, first.location], [303, 303, second.location], path)
  }
  const count = (table) => app('db').src().count({ table })

  await twice('/articles', { title: 'Once', description: 'D', body: 'B' })
  await twice('/articles/once', { _method: 'PUT', title: 'Once', description: 'D', body: 'Edited', tags: 'a' })
  await twice('/articles/once/comments', { body: 'Once' })
  await twice('/articles/once/favourite', { _method: 'PUT' })
  await twice('/profiles/zest/follow', { _method: 'PUT' })
  assert.deepEqual(await Promise.all(['articles', 'comments', 'favourites', 'follows'].map(count)), [5, 1, 1, 1])
  await twice('/articles/once', { _method: 'DELETE' })
  // How the two interleave varies, so try it a few more times.
  for (let i = 0; i < 10; i++) await twice(await publish(ada, { title: 'Brief' }), { _method: 'DELETE' })
  assert.deepEqual(await Promise.all(['articles', 'comments', 'favourites'].map(count)), [4, 0, 0])
})

test('no one changes what is not theirs', async (t) => {
  const app = await quickSite(t)
  const [ada, bob] = [await signUp(app, 'ada'), await signUp(app, 'bob')]
  const path = await publish(ada, { title: 'Mine' })
  const id = (await ada.post(`${path}/comments`, { body: 'Mine too' })).location.split('-').at(-1)
  const changes = [
    [path, { _method: 'PUT', title: 'Taken', description: 'D', body: 'B' }],
    [path, { _method: 'DELETE' }],
    [`${path}/comments/${id}`, { _method: 'DELETE' }],
  ]
  for (const [target, fields] of changes) {
    assert.equal((await bob.post(target, fields)).status, 403)
    const stranger = await new Visitor(app).post(target, fields, { referer: `http://localhost${path}` })
    assert.equal(stranger.location, `/sign-in?next=${encodeURIComponent(path)}`)
  }
  assert.equal((await bob.get(`${path}/edit`)).status, 403)
  await bob.post(`${await publish(bob, { title: 'His' })}/comments/${id}`, { _method: 'DELETE' })
  await ada.post(`${path}/comments/${id}abc`, { _method: 'DELETE' })
  assert.match((await ada.get(path)).text, />Mine<\/h1>.*Mine too/s)
})

test('markup in any field stays text on every page', async (t) => {
  const ada = await signUp(await quickSite(t), 'ada')
  const markup = `"'></textarea></title><zz>`
  await ada.post('/settings/profile', { _method: 'PUT', username: 'ada', email: 'ada@example.org', bio: markup })
  const path = await publish(ada, { title: markup, description: markup, body: markup, tags: markup })
  await ada.post(`${path}/comments`, { body: markup })
  const sent = encodeURIComponent(markup)
  for (const page of [
    '/',
    path,
    `${path}/edit`,
    '/profiles/ada',
    '/settings',
    `/tags/${sent}`,
    `/search?q=${sent}`,
    '/articles.rss',
  ]) {
    const { text } = await ada.get(page)
    assert.match(text, /&lt;zz&gt;/, page)
    assert.doesNotMatch(text, /<zz>/, page)
  }
})

test('Markdown links only to the web and to mail', async () => {
  const markdown = await loadMarkdown()
  for (const url of [
    'javascript:alert(1)',
    'JaVaScRiPt:x',
    'java&#115;cript:x',
    'data:image/png;base64,AA',
    'file:///x',
    'app:x',
  ]) {
    assert.doesNotMatch(markdown(`[a](${url}) ![b](${url}) <${url}>`), /<(a|img) /, url)
  }
  for (const url of ['https://example.org/', 'mailto:a@example.org', '/pages/about', '#top']) {
    assert.equal(markdown(`[a](${url})`), `<p><a href="${url}" rel="nofollow ugc">a</a></p>\n`)
  }
  assert.ok(markdown(`[a]: /${'x'.repeat(25_000)}\n\n${'[a] '.repeat(6000)}`).length < 1_000_000)
  assert.equal(markdown('# a\n## b'), '<h2 id="a">a</h2>\n<h3 id="b">b</h3>\n')
})

test('popular tags follow a change made on another instance', async (t) => {
  const app = await quickSite(t)
  const ada = await signUp(app, 'ada')
  const reader = new Visitor(secondInstance(app))
  const hasTag = async () => (await reader.get('/search')).text.includes('/tags/fresh')
  assert.equal(await hasTag(), false)
  const path = await publish(ada, { title: 'T', tags: 'fresh' })
  assert.equal(await hasTag(), true)
  await ada.post(path, { _method: 'DELETE' })
  assert.equal(await hasTag(), false)
})

test('what is not there is a 404', async (t) => {
  const ada = await signUp(await quickSite(t), 'ada')
  for (const path of ['/articles/none', '/articles/none/edit', '/profiles/none', `/articles/${'x'.repeat(999)}`]) {
    assert.equal((await ada.get(path)).status, 404, path)
  }
})
