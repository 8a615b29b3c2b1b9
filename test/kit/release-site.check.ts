// A site that each release's `zest new` wrote upgrades to this tree, and passes its own tests.

import assert from 'node:assert/strict'
import { test } from 'node:test'
import { checkOut, RELEASES } from '../releases/releases.ts'
import { dropRepeats, upgradeAndTest } from '../releases/upgraded.ts'
import { copyPackages, Folder } from './support.ts'

/** Names that a site of 0.1 was free to take, and that modules now have too. */
const OWN_NAMES = `import type { App } from '#framework'

declare module '#framework' {
  interface Helpers {
    mail: number
    jobs: number
  }
  interface Extensions {
    t(): number
  }
}

export function ownNames(app: App): void {
  app.helper('files', () => 1)
  app.extend('locale', () => 1)
}
`

for (const release of RELEASES) {
  test(`a site that ${release.version} wrote upgrades, and passes its own tests`, async (t) => {
    const clone = copyPackages(await checkOut(release))
    const site = new Folder(`site-${release.version}`)
    await clone.zest(`new '${site.path}'`)
    await site.run('git init -q')
    dropRepeats(t, site, clone, "the release's clone")

    const isBeforeModules = release.version === '0.1.0'
    if (isBeforeModules) site.write('app/shell/own-names.ts', OWN_NAMES)
    const output = await upgradeAndTest(site, release)
    if (isBeforeModules) {
      assert.match(output, /^Added "#framework\/\*"/m)
      await takeUpModules(site)
    } else {
      await site.zest('make:resource prices title:string amount:float')
    }
    // Today's generator writes code that works on the old shell.
    await site.run('npx tsc && npm run lint && npm test -- e2e/prices')
  })
}

async function takeUpModules(site) {
  // Until the line is there, a site that takes up a module is told what to add.
  const withMapping = site.read('package.json')
  site.edit('package.json', /,\s*"#framework\/\*": "[^"]+"/, '')
  const undo = site.edit('app/main.ts', /^/, "import '#framework/testing'\n")
  assert.match(await site.zest('start', { code: 1 }), /"#framework\/\*": ".\/framework\/modules\/\*\/index.ts"/)
  undo()

  // The generator adds the line. Its fields bring in the names of i18n.
  site.remove('app/shell/own-names.ts')
  await site.zest('make:resource prices title:string amount:float')
  assert.equal(site.read('package.json'), withMapping)
}
