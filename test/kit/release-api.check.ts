// Each release's own tests of the public API, from its framework/, run against this tree's.

import assert from 'node:assert/strict'
import { basename } from 'node:path'
import { test } from 'node:test'
import { DIFFERENCES } from '../releases/differences.ts'
import { judge, runTests } from '../releases/outcomes.ts'
import { redirectPublicApi, removeInternals } from '../releases/redirect.ts'
import { checkOut, RELEASES } from '../releases/releases.ts'
import { filesUnder, fingerprint, SKIPS_REPEATS, THIS_TREE, testsIn } from '../releases/repeats.ts'
import { linkedCopy, linkPackages, REPO } from './support.ts'

const INTERNAL = "it depends on the release's internals"

/** This tree's tests, and then those of each release as they are run. */
const covered = testsIn(THIS_TREE, 'framework')

async function oldTestsOf(release, target, name) {
  const old = linkPackages(await checkOut(release, name))
  redirectPublicApi(old, target)
  removeInternals(old)
  // Many tests start a process with `--import tsx`, and the kit's loader does the same in half the time.
  old.remove('node_modules/tsx')
  old.write('node_modules/tsx/package.json', '{ "type": "module", "exports": "./index.js" }')
  old.write('node_modules/tsx/index.js', `import '${REPO}/framework/cli/loader/register.js'`)
  return old
}

/** All in one process, since starting one costs more than most files' tests do. */
function runTogether(old, files) {
  const start = `import { beforeEach } from 'node:test'
    import { nowRunning } from '${REPO}/test/releases/stand-ins.ts'
    beforeEach(nowRunning)`
  old.write('start.ts', start)
  old.write('all.ts', ['start.ts', ...files].map((file) => `import './${file}'\n`).join(''))
  return runTests(old, 'all.ts')
}

/** The compiler's errors, each as a failure of its file. */
async function compile(old, files) {
  // A `declare module` must name the real entry point. It does not reach through the redirects.
  const paths = {
    '#framework': [`${REPO}/framework/index.ts`],
    '#framework/*': [`${REPO}/framework/modules/*/index.ts`],
  }
  const project = { extends: './tsconfig.json', compilerOptions: { paths }, include: [], files }
  old.write('tsconfig.old.json', JSON.stringify(project))
  const tsc = old.spawn('node_modules/.bin/tsc --project tsconfig.old.json --pretty false')
  if ((await tsc.closed) === 0) return files.map((name) => ({ name }))
  return tsc.output.split(/\n(?=\S)/).map((failure) => ({ name: failure.split('(')[0], failure: failure || 'tsc' }))
}

function reasonToSkip(file, old, release) {
  if (release.internal.includes(file)) return INTERNAL
  if (SKIPS_REPEATS && covered.has(fingerprint(old, file))) return 'the same test runs for a later version'
  if (file.endsWith('.services.ts') && !release.services.includes(basename(file, '.services.ts')))
    return 'it takes too long'
}

for (const release of RELEASES) {
  test(`the API tests of ${release.version} pass`, { timeout: 900_000 }, async (t) => {
    const old = await oldTestsOf(release, THIS_TREE, 'api')
    const files = filesUnder(old, 'framework')
      .filter((file) => /\.(test|types|services)\.ts$/.test(file))
      .map((name) => ({ name, skip: reasonToSkip(name, old, release) }))
    const outcomes = files.filter(({ skip }) => skip)
    for (const { name, skip } of files) if (!skip) covered.add(fingerprint(old, name))

    for (const [ending, run] of Object.entries({ test: runTogether, services: runTogether, types: compile })) {
      const chosen = files.filter(({ name, skip }) => !skip && name.endsWith(`.${ending}.ts`)).map(({ name }) => name)
      if (chosen.length > 0) outcomes.push(...(await run(old, chosen)))
    }
    for (const outcome of outcomes) {
      if (release.internal.includes(outcome.name)) outcome.skip = INTERNAL
    }
    const differences = DIFFERENCES.api.filter(({ version }) => version === release.version)
    judge(t, outcomes, differences)
  })
}

test('the old tests run this tree’s code, and catch a break in it', async () => {
  const broken = await linkedCopy('broken')
  broken.edit('framework/index.ts', /^/, "export { action } from './planted.ts'\n")
  broken.edit('framework/index.ts', /(?<=\n)export \{ action \} from .*/, '')
  broken.write('framework/planted.ts', "export const action = () => () => 'Planted'")

  const old = await oldTestsOf(RELEASES[0], broken, 'planted')
  const outcomes = await runTogether(old, ['framework/routing/controllers.test.ts'])
  assert.throws(() => judge({ diagnostic() {} }, outcomes, []), /This tree breaks[\s\S]*Planted/)
})

test('a listed difference excuses only its own failure, and only while it differs', () => {
  const listed = { version: '', test: 'a', failure: /known/, correction: 'Upgrading' }
  const judging =
    (failure, difference = listed) =>
    () =>
      judge({ diagnostic() {} }, [{ name: 'a', failure }], [difference])
  assert.doesNotThrow(judging('a known failure'))
  assert.throws(judging('another failure'), /This tree breaks "a"/)
  assert.throws(judging(undefined), /"a" no longer differs/)
  assert.throws(judging('a known failure', { ...listed, correction: 'Not on that page' }), /does not list/)
})
