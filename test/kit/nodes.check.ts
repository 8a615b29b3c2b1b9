// One checkout and one lock file on every version of Node. Only Node 20 has a compiler.

import assert from 'node:assert/strict'
import { test } from 'node:test'
import { PREBUILT_RANGE, PREBUILT_SQLITE } from '../../framework/cli/sqlite.js'
import { onNode, withNoCompiler } from './nodes.ts'
import { copyOfKit, Folder } from './support.ts'

/** Opens the site's own database beside the kit, and lists the copies of SQLite in the process. */
const OWN_SQLITE = `import { join } from 'node:path'
import Database, { SqliteError } from 'better-sqlite3'
import type { App } from '#framework'

export function ownSqlite(app: App): void {
  app.get('/sqlite', async () => {
    const own = new Database(join(app.settings.dataDir, 'site.db'))
    const read = own.prepare('select count(*) from articles').pluck().get()
    let isOwnError = false
    try {
      own.prepare('no SQL')
    } catch (error) {
      isOwnError = error instanceof SqliteError
    }
    own.close()
    return {
      isSame: read === (await app('db').src().count({ table: 'articles' })),
      isOwnError,
      copies: process.report.getReport().sharedObjects.flatMap((file) => file.match(/better-sqlite3(-13)?(?=\\/)/)?.[0] ?? []),
    }
  })
}`

const kit = await copyOfKit()

async function clone(name) {
  await kit.run(`git clone -q . ../${name}`)
  return new Folder(name)
}

/** Starts the site, checks that it serves the sample, and gives what it printed and what it answers for `path`. */
async function visit(site, env, path = '/up') {
  const server = await site.serve('npm start', env)
  assert.match(await server.text('/'), /href="\/articles\/welcome/)
  const answer = await server.text(path)
  assert.equal(await server.stop(), 0)
  return { output: server.output, answer }
}

const sites = { 22: await clone('22'), 24: await clone('24'), 26: await clone('26') }

for (const [major, site] of Object.entries(sites)) {
  test(`a fresh clone serves the sample on Node ${major}, with no compiler`, async () => {
    const { output } = await visit(site, await withNoCompiler(Number(major)))
    assert.doesNotMatch(output, /Building|gyp|from its source/)
    assert.equal(await site.run('git status --porcelain'), '')
  })
}

test('tests that open SQLite themselves need no compiler', async () => {
  const output = await sites[24].run('npm test -- sqlite-damage', { env: await withNoCompiler(24) })
  assert.match(output, /passed +framework tests/)
})

test('a migration that Node 26 cannot read by itself still runs', async () => {
  const file = 'framework/database/engines/sqlite.test.ts'
  const command = `node --import ./framework/cli/loader/register.js --test-name-pattern='on plain Node' ${file}`
  assert.match(await sites[26].run(command, { env: await withNoCompiler(26) }), /✔ a bundle on plain Node/)
})

test('a site that imports better-sqlite3 shares one copy with the kit, as it moves between versions', async () => {
  const site = sites[24]
  site.write('app/own-sqlite.ts', OWN_SQLITE)
  site.edit(
    'app/site.ts',
    /^([\s\S]*)( {2}shell\(app\))/,
    "import { ownSqlite } from './own-sqlite.ts'\n$1ownSqlite(app)\n$2",
  )
  for (const major of [24, 20, 26, 20]) {
    const wasBuilt = site.has('node_modules/better-sqlite3/build')
    const { output, answer } = await visit(site, await (major === 20 ? onNode : withNoCompiler)(major), '/sqlite')
    const copies = [major === 20 ? 'better-sqlite3' : PREBUILT_SQLITE]
    assert.deepEqual(JSON.parse(answer), { isSame: true, isOwnError: true, copies })
    assert.equal(output.includes('Building'), major === 20 && !wasBuilt)
    assert.doesNotMatch(output, /Installing/)
  }
})

test('on Node 20 with no compiler, the message says what would work', async () => {
  const output = await sites[26].zest('start', { code: 1, env: await withNoCompiler(20) })
  assert.match(
    output,
    /could not be built\. It needs python3, make and a C\+\+ compiler\. On Node 24 it needs no build/,
  )
})

test('a plain npm ci with no compiler succeeds, and the next start adds what it left out', async () => {
  const env = await withNoCompiler(26)
  await sites[26].run('npm ci --omit=dev', { env })
  assert.ok(!sites[26].has('node_modules/better-sqlite3'))
  assert.doesNotMatch((await visit(sites[26], env)).output, /Building/)
})

test("the install scripts of a site's packages, and its own, each run once", async () => {
  const site = sites[22]
  const env = await withNoCompiler(22)
  const log = new Folder('scripts')
  log.write('ran', '')
  const scripts = (event, name) => ({ [event]: `echo ${name} >> '${log.path}/ran'` })
  for (const [name, event] of Object.entries({ packed: 'postinstall', linked: 'install', cloned: 'prepare' })) {
    // What git gives is built in another folder, so its script leaves a file in the package.
    const own = name === 'cloned' ? { [event]: 'echo > built.js' } : scripts(event, name)
    log.write(`${name}/package.json`, JSON.stringify({ name, version: '1.0.0', scripts: own }))
  }
  await log.run('cd packed && npm pack --silent && cd ../cloned && git init -q')
  await new Folder('scripts/cloned').commit()

  const manifest = JSON.parse(site.read('package.json'))
  Object.assign(manifest.scripts, scripts('postinstall', 'site'))
  Object.assign(manifest.dependencies, {
    packed: 'file:../scripts/packed/packed-1.0.0.tgz',
    linked: 'file:../scripts/linked',
    cloned: `git+file://${log.path}/cloned`,
  })
  site.write('package.json', JSON.stringify(manifest))
  await visit(site, env)
  assert.deepEqual(log.read('ran').split('\n').sort(), ['', 'linked', 'packed', 'site'])
  assert.ok(site.has('node_modules/cloned/built.js'))

  // A later install leaves them alone, and a script that fails is tried again by the next command.
  log.write('ran', '')
  log.write('failing/package.json', '{ "name": "failing", "version": "1.0.0", "scripts": { "install": "exit 1" } }')
  await log.run('cd failing && npm pack --silent')
  site.edit('package.json', '"packed":', '"failing": "file:../scripts/failing/failing-1.0.0.tgz", "packed":')
  for (const _ of [1, 2]) assert.match(await site.zest('--version', { code: 1, env }), /could not install/)
  assert.doesNotMatch(log.read('ran'), /packed/)
})

test('a site that lists only version 12, as older releases wrote it, gets 13 in place of a build', async () => {
  const site = sites[26]
  await site.run('rm -r node_modules/better-sqlite3*')
  const { optionalDependencies, ...manifest } = JSON.parse(site.read('package.json'))
  assert.equal(optionalDependencies[PREBUILT_SQLITE], PREBUILT_RANGE)
  manifest.dependencies['better-sqlite3'] = optionalDependencies['better-sqlite3']
  site.write('package.json', JSON.stringify(manifest, null, 2))
  const { output } = await visit(site, await withNoCompiler(24))
  assert.match(output, /^Added better-sqlite3-13 to package\.json/m)
  assert.deepEqual(JSON.parse(site.read('package.json')).optionalDependencies, { [PREBUILT_SQLITE]: PREBUILT_RANGE })
})

test('a server that leaves out a development-only SQLite installs nothing', async () => {
  const site = sites[26]
  await site.run('rm -r node_modules/better-sqlite3* package-lock.json')
  const { optionalDependencies, ...manifest } = JSON.parse(site.read('package.json'))
  manifest.devDependencies['better-sqlite3'] = manifest.dependencies['better-sqlite3']
  delete manifest.dependencies['better-sqlite3']
  site.write('package.json', JSON.stringify(manifest, null, 2))
  assert.match(await site.zest('--version', { env: await withNoCompiler(24) }), /^[\d.]+\n$/)
})
