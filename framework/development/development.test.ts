import assert from 'node:assert/strict'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { pathToFileURL } from 'node:url'
import { ask, form, testApp } from '../test/support/app.fixture.ts'

const BROWSER = { headers: { accept: 'text/html' } }
const files = {
  'views/page.eta': '<body>\n<%= it.post.title %></body>',
  'public/site.css': '',
  'site.mjs': `export default (app) => {
  const options = { apiKey: 'hunter2' }
  app.post('/posts/:id', (c) => c.render('page', options))
  app.get('/posts/:id', () => {})
  app.get('/about', (c) => c.header('content-security-policy', "default-src 'none'").render('page', { post: {} }))
  app.get('/gone', (c) => c.stop(404))
  app.notFound(() => 'our 404')
}`,
}

async function site(t, env) {
  const app = testApp(t, { env, files })
  ;(await import(pathToFileURL(join(app.settings.root, 'site.mjs')).href)).default(app)
  return app
}

const failing = form('title=<b>&user[password]=hunter2', {
  ...BROWSER.headers,
  cookie: 'a=hunter2',
  authorization: 'hunter2',
})

test('the error page shows source, template, route and request, with secrets masked', async (t) => {
  const page = await ask(await site(t, 'development'), '/posts/7?token=hunter2', failing)
  assert.match(page, /^500 /)
  assert.match(page, /views\/page.eta:2<\/h3>.*<mark> +2 {2}&lt;%= it.post.title/s)
  assert.match(page, /site.mjs:3<\/h3>.*apiKey: &#39;\*\*\*.*<mark> +3 +app.post/s)
  assert.match(page, /<code>POST \/posts\/:id<\/code>/)
  assert.match(page, /title&quot;:&quot;&lt;b&gt;/)
  assert.doesNotMatch(page, /hunter2/)
})

test('the 404 page lists near routes, and one that matched but returned nothing', async (t) => {
  const app = await site(t, 'development')
  assert.match(await ask(app, '/abuot', BROWSER), /^404 .*Nearest routes<\/h2><table><tr><th>GET<\/th><td>\/about</s)
  assert.match(await ask(app, '/posts/7', BROWSER), /Matched, but returned nothing.*GET<\/th><td>\/posts\/:id/s)
  assert.match(await ask(app, '/gone', BROWSER), /^404 our 404/)
})

test('a page gets the reload script, which hears of changes to views and public files', async (t) => {
  const app = await site(t, 'development')
  const response = await app.request('/about', BROWSER)
  const [, version] = /<script nonce="\w+" src="\/_zest\/reload.js" data-version="([\d.]+)"><\/script><\/body>/.exec(
    await response.text(),
  )
  assert.match(
    response.headers.get('content-security-policy'),
    /^default-src 'none'; script-src 'self'; connect-src 'self'/,
  )

  const events = (await app.request('/_zest/reload')).body.getReader()
  const next = async () => Buffer.from((await events.read()).value).toString()
  const seen = new Set([await next()])
  assert.deepEqual([...seen], [`data: ${version}\n\n`])
  for (const name of ['views:page.eta', 'public:site.css']) {
    writeFileSync(app.path(name), 'changed')
    seen.add(await next())
  }
  assert.equal(seen.size, 3)
  await events.cancel()
})

for (const env of ['production', 'test']) {
  test(`none of it is reachable in ${env}`, async (t) => {
    const app = await site(t, env)
    assert.doesNotMatch(await ask(app, '/posts/7', failing), /page.eta|title&|<script/)
    assert.doesNotMatch(await ask(app, '/about', BROWSER), /<script/)
    for (const path of ['/abuot', '/_zest/reload', '/_zest/reload.js', '/_zest/style.css']) {
      assert.equal(await ask(app, path, BROWSER), '404 our 404')
    }
  })
}
