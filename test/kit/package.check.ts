// The kit as a package, and the sites that `zest new` writes.

import assert from 'node:assert/strict'
import { test } from 'node:test'
import { withNoCompiler } from './nodes.ts'
import { copyOfKit, copyPackages, Folder } from './support.ts'

const SERVER = `import { createApp } from 'zest-kit'
const app = createApp({ database: 'sqlite::memory:' })
app.get('/hello/:name', async ({ params }) => \`Hello \${params.name} \${await app('db').src().count({ table: 'sqlite_master' })}\`)
await app.run()`

const TEST = `import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createApp } from 'zest-kit'
import { testApp, Visitor } from 'zest-kit/testing'
test('a module comes from the package', async (t) => {
  const app = await testApp(t, createApp)
  app.get('/', () => 'Hello')
  assert.equal((await new Visitor(app).get('/')).text, 'Hello')
})`

/** Each module loads, and finds the files that it reads from beside itself. */
const MODULES = `import assert from 'node:assert/strict'
import { createApp } from 'zest-kit'
import { files } from 'zest-kit/files'
import { money } from 'zest-kit/forms'
import { i18n, t } from 'zest-kit/i18n'
import { jobs } from 'zest-kit/jobs'
import { live } from 'zest-kit/live'
import { mail } from 'zest-kit/mail'
const app = createApp({ env: 'test', database: 'sqlite::memory:' })
for (const module of [files, jobs, live, mail]) module(app)
i18n(app, { locales: ['en', 'de'] })
const { key } = await app('files').put(Buffer.from('Hello'), { public: true })
assert.equal(await (await app.request(app('files').url(key))).text(), 'Hello')
assert.match(await (await app.request('/_zest/live.js')).text(), /Idiomorph[^]*EventSource/)
await app('mail').send({ to: 'ada@example.org', subject: 'Hello', view: 'letter' })
assert.match((await app('mail').outbox())[0].html, /<html[^]*Dear Ada/)
assert.equal(app('i18n').within('de', () => t('Not Found')), 'Nicht gefunden')
assert.equal(app('i18n').within('de', () => money('Price').parse('19,99')), 1999)
await app.close()`

const TYPES = `import { type Context, createApp } from 'zest-kit'
import { Visitor } from 'zest-kit/testing'
import 'zest-kit/files'
import 'zest-kit/forms'
import 'zest-kit/i18n'
import 'zest-kit/jobs'
import 'zest-kit/live'
import 'zest-kit/mail'
declare module 'zest-kit/jobs' {
  interface Jobs { remind: { id: number } }
}
declare module 'zest-kit' {
  interface Services { clock: { now(): number } }
  interface State { visitor: string }
  interface Sources { default: { notes: { id: number; body: string } } }
}
const app = createApp()
app.service('clock', () => Date)
export const now: number = app.service('clock').now()
export const body: string | undefined = (await app('db').src().findOne({ table: 'notes' }))?.body
await app('jobs').add('remind', { id: 1 })
// @ts-expect-error
await app('jobs').add('remind', { id: '1' })
export const status: number = (await new Visitor(app).get('/')).status
app.get('/:id', (c) => c.params.id.toUpperCase() + c.state.visitor.toUpperCase())
// @ts-expect-error
app.service('clock', () => 1)
// @ts-expect-error
app.get('/:id', (c) => c.params.other)
// @ts-expect-error
export const internal = (c: Context) => c.routePath`

const compilerOptions = {
  strict: true,
  module: 'nodenext',
  target: 'es2022',
  types: ['node'],
  skipLibCheck: false,
  noEmit: true,
}
const kit = copyPackages(await copyOfKit())

/** Installs the kit in an empty project, and uses it as a library. */
async function consume(name, spec, env = {}) {
  const project = new Folder(name)
  project.write('package.json', '{ "type": "module", "allowScripts": { "better-sqlite3": true, "esbuild": true } }')
  const { devDependencies } = JSON.parse(kit.read('package.json'))
  const tools = ['typescript', '@types/node', 'tough-cookie']
    .map((tool) => `'${tool}@${devDependencies[tool]}'`)
    .join(' ')
  await project.run(`npm install ${spec} ${tools}`, { env })
  for (const peer of ['pg', 'mysql2', 'ioredis']) assert.ok(!project.has(`node_modules/${peer}`))

  project.write('server.js', SERVER)
  const server = await project.serve('node server.js', env)
  assert.equal(await server.text('/hello/you'), 'Hello you 0')
  assert.equal(await server.stop(), 0)

  project.write('views/letter.eta', '<p>Dear Ada</p>')
  project.write('modules.js', MODULES)
  await project.run('node modules.js', { env })

  project.write('types.ts', TYPES)
  project.write('tsconfig.json', JSON.stringify({ compilerOptions, files: ['types.ts'] }))
  project.write('site.test.js', TEST)
  await project.run('npx tsc && node --test site.test.js', { env })
  return project
}

/** A new site starts, takes a generated resource, and passes its own checks. */
async function useSite(site, statuses, env = {}) {
  const lock = site.read('package-lock.json')
  const server = await site.serve('npm start', env)
  for (const [path, status] of Object.entries(statuses))
    assert.equal((await fetch(server.url + path)).status, status, path)
  assert.equal(await server.stop(), 0)
  assert.equal(site.read('package-lock.json'), lock)
  assert.match(site.read('.gitignore'), /^\/?data\/$/m)
  for (const gone of [
    'app/articles',
    'views/articles',
    'e2e/articles',
    'app/api',
    'docs/articles.md',
    'docs/articles-home.png',
    'bench',
    'node_modules/markdown-it',
    'node_modules/bullmq',
    'node_modules/s3mini',
  ]) {
    assert.ok(!site.has(gone), gone)
  }

  assert.ok(site.has('migrations') && site.has('docs/modules.md'))
  for (const file of ['docs/accounts.md', 'app/admin', 'node_modules/sharp'])
    assert.equal(site.has(file), site.has('app/accounts'), file)
  for (const [, page] of (await site.run('cat docs/*.md')).matchAll(/\]\(([\w-]+\.(?:md|png))[#)]/g)) {
    assert.ok(site.has(`docs/${page}`), page)
  }

  await site.run('npx zest make:resource notes title:string body:text', { env })
  const output = await site.run('npm test', { env })
  assert.match(output, /notes can be created[\s\S]*passed +types[\s\S]*passed +browser tests/)
  assert.doesNotMatch(output, /== framework tests/)
  await site.run('npm run lint')
}

test('from npm pack, on Node 24 with no compiler: a library with types, and `zest new` with accounts', async () => {
  const env = await withNoCompiler(24)
  await kit.run('npm install && test ! -e dist && npm pack --pack-destination ..')
  const project = await consume('from-pack', '../zest-kit-*.tgz', env)
  await project.run('npx zest new "../My Site"')
  await useSite(new Folder('My Site'), { '/': 200, '/sign-up': 200, '/pages/about': 200, '/api/tags': 404 }, env)
  assert.match(await project.run('npx zest new "../My Site"', { code: 1 }), /not an empty folder/)
})

test('from a git URL: a library with types, and `zest new --blank`', async () => {
  const project = await consume('from-git', `git+file://${kit.path}`)
  await project.run('npx zest new blank --blank')
  await useSite(new Folder('from-git/blank'), { '/': 200, '/up': 200, '/sign-up': 404, '/pages/about': 404 })
})

test('a clone writes the same site as the package', async () => {
  await kit.run('npx zest new ../a/site && cd ../from-pack && npx zest new ../b/site && diff -r ../a ../b')
})

test('npm ci works with the two package files alone, as in a Dockerfile', async () => {
  await kit.run('mkdir ../layer && cp package*.json ../layer && cd ../layer && npm ci --omit=dev')
})

test('npm install in a clone does not mind a broken site', async () => {
  kit.write('app/site.ts', 'not TypeScript at all')
  await kit.run('npm install')
  assert.match(await kit.zest('--help'), /it does not load/)
})
