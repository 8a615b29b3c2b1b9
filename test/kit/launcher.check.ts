// npm start, npm run dev and npm test, in one fresh clone.

import assert from 'node:assert/strict'
import { test } from 'node:test'
import { chromium, expect } from '@playwright/test'
import { findBrowser } from '../../framework/cli/tools.ts'
import { onNode } from './nodes.ts'
import { BIN, copyOfKit, freePort, until } from './support.ts'

const START = `node ${BIN} start`
const STACK = /\n\s+at /
const site = await copyOfKit()

/** Adds code to the site for the length of one test. */
function addToSite(t, code, imports = '') {
  t.after(site.edit('app/site.ts', /^([\s\S]*)( {2}shell\(app\))/, `${imports}\n$1${code}\n$2`))
}

test('in a fresh clone, four `npm start` at once install once, and all serve and stop cleanly', async () => {
  const env = { NODE_ENV: 'production' }
  const servers = await Promise.all([1, 2, 3, 4].map(() => site.serve('npm start', env)))
  assert.equal(servers.filter(({ output }) => output.includes('Installing')).length, 1)
  for (const server of servers) {
    assert.equal(await server.text('/up'), 'OK')
    assert.doesNotMatch(server.output, /from its source/)
    assert.equal(await server.stop(), 0)
    await assert.rejects(fetch(server.url))
  }
  assert.equal(await site.run('git status --porcelain'), '')
  assert.ok(!site.has('dist'))
})

test('a warm start runs no other program and loads no compiler', async (t) => {
  await site.run('mkdir node_modules/.away && cd node_modules && mv tsx/dist .away/tsx && mv esbuild/lib .away/esbuild')
  t.after(() => site.run('cd node_modules && mv .away/tsx tsx/dist && mv .away/esbuild esbuild/lib && rmdir .away'))
  const server = await site.serve(START)
  assert.match(server.output, /^Listening/)
  assert.equal(await server.stop(), 0)
})

test('a Node that is too old gets one sentence', async () => {
  const old = `data:text/javascript,Object.defineProperty(process.versions, 'node', { value: '20.18.3' })`
  assert.match(await site.run(`node --import "${old}" ${BIN} start`, { code: 1 }), /^Zest needs Node 20\.19[^\n]*\n$/)
})

test('a failure to boot is a plain message', async (t) => {
  const server = await site.serve(START)
  const { port } = new URL(server.url)
  const inUse = `Port ${port} is in use: stop what is using it, or set PORT to another.\n`
  assert.equal(await site.zest('start', { code: 1, env: { PORT: port } }), inUse)
  assert.doesNotMatch(await site.zest('start', { code: 1, env: { PORT: port, WORKERS: 2 } }), STACK)
  await server.stop()
  assert.match(await site.zest('start', { code: 1, env: { PORT: 'http' } }), /^PORT must be [^\n]*\n$/)

  site.write('migrations/9999_bad.ts', "export async function up(): Promise<void> { throw new Error('No good.') }")
  t.after(() => site.remove('migrations/9999_bad.ts'))
  const output = await site.zest('start', { code: 1 })
  assert.match(output, /9999_bad\.ts failed: No good/)
  assert.doesNotMatch(output, STACK)
})

test('a syntax error names its file and line, once', async (t) => {
  addToSite(t, '  const = 1')
  const output = await site.zest('start', { code: 1 })
  assert.equal(output.match(/app\/site\.ts:\d+/g).length, 1)
  assert.doesNotMatch(output, STACK)
})

test('the bundle follows edits, and keeps names, decorators, paths and source lines', async (t) => {
  site.write(
    'app/probe/index.ts',
    `import { readFileSync } from 'node:fs'
    import { type App, Get } from '#framework'
    class Marked { @Get('/marked') show() { return 'decorated' } }
    class Pages2 { hello() { return 'named' } }
    export function probe(app: App): void {
      app.bindClass(Marked)
      app.bindClass(Pages2)
      app.get('/beside', () => readFileSync(new URL('./beside.txt', import.meta.url), 'utf8'))
      app.get('/broken', () => { throw new Error('Broken') })
    }`,
  )
  site.write('app/probe/beside.txt', 'beside')
  t.after(() => site.remove('app/probe'))
  addToSite(t, '  probe(app)', "import { probe } from './probe/index.ts'")

  const server = await site.serve(START)
  const answers = await Promise.all(['/marked', '/pages2/hello', '/beside'].map(server.text))
  assert.deepEqual(answers, ['decorated', 'named', 'beside'])
  await server.text('/broken')
  await server.says(/Error: Broken\\n +at [^\\]*\/app\/probe\/index\.ts:9:\d+/)
  await server.stop()

  site.edit('app/probe/index.ts', "'named'", "'NAMED'")
  const edited = await site.serve(START)
  assert.equal(await edited.text('/pages2/hello'), 'NAMED')
  assert.doesNotMatch(server.output + edited.output, /from its source/)
  await edited.stop()
})

test('a new dependency is installed, reads its own files, and shares packages with the site', async (t) => {
  site.write('../own/package.json', '{ "name": "own", "version": "1.0.0", "peerDependencies": { "kysely": "*" } }')
  site.write('../own/word.txt', 'own file')
  site.write(
    '../own/index.js',
    "exports.word = require('fs').readFileSync(__dirname + '/word.txt', 'utf8'); exports.kysely = import('kysely')",
  )
  await site.run('cd ../own && npm pack --silent')
  site.edit('package.json', '"dependencies": {', '"dependencies": { "own": "file:../own/own-1.0.0.tgz",')
  t.after(() => site.run('git checkout package.json package-lock.json'))
  const route = "  app.get('/own', async () => [own.word, (await own.kysely).Kysely === Kysely])"
  addToSite(t, route, "import own from 'own'\nimport { Kysely } from 'kysely'")

  const server = await site.serve()
  assert.equal(await server.text('/own'), '["own file",true]')
  await server.stop()
})

test('a package that differs from the lock file, and an addon for another Node, are put right', async () => {
  site.edit('node_modules/eta/package.json', /"version": "[^"]+"/, '"version": "0.0.1"')
  site.remove('node_modules/.package-lock.json')
  site.write('node_modules/better-sqlite3/build/Release/better_sqlite3.node', 'not for this Node')
  const server = await site.serve('npm start', await onNode(20))
  assert.match(server.output, /Installing[\s\S]*Building better-sqlite3/)
  assert.equal(await server.text('/up'), 'OK')
  assert.doesNotMatch(site.read('node_modules/eta/package.json'), /"0\.0\.1"/)
  await server.stop()
  // On Node 20, npm has removed the SQLite that a later Node uses.
  await site.zest('--version')
})

test('with nowhere to keep a bundle, the site runs from its source', async (t) => {
  // Root can write anywhere, so a file stands in the cache's way.
  site.remove('node_modules/.cache')
  site.write('node_modules/.cache', '')
  t.after(() => site.remove('node_modules/.cache'))
  const server = await site.serve(START)
  assert.match(server.output, /from its source/)
  assert.equal(await server.text('/up'), 'OK')
  assert.equal(await server.stop(), 0)
})

test('a worker that dies is replaced by one with the same code, and SIGTERM to npm stops them all', async (t) => {
  addToSite(t, "  app.get('/worker', () => ({ pid: process.pid, code: 'old' }))")
  const server = await site.serve('npm start', { WORKERS: 2, PORT: await freePort() })
  const seen = new Map()
  const meet = (count) =>
    until(async () => {
      // Each curl is a new connection, and so may reach another worker.
      const { pid, code } = JSON.parse(await site.run(`curl -sfm 5 ${server.url}/worker || echo {}`))
      if (pid) seen.set(pid, code)
      return seen.size === count
    })
  await meet(2)
  site.edit('app/site.ts', "'old'", "'new'")
  process.kill([...seen.keys()][0], 'SIGKILL')
  await meet(3)
  assert.deepEqual([...seen.values()], ['old', 'old', 'old'])
  assert.equal(await server.stop(), 0)
  for (const pid of seen.keys()) assert.throws(() => process.kill(pid, 0))
})

test('npm run dev restarts on a change, outlives a mistake, and needs no restart for a view', async (t) => {
  addToSite(t, "  app.get('/mode', () => 'one ' + app.settings.env)")
  const server = await site.serve('npm run dev', { PORT: await freePort() })
  assert.equal(await server.text('/mode'), 'one development')
  t.after(site.edit('views/pages/about.eta', /$/, 'A new line'))
  assert.match(await server.text('/pages/about'), /A new line/)
  assert.equal(server.output.match(/Listening/g).length, 1)

  site.edit('app/site.ts', "'one '", "'two")
  await server.says(/site\.ts:\d+/)
  site.edit('app/site.ts', "'two", "'two '")
  await until(
    async () => (await server.text('/mode').catch(() => {})) === 'two development',
    () => server.output,
  )
  assert.equal(await server.stop(), 0)
  await assert.rejects(fetch(server.url))
})

test('under npm run dev, the browser reloads for a stylesheet, a view, a mistake and a source file', async (t) => {
  const server = await site.serve('npm run dev', { PORT: await freePort() })
  const browser = await chromium.launch({ executablePath: await findBrowser(process.env.CHROMIUM_PATH) })
  t.after(() => browser.close())
  const page = await browser.newPage()
  const shows = (selector) => expect.configure({ timeout: 120_000 })(page.locator(selector).first())
  await page.goto(`${server.url}/pages/about`)

  t.after(site.edit('public/site.css', /$/, 'h1 { color: rgb(1, 2, 3) !important }'))
  await shows('h1').toHaveCSS('color', 'rgb(1, 2, 3)')
  const mend = site.edit('views/pages/about.eta', /^/, '<%= it.no.such %>')
  await shows('mark').toContainText('it.no.such')
  mend()
  await shows('h1').toContainText('About')
  t.after(site.edit('app/site.ts', "name: 'Zest'", "name: 'Renamed'"))
  await shows('header').toContainText('Renamed')
  assert.equal(await server.stop(), 0)
})

test("npm test keeps the developer's settings out, and fails when it should", async (t) => {
  site.write('.env', 'DATABASE_URL=sqlite:precious.db\n')
  site.write(
    'app/probe.test.ts',
    `import assert from 'node:assert/strict'
    import { createApp } from '#framework'
    const { database, redis, port, dataDir } = createApp().settings
    assert.deepEqual([database, redis, port, dataDir.includes('zest-test-')], [undefined, undefined, 3000, true])`,
  )
  t.after(() => site.run('rm .env app/probe.test.ts'))
  await site.run('npm test -- probe', { env: { REDIS_URL: 'redis://127.0.0.1:1', PORT: 1, DATA_DIR: 'precious' } })

  site.edit('app/probe.test.ts', '3000', '3001')
  assert.match(await site.zest('test app/probe.test.ts', { code: 1 }), /FAILED +site tests/)
  assert.match(await site.zest('test unti', { code: 1 }), /Did you mean "unit"/)
  assert.match(await site.zest('test e2e', { code: 1, env: { CHROMIUM_PATH: '/no/browser' } }), /CHROMIUM_PATH/)
})
