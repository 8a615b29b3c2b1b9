// A site of an old release, taken through that release's own `upgrade` to this tree.

import assert from 'node:assert/strict'
import type { TestContext } from 'node:test'
import { copyOfKit, copyPackages, type Folder } from '../kit/support.ts'
import type { Release } from './releases.ts'
import { filesUnder, fingerprint, testsIn } from './repeats.ts'

const CATALOGUE = 'locales/de.json'

const kit = await copyOfKit()

/** It is quick and boots the whole site, so it runs even as a repeat. */
const SHELL_TEST = 'app/shell/shell.test.ts'

/** Deletes the site's tests that CI runs in the other folder. */
export function dropRepeats(t: TestContext, site: Folder, other: Folder, where: string): void {
  const covered = testsIn(other, 'app', 'e2e', 'test')
  const tests = filesUnder(site, 'app', 'e2e', 'test').filter((file) => /\.(test|spec)\.ts$/.test(file))
  const repeats = tests.filter((file) => file !== SHELL_TEST && covered.has(fingerprint(site, file)))
  for (const file of repeats) site.remove(file)
  if (repeats.length > 0) t.diagnostic(`Not run, since the same test runs in ${where}: ${repeats.join(', ')}`)
}

/**
 * Generates a resource and upgrades, both with the site's own framework/, and gives what its tests then print.
 * `env` is for what follows the upgrade.
 */
export async function upgradeAndTest(site: Folder, release: Release, env = {}): Promise<string> {
  // Quicker than an install, and the site is still left with only the packages of its own lock file.
  await copyPackages(site).run('npm prune --no-audit --no-fund')
  await site.zest('make:resource notes title:string body:text done:boolean')
  if (site.has(CATALOGUE)) sortCatalogue(site)
  await site.commit()
  assert.equal(await site.zest('--version'), `${release.version}\n`)
  await site.run('npx zest upgrade ../kit')
  assert.equal(await site.zest('--version'), `${JSON.parse(kit.read('package.json')).version}\n`)
  assert.equal(await site.run('diff -r -x LICENSE -x .installed.json framework ../kit/framework'), '')

  const lacksModules = !site.read('package.json').includes('"#framework/*"')
  const output = await site.run('npm test', { env })
  assert.match(output, /notes can be created[\s\S]*passed +site tests\n(passed +check\n)?passed +types/)
  assert.match(output, /^passed +browser tests/m)
  assert.equal(/^Added "#framework\/\*"/m.test(output), lacksModules)
  await site.run('npm run lint', { env })
  assert.equal(await site.run('git status --porcelain -- . ":!framework" ":!package*.json" ":!tsconfig.json"'), '')
  return output
}

/** The generator adds its sentences at the end, and a clone's own tests want them in order. */
function sortCatalogue(site: Folder): void {
  const entries = Object.entries(JSON.parse(site.read(CATALOGUE))).sort(([a], [b]) => (a < b ? -1 : 1))
  site.write(CATALOGUE, `${JSON.stringify(Object.fromEntries(entries), null, 2)}\n`)
}
