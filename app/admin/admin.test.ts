import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createApp } from '#framework'
import { i18n } from '#framework/i18n'
import { PermanentError } from '#framework/jobs'
import { testApp, Visitor } from '#framework/testing'
import { details, isSignedIn, quickSite, signUp } from '../accounts/accounts.fixture.ts'
import { addAdminPage } from './index.ts'

async function signUpAdmin(app, username) {
  const visitor = await signUp(app, username)
  await app('db').src().update('users', { is_admin: true }, { username })
  return visitor
}

async function siteWithAdmin(t, settings = {}) {
  const app = await quickSite(t, settings)
  const idOf = async (name) => (await app.service('users').named(name)).id
  return { app, root: await signUpAdmin(app, 'root'), idOf }
}

const namesIn = ({ text }) => [...text.matchAll(/<b\b[^>]*>(.*?)<\/b>/g)].map(([, name]) => name)

test('every route under /admin refuses a stranger and a member', async (t) => {
  const { app, root, idOf } = await siteWithAdmin(t)
  const member = await signUp(app, 'ada')
  const routes = [...app.dump().matchAll(/^([A-Z]+)\s+(\/admin\S*)/gm)]
  assert.ok(routes.length >= 7)
  for (const [, method, pattern] of routes) {
    const path = pattern.replace(/:\w+|\*/g, await idOf('root'))
    const send = (visitor) => (method === 'GET' ? visitor.get(path) : visitor.post(path, { _method: method }))
    assert.match((await send(new Visitor(app))).location, /^\/sign-in/, `${method} ${path}`)
    assert.equal((await send(member)).status, 403, `${method} ${path}`)
  }
  for (const path of ['/admin/', '/admin//users', '/%61dmin/users']) assert.equal((await member.get(path)).status, 403)
  assert.equal((await member.get('/administer')).status, 404)
  assert.ok(await isSignedIn(root))
})

test('the guard holds for a route that was declared first, and waits for a later listener to find the user', async (t) => {
  const user = { is_admin: false }
  const app = await testApp(t, (settings) => {
    const app = createApp(settings)
    i18n(app)
    app.get('/admin/early', () => 'Secret')
    addAdminPage(app, { label: 'Early', path: '/admin/early' })
    app.on('before', (c) => void Object.assign(c.state, { user }))
    return app
  })
  assert.equal((await app.request('/admin/early')).status, 403)
  user.is_admin = true
  assert.equal((await app.request('/admin/early')).status, 200)
})

test('another feature’s page is guarded and in the navigation, and only an admin has a link to the area', async (t) => {
  const app = await quickSite(t)
  addAdminPage(app, { label: 'Notes', path: '/admin/notes' })
  app.get('/admin/notes/:id', (c) => c.render('admin/layout', { title: 'A note' }))
  const [root, member] = [await signUpAdmin(app, 'root'), await signUp(app, 'ada')]

  assert.match((await root.get('/admin/notes/1')).text, /<a href="\/admin\/notes" aria-current="page">Notes/)
  assert.equal((await member.get('/admin/notes/1')).status, 403)
  assert.match((await root.get('/')).text, /href="\/admin"/)
  for (const visitor of [member, new Visitor(app)]) assert.doesNotMatch((await visitor.get('/')).text, /href="\/admin"/)
})

test('users are listed newest first, in pages, and found by a part of their name or address', async (t) => {
  const { app, root } = await siteWithAdmin(t)
  const users = app.service('users')
  for (let i = 1; i <= 21; i++) await users.create({ username: `Reader ${i}`, email: `r${i}@example.org` })
  await users.create({ username: '<Émile> 100%', email: 'e_z@bücher.example' })
  const found = async (q, page = '1') => namesIn(await root.get(`/admin/users?${new URLSearchParams({ q, page })}`))

  assert.equal((await found('')).length, 20)
  assert.deepEqual(await found('reader', '2'), ['Reader 1'])
  for (const q of [' ÉMILE ', '%', 'E_Z@', 'e_z@xn--bcher-kva.example', 'Émile\0']) {
    assert.deepEqual(await found(q), ['&lt;Émile&gt; 100%'], q)
  }
  for (const q of ['r_@', '!', '\\', "'"]) assert.deepEqual(await found(q), [], q)
})

test('a suspension signs a user out and keeps them out, until it is undone', async (t) => {
  const { app, root, idOf } = await siteWithAdmin(t)
  const ada = await signUp(app, 'ada')
  const url = `/admin/users/${await idOf('ada')}`

  assert.match((await root.follow(await root.post(`${url}/suspend`))).text, /ada is suspended.*Suspended.*Restore/s)
  assert.equal(await isSignedIn(ada), false)
  assert.equal((await ada.post('/sign-in', details('ada'))).status, 403)

  await root.post(`${url}/restore`)
  await ada.post('/sign-in', details('ada'))
  assert.ok(await isSignedIn(ada))
  for (const id of ['999', 'abc']) assert.equal((await root.post(`/admin/users/${id}/suspend`)).status, 404)
})

test('an admin cannot suspend themselves, and of two who suspend each other one is left', async (t) => {
  const { app, root, idOf } = await siteWithAdmin(t)
  const url = `/admin/users/${await idOf('root')}/suspend`
  assert.ok(!(await root.get('/admin/users')).text.includes(url))
  assert.equal((await root.post(url)).status, 403)

  const other = await signUpAdmin(app, 'other')
  const otherUrl = `/admin/users/${await idOf('other')}/suspend`
  await Promise.all([root.post(otherUrl), other.post(url)])
  assert.notEqual(await isSignedIn(root), await isSignedIn(other))
})

test('a failed job is shown with its error and retried, and a waiting one is discarded', async (t) => {
  const { app, root } = await siteWithAdmin(t, { log: false })
  const jobs = app('jobs')
  let runs = 0
  jobs.define('flaky', () => {
    if (++runs === 1) throw new PermanentError('No <luck>')
  })
  jobs.define('later', () => {})
  await jobs.add('flaky')
  await jobs.add('later', undefined, { delay: 3600 })
  await jobs.drain()
  const [failed, waiting] = await jobs.list()
  const press = async (job, button) => (await root.follow(await root.post(`/admin/jobs/${job.id}/${button}`))).text

  assert.match((await root.get('/admin/jobs')).text, /flaky.*No &lt;luck&gt;.*later/s)
  assert.deepEqual(namesIn(await root.get('/admin/jobs?state=waiting')), ['later'])
  assert.deepEqual(namesIn(await root.get('/admin/jobs?state=other')), ['flaky', 'later'])

  assert.match(await press(failed, 'retry'), /will run now/)
  assert.match(await press(waiting, 'discard'), /is discarded/)
  await jobs.drain()
  assert.equal(runs, 2)
  assert.deepEqual(await jobs.list(), [])
  for (const job of [failed, { id: 'abc' }]) {
    for (const button of ['retry', 'discard']) assert.match(await press(job, button), /gone already/)
  }
})
