// The whole sample site as a German reader meets it. `zest check` sees only the sentences that go through `t`.
import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { test } from 'node:test'
import { UnavailableError } from '#framework'
import { PermanentError } from '#framework/jobs'
import { Visitor } from '#framework/testing'
import { details, mailTo, PASSWORD, quickSite, signUp } from '../app/accounts/accounts.fixture.ts'
import { addComments } from '../app/articles/articles.fixture.ts'
import { GERMAN, GERMAN_ERRORS } from '../framework/modules/i18n/german.ts'

const IN_GERMAN = { 'accept-language': 'de-DE,de;q=0.9,en;q=0.8' }
const catalogue: Record<string, string> = JSON.parse(
  readFileSync(new URL('../locales/de.json', import.meta.url), 'utf8'),
)
const translations = Object.entries({ ...GERMAN, ...GERMAN_ERRORS, ...catalogue })
const allGerman = translations.map(([, german]) => german).join('\n')

/** The runs of words between a sentence's places and tags. */
const wordsOf = (sentence) => sentence.replace(/_(one|other)$|\{\{\w+\}\}|<.+?>/g, '|').match(/\w[\w ]*\w/g) ?? []
const ENGLISH = new RegExp(
  `(?<![\\p{L}/])(${translations
    .flatMap(([key]) => wordsOf(key))
    .filter((words) => !allGerman.includes(words))
    // These give away a sentence that is in no catalogue.
    .concat('the', 'is', 'not', 'must', 'you', 'your', 'Invalid')
    .join('|')})(?![\\p{L}-])`,
  'u',
)

/** What is shown or read aloud. */
function textOf(html) {
  const spoken = [...html.matchAll(/ (?:aria-label|alt|placeholder|data-failure|name="description" content)="(.*?)"/g)]
  return [html.replace(/<style.*?<\/style>|<[^>]*>/gs, '\n'), ...spoken.map(([, text]) => text)].join('\n')
}

function assertGerman(html, where) {
  assert.match(html, /<html lang="de"/, where)
  assert.equal(ENGLISH.exec(textOf(html))?.[0], undefined, where)
}

/** A visitor who follows redirects, and expects each page to have this status and to be in German. */
function reader(app) {
  const visitor = new Visitor(app)
  async function read(asked, status) {
    let answer = await asked
    while (answer.location) answer = await visitor.get(answer.location.replace(/#.*/, ''), IN_GERMAN)
    assert.equal(answer.status, status, answer.path)
    assertGerman(answer.text, answer.path)
    return answer
  }
  return {
    get: (path, status = 200) => read(visitor.get(path, IN_GERMAN), status),
    post: (path, fields = {}, status = 200, headers = {}) =>
      read(visitor.post(path, fields, { ...IN_GERMAN, ...headers }), status),
  }
}

async function member(app, name) {
  const visitor = reader(app)
  await visitor.post('/sign-up', details(name))
  return visitor
}

/** The site without its starter articles, which are in English. */
async function emptySite(t) {
  const app = await quickSite(t, { log: false })
  await app.request('/up')
  await app('db').src().kysely.deleteFrom('articles').execute()
  return app
}

async function assertGermanMail(app, kinds) {
  await app('jobs').drain()
  const outbox = await app('mail').outbox()
  for (const { subject, html, text } of outbox)
    assertGerman(`${html}\n${subject}\n${text.replace(/http\S+/g, '')}`, subject)
  assert.equal(new Set(outbox.map(({ subject }) => subject)).size, kinds)
}

const put = (fields) => ({ _method: 'PUT', ...fields })
const DELETE = { _method: 'DELETE' }
const ARTICLE = { title: 'Brot', description: 'Kurz.', body: 'Lang.', tags: 'backen' }

test('the catalogue is sorted by key', () => {
  assert.deepEqual(Object.keys(catalogue), Object.keys(catalogue).sort())
})

test('the plain pages and the error pages are in German', async (t) => {
  const app = await emptySite(t)
  app.get('/kaputt', () => Promise.reject(new Error('the cause')))
  app.get('/fort', () => Promise.reject(new UnavailableError('the cause')))
  app.get('/anfang', (c) => c.render('shell/welcome'))
  const stranger = reader(app)
  for (const path of ['/', '/anfang', '/pages/about', '/pages/privacy']) await stranger.get(path)
  for (const [path, status] of Object.entries({ '/nichts': 404, '/%ff': 400, '/kaputt': 500, '/fort': 503 })) {
    await stranger.get(path, status)
  }
  await stranger.post('/up', {}, 405)
  await stranger.post('/sign-in', {}, 403, { 'sec-fetch-site': 'cross-site' })
  await stranger.post('/sign-in', { email: 'x'.repeat(app.settings.limits.body) }, 413)
  for (let i = 1; i <= 11; i++) await stranger.post('/sign-in', details('niemand'), i <= 10 ? 422 : 429)
})

test('an account’s pages, refusals and mail are in German', async (t) => {
  const app = await emptySite(t)
  const [ada, stranger] = [await member(app, 'ada'), reader(app)]
  const udo = await member(app, 'udo')
  for (let i = 2; i <= 6; i++) await udo.post('/settings/confirmation', {}, i <= 5 ? 200 : 422)
  for (const path of ['/sign-up', '/sign-in', '/forgot-password']) {
    await stranger.get(path)
    await stranger.post(path, {}, 422)
  }
  const wrong = [
    { ...details('ada'), password: 'ein anderes' },
    { username: '!', email: 'x', password: 'kurz' },
    { username: '\u3164', email: 'x'.repeat(300), password: 'x'.repeat(1001) },
  ]
  for (const fields of wrong) await stranger.post('/sign-up', fields, 422)

  async function followLink(address, fields = {}, refused = []) {
    const link = (await mailTo(app, address)).at(-1).links[0]
    const { pathname, searchParams } = new URL(link)
    const _token = searchParams.get('token')
    await ada.get(link)
    for (const password of refused) await ada.post(pathname, { _token, password }, 422)
    await ada.post(pathname, { _token, ...fields })
    await ada.get(link, 410)
  }
  await ada.post('/settings/confirmation')
  await followLink('ada@example.org')
  await stranger.post('/forgot-password', { email: 'ada@example.org' })
  await followLink('ada@example.org', { password: PASSWORD }, ['kurz'])

  const profile = (fields, status) => ada.post('/settings/profile', put({ ...details('ada'), ...fields }), status)
  for (const email of ['udo@example.org', 'a(b@example.org']) await profile({ email }, 422)
  await profile({ bio: 'x'.repeat(1001) }, 422)
  await profile({ bio: 'Hallo' }, 200)
  await profile({ email: 'falsch@example.org' }, 200)
  await ada.post('/settings/new-email', DELETE)
  await profile({ email: 'neu@example.org' }, 200)
  await followLink('neu@example.org', { password: PASSWORD }, ['falsch'])

  const png = readFileSync(new URL('../docs/articles-home.png', import.meta.url))
  await ada.post('/settings/avatar', put(), 422)
  for (const bytes of ['kein Bild', png.subarray(0, 200)]) {
    await ada.post('/settings/avatar', put({ avatar: new File([bytes], 'a.png') }), 422)
  }
  await ada.post('/settings/avatar', put({ avatar: new File([png], 'a.png') }))
  await ada.post('/settings/avatar', DELETE)
  await ada.post('/settings/password', put({ current: 'falsch', password: PASSWORD }), 422)
  await ada.post('/settings/password', put({ current: PASSWORD, password: PASSWORD }))
  await assertGermanMail(app, 5)

  await ada.post('/sign-out')
  await ada.post('/sign-in', { email: 'neu@example.org', password: PASSWORD })
  await ada.get('/settings/account')
  await ada.post('/settings/account', { ...DELETE, password: 'falsch' }, 422)
  await ada.post('/settings/account', { ...DELETE, password: PASSWORD })
})

test('the articles’ pages, refusals and mail are in German', async (t) => {
  const app = await emptySite(t)
  const [ada, udo, stranger] = [await member(app, 'ada'), await member(app, 'udo'), reader(app)]
  await app('db').src().update('users', { confirmed_at: new Date() }, { username: 'ada' })
  const lists = ['/', '/feed', '/search', '/search?q=brot', '/tags/backen', '/profiles/ada', '/profiles/udo/favourites']
  for (const path of [...lists, '/articles/new']) await udo.get(path)

  const tags = ['a,b,c,d,e,f,g,h,i,j,k', 'x'.repeat(100), 'x'.repeat(10_000), { a: 'b' }]
  for (const fields of [{}, ...tags.map((tags) => ({ ...ARTICLE, tags }))]) await ada.post('/articles', fields, 422)
  const alerts = ['NOTE', 'TIP', 'IMPORTANT', 'WARNING', 'CAUTION'].map((kind) => `> [!${kind}]\n> Ja`)
  const body = [...alerts, '- [x] Mehl\n- [ ] Salz[^1]', '[^1]: Wenig.'].join('\n\n')
  for (const text of ['', body]) await ada.post('/articles', { _preview: '1', body: text })
  const { path } = await ada.post('/articles', ARTICLE)
  await ada.get(`${path}/edit`)
  await ada.post(path, put({ ...ARTICLE, body }))
  await stranger.get(path)
  await udo.get(`${path}/edit`, 403)
  for (const missing of ['/articles/nichts', '/profiles/niemand']) await udo.get(missing, 404)
  await udo.get('/comment-mail/stop', 410)

  await udo.post(`${path}/favourite`, put())
  await udo.post('/profiles/ada/follow', put())
  await udo.post('/profiles/udo/follow', put(), 422)
  await udo.post(`${path}/comments`, {}, 422)
  for (let i = 1; i <= 5; i++) await udo.post(`${path}/comments`, { body: `Gut ${i}` })
  const [comment] = await app('db').src().find({ table: 'comments' })
  await ada.post(`${path}/comments/${comment.id}`, DELETE, 403)
  await stranger.post(`${path}/comments`, { _page: path, body: 'Entwurf' })
  await stranger.post(`/sign-in?next=${path}`, details('udo'))
  await assertGermanMail(app, 2)

  const stop = new URL((await mailTo(app, 'ada@example.org')).at(-1).links.at(-1))
  await stranger.get(stop.href)
  await stranger.post(stop.pathname, { token: stop.searchParams.get('token') })
  await ada.post('/settings/comment-mail', put({ comment_mail: 'on' }))
  await ada.post('/settings/comment-mail', put({ comment_mail: 'vielleicht' }), 422)

  for (let i = 1; i <= 21; i++) await ada.post('/articles', { ...ARTICLE, title: `Brot ${i}` })
  for (const list of [...lists, '/profiles/udo', '/?before=1']) await udo.get(list)
  await udo.get(/rel="next" href="(.*?)"/.exec((await udo.get('/')).text)[1].replace('?', '/?'))
  await addComments(app, path.split('/').at(-1), 120)
  await app('db').src().kysely.updateTable('comments').set({ body: 'Gut' }).execute()
  const paged = /rel="(?:prev|next)" href="(.*?)#/.exec((await udo.get(path)).text)
  await udo.get(paged[1])
  await ada.post(path, DELETE)
})

test('the admin area is in German', async (t) => {
  const app = await emptySite(t)
  const [ada, udo] = [await member(app, 'ada'), await member(app, 'udo')]
  const [db, jobs] = [app('db').src(), app('jobs')]
  const idIn = async (table, where = {}) => (await db.findOne({ table, where })).id
  await db.update('users', { is_admin: true }, { username: 'ada' })
  await udo.get('/admin', 403)
  await jobs.drain()
  for (const page of ['users?q=niemand', 'jobs', 'articles', 'comments']) await ada.get(`/admin/${page}`)

  const { path } = await udo.post('/articles', ARTICLE)
  await udo.post(`${path}/comments`, { body: 'Gut' })
  for (const table of ['comments', 'articles']) {
    await ada.get(`/admin/${table}`)
    await ada.post(`/admin/${table}/${await idIn(table)}`, DELETE)
  }

  for (let i = 1; i <= 41; i++) await app.service('users').create({ username: `Gast ${i}`, email: `g${i}@example.org` })
  await ada.get('/admin/users?page=2')
  const user = `/admin/users/${await idIn('users', { username: 'udo' })}`
  await ada.post(`${user}/suspend`)
  await ada.get('/admin/users?q=udo')
  await udo.post('/sign-in', details('udo'), 403)
  await ada.post(`${user}/restore`)
  await ada.post(`/admin/users/${await idIn('users', { username: 'ada' })}/suspend`, {}, 403)
  await ada.post('/admin/users/999/suspend', {}, 404)

  jobs.define('wackelig', () => Promise.reject(new PermanentError('Pech')))
  await jobs.add('wackelig')
  await jobs.add('wackelig', undefined, { delay: 3600 })
  await jobs.drain()
  await ada.get('/admin/jobs')
  const [{ id }] = await jobs.list({ state: 'failed' })
  for (const button of ['retry', 'discard', 'discard']) await ada.post(`/admin/jobs/${id}/${button}`)
})

test('English is the default, and the API and the feed know no other language', async (t) => {
  const app = await quickSite(t)
  for (const headers of [{}, { 'accept-language': 'fr' }]) {
    assert.match((await new Visitor(app).get('/', headers)).text, /<html lang="en">.*Sign in/s)
  }
  await signUp(app, 'ada')
  const authorization = `Token ${await app.service('tokens').issue(await app.service('users').named('ada'))}`
  const requests = [
    [422, 'POST', '/api/users', { user: { username: '!', email: 'x', password: 'x' } }],
    [422, 'POST', '/api/users', { user: details('ada') }],
    [401, 'POST', '/api/users/login', { user: details('udo') }],
    [401, 'GET', '/api/user'],
    [422, 'POST', '/api/articles', { article: { tagList: 1 } }, { authorization }],
    [422, 'POST', '/api/profiles/ada/follow', undefined, { authorization }],
    [404, 'GET', '/api/articles/none'],
    [404, 'GET', '/api/none'],
    [200, 'GET', '/api/articles'],
    [200, 'GET', '/articles.rss'],
  ]
  for (const [status, method, path, value, headers] of requests) {
    const english = await new Visitor(app).json(method, path, value, headers)
    const german = await new Visitor(app, 'locale=de').json(method, path, value, { ...headers, ...IN_GERMAN })
    assert.deepEqual([german.status, german.text], [status, english.text], path)
    assert.equal(german.headers.get('content-language'), null, path)
  }
})
