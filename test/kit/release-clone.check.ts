// A clone of each release upgrades to this tree, moves to Node 24 with no compiler, and passes its own tests.

import assert from 'node:assert/strict'
import { test } from 'node:test'
import { checkOut, RELEASES } from '../releases/releases.ts'
import { THIS_TREE } from '../releases/repeats.ts'
import { dropRepeats, upgradeAndTest } from '../releases/upgraded.ts'
import { withNoCompiler } from './nodes.ts'
import { Folder } from './support.ts'

for (const release of RELEASES) {
  test(`a clone of ${release.version} upgrades, and passes its own tests`, async (t) => {
    // A clone of the release itself, so that git's reflog tells `upgrade` which framework/ came with it.
    const clone = new Folder(`clone-${release.version}`)
    await (await checkOut(release)).run(`git clone -q . '${clone.path}'`)
    dropRepeats(t, clone, THIS_TREE, 'this tree')
    const env = await withNoCompiler(24)
    const output = await upgradeAndTest(clone, release, env)
    assert.match(output, /^Added better-sqlite3-13 to package\.json/m)
    const notRun = output.match(/(?<=^Not run: )[^,]+/gm)

    // These take too long to run, but they must still find what they import from framework/.
    t.diagnostic('Not run, for time: test/instances.services.ts and test/stored-*.services.ts. Their imports resolve.')
    const bundle = 'esbuild test/*.services.ts --bundle --platform=node --format=esm --packages=external'
    await clone.run(`node_modules/.bin/${bundle} --outdir=node_modules/.cache/services`)

    if (release.version !== '0.1.0') return assert.equal(notRun, null)
    // The one file that is not run is 0.1's list of its own folders and exports.
    assert.deepEqual(notRun, ['test/structure.test.ts'])
    assert.match(output, /^Added "#framework\/\*"/m)
    assert.match(output, /✔ the database, sessions, token, cache and upload of version 0.1 open whole/)
    assert.match(output, /✔ a lazy service/)
    const servers = await clone.zest('test test/glue.services.ts', { env })
    assert.match(servers, /passed +tests that need servers/)
  })
}
