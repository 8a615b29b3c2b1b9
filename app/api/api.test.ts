import assert from 'node:assert/strict'
import { test } from 'node:test'
import { secondInstance, Visitor } from '#framework/testing'
import { details, isSignedIn, quickSite, signUp } from '../accounts/accounts.fixture.ts'
import { addComments } from '../articles/articles.fixture.ts'
import { assertShape, Client, ERROR, OPERATIONS } from './api.fixture.ts'

const DRAFT = { title: 'Dragons', description: 'How?', body: 'Carefully.' }
const publish = async (client, fields) =>
  (await client.call('CreateArticle', { body: { article: { ...DRAFT, ...fields } } })).article

async function twoUsers(t, settings) {
  const app = await quickSite(t, settings)
  return { app, ada: await new Client(app).signUp('ada'), bob: await new Client(app).signUp('bob') }
}

test('every operation succeeds as the schema says', async (t) => {
  const { ada, bob } = await twoUsers(t)
  ada.token = (await ada.call('Login', { body: { user: details('ada') } })).user.token
  const author = { username: 'ada', bio: 'Hi', image: 'https://example.org/a.png', following: true }
  await ada.call('UpdateCurrentUser', { body: { user: { bio: author.bio, image: author.image } } })
  const { token: _token, ...user } = (await ada.call('GetCurrentUser')).user
  assert.deepEqual(user, { email: 'ada@example.org', username: 'ada', bio: 'Hi', image: author.image })

  const { slug, tagList } = await publish(ada, { tagList: ['training', 'Dragons'] })
  assert.deepEqual(tagList, ['dragons', 'training'])
  assert.ok((await bob.call('GetTags')).tags.includes('training'))
  const edited = (await ada.call('UpdateArticle', { slug, body: { article: { body: 'With care.' } } })).article
  assert.deepEqual([edited.title, edited.body, edited.tagList], ['Dragons', 'With care.', tagList])

  assert.deepEqual((await bob.call('FollowUserByUsername', { username: 'ada' })).profile, author)
  assert.deepEqual((await bob.call('GetProfileByUsername', { username: 'ADA' })).profile, author)
  await bob.call('CreateArticleFavorite', { slug })
  const { article } = await bob.call('GetArticle', { slug })
  assert.deepEqual(article, { ...edited, author, favorited: true, favoritesCount: 1 })
  const { body: _body, ...summary } = article
  assert.deepEqual(await bob.call('GetArticlesFeed'), { articles: [summary], articlesCount: 1 })
  assert.deepEqual((await bob.call('GetArticles')).articles[0], summary)

  const { comment } = await ada.call('CreateArticleComment', { slug, body: { comment: { body: 'Thanks' } } })
  assert.deepEqual((await bob.call('GetArticleComments', { slug })).comments, [{ ...comment, author }])
  await ada.call('DeleteArticleComment', { slug, id: comment.id })
  assert.deepEqual((await bob.call('GetArticleComments', { slug })).comments, [])

  assert.equal((await bob.call('DeleteArticleFavorite', { slug })).article.favoritesCount, 0)
  assert.equal((await bob.call('UnfollowUserByUsername', { username: 'ada' })).profile.following, false)
  assert.equal((await bob.call('GetArticlesFeed')).articlesCount, 0)
  await ada.call('DeleteArticle', { slug })
  await ada.call('GetArticle', { slug, status: 404 })

  const names = OPERATIONS.map(({ operationId }) => operationId)
  assert.deepEqual(new Set([...ada.succeeded, ...bob.succeeded]), new Set(names))
})

test('a secured operation wants a good token, and a cookie is none', async (t) => {
  const { app, ada } = await twoUsers(t)
  const { cookie } = await signUp(app, 'cat')
  const [head, claims] = ada.token.split('.')
  const unsigned = `${Buffer.from('{"alg":"none"}').toString('base64url')}.${claims}.`
  const tokens = ['junk', `${head}.${claims}.AAAA`, unsigned].map((token) => ({ authorization: `Token ${token}` }))
  for (const { operationId } of OPERATIONS.filter(({ security }) => security)) {
    for (const headers of [{}, { cookie }, ...tokens]) {
      await new Client(app).call(operationId, { slug: 'x', id: 1, username: 'ada', headers, status: 401 })
    }
  }
})

test('a body of the wrong shape is a 422, whatever is in it', async (t) => {
  const { ada } = await twoUsers(t)
  const { slug } = await publish(ada)
  const every = (value) => Object.fromEntries(['email', 'title', 'body', 'tagList'].map((name) => [name, value]))
  for (const { operationId } of OPERATIONS.filter(({ requestBody }) => requestBody)) {
    for (const inner of [undefined, null, 'text', [], every(7), every(null), every({ a: 1 }), every('\0')]) {
      await ada.call(operationId, { slug, body: { user: inner, article: inner, comment: inner }, status: 422 })
    }
  }
  await ada.call('UpdateCurrentUser', { body: { user: {} }, status: 422 })
  const { errors } = await ada.call('CreateUser', { body: { user: details('bob') }, status: 422 })
  assert.deepEqual(errors.body, ['That username is taken.', 'That email already has an account.'])
})

test('lists filter, combine their filters, and page', async (t) => {
  const { ada, bob } = await twoUsers(t)
  const list = async (query) => {
    const { articles, articlesCount } = await bob.call('GetArticles', { query })
    return `${articles.map(({ title }) => title).join('')} of ${articlesCount}`
  }
  assert.match(await list({}), / of 4$/)
  for (const [client, title, tag] of [
    [ada, 'A', 'x'],
    [ada, 'B', 'y'],
    [bob, 'C', 'x'],
    [ada, 'D', 'x'],
  ]) {
    await publish(client, { title, tagList: [tag] })
  }
  for (const slug of ['a', 'b', 'c']) await bob.call('CreateArticleFavorite', { slug })

  assert.equal(await list({ limit: 2, offset: 1 }), 'CB of 8')
  assert.equal(await list({ tag: 'X' }), 'DCA of 3')
  assert.equal(await list({ author: 'ada', tag: '' }), 'DBA of 3')
  assert.equal(await list({ favorited: 'bob', limit: 1e9 }), 'CBA of 3')
  assert.equal(await list({ tag: 'x', author: 'ada', favorited: 'bob' }), 'A of 1')
  assert.equal(await list({ offset: Number.MAX_SAFE_INTEGER }), ' of 8')
  for (const query of [{ author: 'no one' }, { favorited: '\0' }, { tag: '%' }])
    assert.equal(await list(query), ' of 0')
  for (const query of [{ limit: 0 }, { limit: 'abc' }, { offset: -1 }, { offset: 1.5 }, { offset: '1e99' }]) {
    for (const name of ['GetArticles', 'GetArticlesFeed']) await bob.call(name, { query, status: 422 })
  }
})

test('no one changes what is not theirs', async (t) => {
  const { ada, bob } = await twoUsers(t)
  const article = await publish(ada)
  const { slug } = article
  const { comment } = await ada.call('CreateArticleComment', { slug, body: { comment: { body: 'Mine' } } })
  await bob.call('UpdateArticle', { slug, body: { article: { title: 'Taken' } }, status: 403 })
  await bob.call('DeleteArticle', { slug, status: 403 })
  await bob.call('DeleteArticleComment', { slug, id: comment.id, status: 403 })
  await bob.call('DeleteArticleComment', { slug: (await publish(bob)).slug, id: comment.id, status: 404 })
  for (const id of ['abc', `${comment.id}abc`, '9'.repeat(30)])
    await ada.call('DeleteArticleComment', { slug, id, status: 404 })
  await bob.call('UpdateCurrentUser', { body: { user: { email: 'ada@example.org' } }, status: 422 })
  assert.deepEqual(await ada.call('GetArticle', { slug }), { article })
  assert.deepEqual(await ada.call('GetArticleComments', { slug }), { comments: [comment] })
})

test('a client may send its whole settings form back', async (t) => {
  const { app, ada } = await twoUsers(t)
  const update = (user, status) => ada.call('UpdateCurrentUser', { body: { user }, status })
  await app.service('avatars').upload(await app.service('users').named('ada'), new Blob(['x']))
  const { user } = await update({ bio: 'Kept' })
  assert.equal((await update({ email: user.email })).user.bio, 'Kept')

  const saved = (await update({ ...user, bio: null, password: '' })).user
  assert.deepEqual([saved.bio, saved.image], ['', user.image])
  assert.equal((await app.request(user.image)).status, 200)
  for (const image of ['javascript:alert(1)', '/sign-out', 'https://']) await update({ image }, 422)
  assert.equal((await update({ image: null })).user.image, '')
})

test('a new password ends tokens and sessions', async (t) => {
  const { app, ada } = await twoUsers(t)
  const browser = new Visitor(app)
  await browser.post('/sign-in', details('ada'))
  const { user } = await ada.call('UpdateCurrentUser', { body: { user: { password: 'a new one' } } })
  await ada.call('GetCurrentUser', { status: 401 })
  assert.equal(await isSignedIn(browser), false)

  ada.token = user.token
  await ada.call('GetCurrentUser')
  await browser.post('/sign-in', { email: user.email, password: 'a new one' })
  await browser.post('/settings/password', { _method: 'PUT', current: 'a new one', password: 'a third one' })
  await ada.call('GetCurrentUser', { status: 401 })
})

test('a token outlives a rotation of the secret, but not its removal or its own time', async (t) => {
  const [old, next] = ['o'.repeat(32), 'n'.repeat(32)]
  const { app, ada } = await twoUsers(t, { secret: old })
  ada.app = secondInstance(app, { secret: next })
  await ada.call('GetCurrentUser', { status: 401 })
  ada.app = secondInstance(app, { secret: [next, old] })
  await ada.call('GetCurrentUser')

  const later = Date.now() + (app.settings.session.ttl + 1) * 1000
  t.mock.method(Date, 'now', () => later)
  await ada.call('GetCurrentUser', { status: 401 })
})

test('wrong passwords count with the page’s, and right ones do not count', async (t) => {
  const { app, ada } = await twoUsers(t)
  for (let i = 0; i < 30; i++) await ada.call('Login', { body: { user: details('ada') } })
  const wrong = { ...details('ada'), password: 'wrong' }
  for (let i = 0; i < 5; i++) {
    await ada.call('Login', { body: { user: wrong }, status: 401 })
    assert.equal((await new Visitor(app).post('/sign-in', wrong)).status, 422)
  }
  await ada.call('Login', { body: { user: details('ada') }, status: 429 })
})

test('a failure of any kind has the API’s shape, and can be read from another site', async (t) => {
  const app = await quickSite(t, { url: 'http://localhost/blog' })
  app.get('/api/broken', () => Promise.reject(new Error('the secret cause')))
  const headers = {
    'content-type': 'application/json',
    origin: 'http://client.invalid',
    'sec-fetch-site': 'cross-site',
  }
  const failures = [
    [400, 'POST', '/users', '{"user":'],
    [404, 'GET', ''],
    [404, 'GET', '/nothing'],
    [405, 'PATCH', '/tags'],
    [413, 'POST', '/users', 'x'.repeat(2 ** 21)],
    [500, 'GET', '/broken'],
    [400, 'GET', '/articles/%E0%A4%A'],
  ]
  for (const [status, method, path, body] of failures) {
    const response = await app.request(`/blog/api${path}`, { method, headers, body })
    const answer = await response.json()
    assert.equal(response.status, status)
    assertShape(ERROR, answer)
    assert.doesNotMatch(answer.errors.body[0], /secret/)
    if (!path.includes('%')) assert.equal(response.headers.get('access-control-allow-origin'), '*')
  }
})

test('any number of comments come whole, read only as fast as the client takes them', async (t) => {
  const { app, ada } = await twoUsers(t)
  for (const count of [0, 25, 260]) {
    const { slug } = await publish(ada, { title: `With ${count}` })
    await addComments(app, slug, count)
    const { comments } = await ada.call('GetArticleComments', { slug })
    assert.deepEqual(
      comments.map(({ body }) => body),
      Array.from({ length: count }, (_, i) => `No. ${i + 1}`),
    )
  }
  await ada.call('GetArticleComments', { slug: 'none', status: 404 })

  const find = t.mock.method(app('db').src(), 'find')
  const reader = (await app.request('/api/articles/with-260/comments')).body.getReader()
  for (let i = 0; i < 2; i++) await reader.read()
  await reader.cancel()
  const reads = find.mock.calls.filter((call) => call.arguments[0].table === 'comments')
  const rows = (await Promise.all(reads.map((call) => call.result))).flat()
  assert.ok(rows.length > 0 && rows.length <= 75, `${rows.length} rows`)
})
