import assert from 'node:assert/strict'
import { test } from 'node:test'
import { Visitor } from '#framework/testing'
import { details, quickSite, signUp } from './accounts.fixture.ts'
import { requireUser } from './auth.ts'

const from = (page) => ({ referer: `http://localhost${page}` })
const hiddenIn = ({ text }) =>
  Object.fromEntries([...text.matchAll(/name="(_page|_account)" value="(.*?)"/g)].map(([, ...field]) => field))

/** A guarded form that knows nothing of drafts, and whose address is also a list. */
async function notesSite(t) {
  const app = await quickSite(t)
  const fields = (c) =>
    c.render('shell/field', { name: c.param('show', 'body'), type: c.param('type', 'text'), values: { done: true } })
  app.bind('/jottings/*', requireUser)
  app.get('/jottings', () => 'The list')
  app.get('/jottings/new', fields)
  app.post('/jottings', (c) => (c.body.title ? c.redirect('/') : fields(c.status(422))))
  return [app, await signUp(app, 'ada')]
}

async function signInAfter(app, name, path, fields, page) {
  const visitor = new Visitor(app)
  const { location } = await visitor.post(path, fields, from(page))
  return [await visitor.follow(visitor.post(location, details(name))), visitor]
}

test('any guarded form is there once after signing in', async (t) => {
  const [app] = await notesSite(t)
  const body = '日本<b>'.repeat(10_000)
  const [page, visitor] = await signInAfter(app, 'ada', '/jottings', { body }, '/jottings/new')
  assert.ok(page.text.includes('日本&lt;b&gt;'.repeat(10_000)))
  assert.doesNotMatch((await visitor.get('/jottings/new')).text, /日本/)

  const [boxes] = await signInAfter(app, 'ada', '/jottings', { _box: 'done' }, '/jottings/new?show=done&type=checkbox')
  assert.match(boxes.text, /type="checkbox">/)
})

test('a draft is not shown to another account', async (t) => {
  const [app, ada] = await notesSite(t)
  await signUp(app, 'bob')
  const fields = { ...hiddenIn(await ada.get('/settings')), _method: 'PUT', bio: 'Only mine' }
  for (const name of ['ada', 'bob']) {
    const [page] = await signInAfter(app, name, '/settings/profile', fields, '/settings/profile')
    assert.deepEqual([page.path, page.text.includes('Only mine')], ['/settings', name === 'ada'])
  }
})

test('no password, upload, huge form or flood of forms is kept', async (t) => {
  const [app] = await notesSite(t)
  const written = []
  t.mock.method(Object.getPrototypeOf(app('cache')), 'write', async (_key, value) => void written.push(value))
  const post = (fields, headers = from('/jottings/new')) => new Visitor(app).post('/jottings', fields, headers)
  await post({ current: 'old', password: 'new' })
  await post({ pin: '1234', _secret: '' })
  await post({ body: 'x'.repeat(200_000) })
  await post({ body: 'x', _page: '//elsewhere.invalid/' })
  await post({ body: 'x', file: new File(['bytes'], 'a.txt') })
  assert.deepEqual(written, [{ body: 'x' }])
  for (let i = 0; i < 70; i++) assert.equal((await post({ body: 'x' })).status, 303)
  assert.equal(written.length, 60)
})

test('the address of a refused form leads back to it, until it is saved', async (t) => {
  const [, ada] = await notesSite(t)
  const refuse = (page) => ada.post('/jottings', { body: 'Worth keeping' }, from(page))
  await ada.get('/settings')
  const { status, headers } = await refuse('/jottings/new')
  // What a browser needs, to show the page again after Back.
  assert.deepEqual([status, headers.get('cache-control'), headers.get('set-cookie')], [422, 'private, no-cache', null])
  await refuse('/jottings')
  assert.equal((await ada.get('/jottings', from('/'))).text, 'The list')
  assert.doesNotMatch((await ada.get('/jottings/new')).text, /Worth keeping/)
  assert.match((await ada.follow(ada.get('/jottings'))).text, /Worth keeping/)

  await refuse('/jottings/new')
  await ada.post('/jottings', { title: 'Saved' })
  assert.equal((await ada.get('/jottings')).text, 'The list')
})

test('with no draft, an address that only takes forms leads to the page above', async (t) => {
  for (const base of ['', '/blog']) {
    const app = await quickSite(t, { url: `http://localhost${base}` })
    const ada = await signUp(app, 'ada')
    assert.equal((await ada.get(`${base}/settings/password`)).location, `${base}/settings`)
    assert.equal((await ada.follow(ada.get(`${base}/sign-out`))).status, 200)
    assert.equal((await ada.json('GET', `${base}/settings/password`)).status, 405)
  }
})

test('a stranger’s refused form is theirs alone', async (t) => {
  const app = await quickSite(t)
  app.get('/poll', (c) => c.render('accounts/settings', { user: { username: 'x' } }))
  app.post('/votes', (c) => c.status(422).render('shell/errors'))
  const [one, other] = [new Visitor(app), new Visitor(app)]
  await other.get('/poll')
  await one.post('/votes', { ...hiddenIn(await one.get('/poll')), bio: 'Worth keeping' })
  assert.equal((await other.get('/votes')).location, '/')
  assert.match((await one.follow(one.get('/votes'))).text, /Worth keeping/)
})
