// Browser code under the launcher and the check, in a site of one page.

import assert from 'node:assert/strict'
import { test } from 'node:test'
import { BIN, freePort, linkedCopy, until } from './support.ts'

const START = `node ${BIN} start`
const site = await linkedCopy('browser-code')
await site.run('rm -r app/*/ views migrations')
site.write(
  'app/site.ts',
  `import { type App, createApp, type Settings } from '#framework'
export function createSite(settings: Settings = {}): App {
  const app = createApp(settings)
  app.get('/script', (c) => c.redirect(app.asset('new/hello.js')))
  return app
}`,
)
const HELLO = 'app/new/hello.browser.ts'

test('a build notices a new file and an edit, and the server then needs no compiler and writes nothing', async (t) => {
  await site.zest('build')
  site.write(HELLO, "import { word } from './word.browser.ts'\ndocument.title = word")
  site.write('app/new/word.browser.ts', "export const word: string = 'one'")
  const first = await site.serve(START)
  t.after(first.stop)
  assert.equal(await first.text('/script'), 'document.title="one";\n')
  await first.stop()

  site.edit('app/new/word.browser.ts', 'one', 'two')
  await site.zest('build')
  // Its package.json stays, or the launcher would install it again.
  await site.run('cd node_modules && mv esbuild .esbuild && mkdir esbuild && cp .esbuild/package.json esbuild')
  t.after(() => site.run('cd node_modules && rm -r esbuild && mv .esbuild esbuild'))
  const cached = () => site.run('ls -lR --full-time node_modules/.cache')
  const before = await cached()
  const second = await site.serve(START)
  t.after(second.stop)
  assert.match(await second.text('/script'), /"two"/)
  await second.stop()
  assert.equal(await cached(), before)
})

test('under npm run dev, a save brings the new code and reloads the page', async (t) => {
  const server = await site.serve(`node ${BIN} dev`, { PORT: await freePort() })
  t.after(server.stop)
  const version = async () => {
    const page = await fetch(`${server.url}/none`, { headers: { accept: 'text/html' } })
    return /data-version="(.+?)"/.exec(await page.text())[1]
  }
  const before = await version()
  assert.match(await server.text('/script'), /sourceMappingURL/)
  site.edit('app/new/word.browser.ts', /'\w+'/, "'three'")
  await until(async () => (await server.text('/script').catch(() => '')).includes('"three"'))
  assert.notEqual(await version(), before)
})

test('the check keeps the two programs apart, and like the build it refuses server code', async () => {
  site.write('app/keys.ts', "export const key = 'hunter2'\nconsole.log(document)")
  site.write('app/wrong.browser.ts', "document.nope()\nimport { key } from './keys.ts'\nprocess.exit(key)")
  const found = await site.zest('check', { code: 1 })
  assert.match(found, /^app\/keys\.ts:2: Cannot find name 'document'/m)
  assert.match(found, /^app\/wrong\.browser\.ts:1: Property 'nope'/m)
  assert.match(found, /^app\/wrong\.browser\.ts:2: "\.\/keys\.ts" is server code/m)
  assert.match(found, /^app\/wrong\.browser\.ts:3: Cannot find name 'process'/m)
  assert.match(found, /^Found 4 mistakes/m)
  assert.match(await site.zest('build', { code: 1 }), /wrong\.browser\.ts:2: "\.\/keys\.ts" is server code/)
})
