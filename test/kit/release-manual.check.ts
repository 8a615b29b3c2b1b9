// The examples in each release's manual, put through that release's own test/docs/ with this tree's framework/.

import assert from 'node:assert/strict'
import { test } from 'node:test'
import { DIFFERENCES } from '../releases/differences.ts'
import { judge, runTests } from '../releases/outcomes.ts'
import { redirectPublicApi } from '../releases/redirect.ts'
import { checkOut, RELEASES } from '../releases/releases.ts'
import { filesUnder, SKIPS_REPEATS, THIS_TREE } from '../releases/repeats.ts'
import { linkPackages, REPO } from './support.ts'

const COMPILER = 'test/docs/types.check.ts'

/** The old site and manual on this tree's framework/ and packages. release-clone.check.ts tests the real upgrade. */
async function upgradedSite(release) {
  const site = await checkOut(release, 'site')
  await site.run(`rm -r framework && cp -r '${REPO}/framework' '${REPO}'/package*.json .`)
  // Any of the commands for developers adds what an old tsconfig.json lacks.
  await linkPackages(site).zest('test --help')
  await site.commit()
  return site
}

/** The old checks, which write the listings into copies of that site. They keep the old internals as their tools. */
async function oldChecks(release, site) {
  const old = linkPackages(await checkOut(release, 'checks'))
  redirectPublicApi(old, site)
  old.edit('test/kit/support.ts', /(?<=^export const REPO = ).*/m, `'${site.path}'`)
  // They install nothing, and this Node may have no build of SQLite to pack.
  old.write('test/kit/support.ts', old.read('test/kit/support.ts').replace('packSqlite(),', 'undefined,'))
  // The kit may have taken up a package that a recipe once had to add.
  old.edit('test/docs/site.ts', 'symlinkSync(', "if (!site.has('node_modules/' + name)) symlinkSync(")
  await old.run('npm ci --prefix test/docs --ignore-scripts --no-audit --no-fund')
  return old
}

/** The code blocks of a page, or of one of its sections. */
function listingsOf(manual, { page, section }) {
  const sections = manual.has(page) ? manual.read(page).split(/^## /m) : []
  const text = sections.filter((text) => !section || text.startsWith(`${section}\n`)).join('')
  return text.match(/^ *```\w[\s\S]*?^ *```$/gm) ?? []
}

/** Every page for the compiler, and the tutorial or recipe that each of the other checks follows. */
function examplesOf(manual) {
  const pages = ['README.md', ...filesUnder(manual, 'docs').filter((file) => file.endsWith('.md'))]
  const checks = filesUnder(manual, 'test/docs').filter((file) => file.endsWith('.check.ts'))
  const followed = checks.flatMap((check) => {
    const section = /follow\('(.+)'\)/.exec(manual.read(check))?.[1]
    const page = section ? 'docs/recipes.md' : /^const page = readPage\('(.+)'\)/m.exec(manual.read(check))?.[1]
    return page ? [{ name: check, check, page, section }] : []
  })
  const others = checks.filter((check) => !followed.some((example) => example.check === check))
  assert.deepEqual(others, ['test/docs/links.check.ts', COMPILER], 'Each other check must follow a page.')

  // A tutorial's check compiles it at each step.
  const isTutorial = (page) => followed.some((example) => example.page === page && !example.section)
  const compiled = pages
    .filter((page) => !isTutorial(page) && listingsOf(manual, { page }).some(isTypeScript))
    .map((page) => ({ name: `the listings of ${page} compile`, check: COMPILER, page }))
  return [...compiled, ...followed]
}

const isTypeScript = (listing) => /^ *```(ts|typescript|diff)/.test(listing)

/** Whether a later manual has the same listings in that place, so that its own check covers them. */
function isRepeat(example, manual, later) {
  const code = (manual) => listingsOf(manual, example).filter((one) => example.check !== COMPILER || isTypeScript(one))
  return SKIPS_REPEATS && later.some((other) => code(other).join() === code(manual).join())
}

const manuals = []
for (const release of RELEASES) manuals.push(await upgradedSite(release))

for (const [index, release] of RELEASES.entries()) {
  test(`the examples in the manual of ${release.version} work`, { timeout: 1_200_000 }, async (t) => {
    const site = manuals[index]
    const later = [THIS_TREE, ...manuals.slice(0, index)]
    const examples = examplesOf(site)
    const toRun = examples.filter((example) => !isRepeat(example, site, later))
    const outcomes = examples
      .filter((example) => !toRun.includes(example))
      .map(({ name }) => ({ name, skip: 'a later manual has the same listings' }))
    t.diagnostic('Not run, since it tests no example: test/docs/links.check.ts')

    const old = toRun.length > 0 && (await oldChecks(release, site))
    const pages = toRun.filter(({ check }) => check === COMPILER).map(({ name }) => name)
    if (pages.length > 0) {
      const all = await runTests(old, `--test-name-pattern='^(${pages.join('|')})$' ${COMPILER}`)
      const compiled = all.filter(({ skip }) => !skip)
      assert.deepEqual(compiled.map(({ name }) => name).sort(), pages.sort(), compiled[0]?.failure)
      outcomes.push(...compiled)
    }
    for (const { check } of toRun) if (check !== COMPILER) outcomes.push(...(await runTests(old, check)))

    const differences = DIFFERENCES.manual.filter(({ version }) => version === release.version)
    judge(t, outcomes, differences)
  })
}
