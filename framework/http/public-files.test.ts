import assert from 'node:assert/strict'
import { symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { ask, logged, statusOf, testApp } from '../test/support/app.fixture.ts'

test("a folder's index.html answers where nothing else does", async (t) => {
  const folders = ['', 'pets/', 'café/', 'routed/', 'guarded/', 'contact/', 'fallback/', '.hidden/']
  const files = Object.fromEntries(folders.map((folder) => [`public/${folder}index.html`, `in /${folder}`]))
  const app = testApp(t, { files, url: 'http://localhost/blog' })
  app.get('/routed', () => 'route')
  app.bind('/guarded/*', (c) => c.stop(403, 'no'))
  app.post('/contact', () => 'sent')
  app.otherwise((c) => (c.path === '/fallback' ? 'otherwise' : undefined))
  for (const folder of ['', 'pets/', 'café/', 'contact/']) {
    assert.equal(await ask(app, `/blog/${folder}`), `200 in /${folder}`)
  }
  assert.equal(await ask(app, '/blog/routed/'), '200 route')
  assert.equal(await ask(app, '/blog/fallback/'), '200 otherwise')
  assert.equal(await ask(app, '/blog/guarded/'), '403 no')
  for (const line of ['POST /blog/pets/', '/blog/.hidden/', '/blog/pets/none/']) {
    assert.equal(await statusOf(app, line), 404, line)
  }
  for (const path of ['/blog', '/blog/pets', '/blog/caf%C3%A9']) {
    const { headers } = await app.request(`${path}?a=1`)
    assert.equal(new URL(headers.get('location'), `http://localhost${path}`).href, `http://localhost${path}/?a=1`)
  }
})

test('the log names a link that leads outside, once, and its advice works', async (t) => {
  const app = testApp(t, { log: 'warn', files: { 'public/a.css': '', 'shared/a.txt': 'upload' } })
  const { root } = app.settings
  for (const name of ['uploads', 'routed']) symlinkSync(join(root, 'shared'), join(root, 'public', name))
  app.path('shared', 'shared')
  app.get('/routed/*', (c) => c.file(`shared:${c.splat[0]}`))
  const quiet = await logged(async () => {
    assert.equal(await ask(app, '/routed/a.txt'), '200 upload')
    for (const path of ['/none', '/a.css/x']) assert.equal(await statusOf(app, path), 404)
  })
  assert.deepEqual(quiet, [])
  const lines = await logged(async () => {
    for (const path of ['/uploads/a.txt', '/uploads/b.txt']) assert.equal(await statusOf(app, path), 404)
  })
  assert.equal(lines.length, 1)
  assert.match(lines[0], /public.+uploads is not served, because it is a link to .*shared.*app\.path\(/)
})
