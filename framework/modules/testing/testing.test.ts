import assert from 'node:assert/strict'
import { existsSync } from 'node:fs'
import { test } from 'node:test'
import { createApp } from '../../index.ts'
import { secondInstance, testApp, Visitor } from './index.ts'

test("an app has storage of its own and none of the developer's settings, until its test ends", async (t) => {
  Object.assign(process.env, { DATABASE_URL: 'sqlite:mine.db', STOP_TIMEOUT: '77' })
  let dataDir = ''
  await t.test('inside', async (t) => {
    const app = await testApp(t, createApp, { trustProxy: 2 })
    const { env, database, stopTimeout, trustProxy, secrets } = app.settings
    assert.deepEqual([env, database, stopTimeout, trustProxy], ['test', undefined, 10, 2])
    assert.deepEqual(secondInstance(app).settings.secrets, secrets)
    assert.notEqual((await testApp(t, createApp)).settings.secrets[0], secrets[0])
    dataDir = app.settings.dataDir
    assert.ok(existsSync(dataDir))
  })
  assert.ok(!existsSync(dataDir))
  assert.throws(() => secondInstance(createApp()), /that testApp made/)
})

test('a visitor keeps every cookie, by its path and its lifetime', async (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: Date.now() })
  const app = await testApp(t, createApp, { url: 'https://example.org/blog' })
  app.get('/set', (c) => {
    c.session.write('name', 'Ann')
    c.setCookie('a', '1').setCookie('brief', '2', { maxAge: 60 }).setCookie('deep', '3', { path: '/blog/deep' })
    return null
  })
  app.get('/unset', (c) => c.setCookie('a', '', { maxAge: 0 }).text(''))
  app.get('/*', (c) => [c.session.read('name'), ...['a', 'brief', 'deep'].map((name) => c.cookie(name))].join())

  const visitor = new Visitor(app)
  await visitor.get('/blog/set')
  assert.equal((await visitor.get('/blog/x')).text, 'Ann,1,2,')
  assert.equal((await visitor.get('https://example.org/blog/deep/x#top')).text, 'Ann,1,2,3')
  const twin = new Visitor(app, visitor.cookie)
  for (const one of [visitor, twin]) await one.get('/blog/unset')
  assert.equal((await twin.get('/blog/x')).text, 'Ann,,2,')
  t.mock.timers.tick(61_000)
  assert.equal((await visitor.get('/blog/x')).text, 'Ann,,,')
  assert.equal((await visitor.get('/blog/x', { Cookie: 'a=9' })).text, ',9,,')
})

test('a visitor sends forms, uploads and JSON', async (t) => {
  const app = await testApp(t, createApp)
  app.bind('/echo', (c) => ({ method: c.method, body: c.body, isJson: c.is('json') }))
  app.post('/upload', async ({ body }) => `${body.note} ${body.files[0].name} ${await body.files[0].text()}`)
  const visitor = new Visitor(app)

  const form = await visitor.post('/echo', { n: 1, tags: ['é'], user: { name: 'A & B' }, rows: [{ a: 1 }], no: null })
  assert.deepEqual(form.json().body, { n: '1', tags: ['é'], user: { name: 'A & B' }, rows: { 0: { a: '1' } } })
  assert.equal(
    (await visitor.post('/upload', { note: 'hi', files: [new File(['text'], 'é.txt')] })).text,
    'hi é.txt text',
  )
  assert.deepEqual((await visitor.json('put', '/echo', { n: 1 })).json(), {
    method: 'PUT',
    body: { n: 1 },
    isJson: true,
  })
  assert.deepEqual((await visitor.json('GET', '/echo')).json(), { method: 'GET', body: {}, isJson: true })
})

test('a visitor follows redirects when asked, as a browser does, and stays in the site', async (t) => {
  const app = await testApp(t, createApp)
  app.post('/old', (c) => c.redirect('/save', 308))
  app.post('/save', (c) => c.setCookie('saved', c.param('name', '')).redirect('done?ok=1'))
  app.get('/done', (c) => `Saved ${c.cookie('saved')}`)
  app.get('/away', (c) => c.redirect('https://example.org/'))
  app.get('/loop', (c) => c.redirect('/loop'))
  const visitor = new Visitor(app)

  assert.equal((await visitor.post('/old')).status, 308)
  const { status, path, text } = await visitor.follow(visitor.post('/old', { name: 'Ann' }))
  assert.deepEqual([status, path, text], [200, '/done?ok=1', 'Saved Ann'])
  assert.equal((await visitor.follow(visitor.get('/away'))).location, 'https://example.org/')
  await assert.rejects(visitor.follow(visitor.get('/loop')), /no end, at \/loop/)
})
