// `zest upgrade`, in a clone of the kit and in a generated site.

import assert from 'node:assert/strict'
import { before, test } from 'node:test'
import { copyOfKit, copyPackages, Folder } from './support.ts'

const NEWS = 'framework/core/news.ts'
const FLOW = 'framework/core/flow.ts'
const kit = await copyOfKit()
const clone = new Folder('clone')
const site = new Folder('site')

before(async () => {
  kit.write('framework/core/retired.ts', 'export {}\n')
  await kit.commit()
  await kit.run('git clone -q . ../clone')
  await copyPackages(clone).zest('new ../site --blank')
  copyPackages(site)
  await site.run('git init -q')
  await site.commit()

  // The next version: one file goes, one changes, and one comes that needs a package.
  kit.write('../extra/package.json', '{ "name": "extra", "version": "1.0.0" }')
  await kit.run('cd ../extra && npm pack --silent')
  kit.remove('framework/core/retired.ts')
  kit.edit(FLOW, /$/, '// Mended.\n')
  kit.write(NEWS, "import 'extra'\n")
  kit.edit('app/site.ts', /$/, '// The sample changes too.\n')
  kit.edit('package.json', /"version": "[^"]+"/, '"version": "9.0.0"')
  kit.edit('package.json', '"dependencies": {', '"dependencies": { "extra": "file:../extra/extra-1.0.0.tgz",')
  await kit.commit()
  await kit.run('git archive --prefix=package/ -o ../next.tgz HEAD')
})

async function assertUpgraded(folder) {
  assert.match(folder.read(FLOW), /Mended/)
  assert.ok(folder.has(NEWS) && folder.has('node_modules/extra') && !folder.has('framework/core/retired.ts'))
  const others = await folder.run('git status --porcelain -- . ":!framework"')
  assert.equal(others, ' M package-lock.json\n M package.json\n')
  assert.equal(await folder.zest('--version'), '9.0.0\n')
}

const undo = (folder) => folder.run('git checkout -q . && git clean -fdq')

test('an untouched clone upgrades from a folder, a tarball or a git URL, whatever its line ends', async () => {
  for (const from of ['../kit', '../next.tgz', `git+file://${kit.path}#main`]) {
    clone.edit(FLOW, /\n/g, '\r\n')
    await clone.zest(`upgrade ${from}`)
    await assertUpgraded(clone)
    await undo(clone)
  }
})

test('a clone whose history was thrown away upgrades from a git URL', async (t) => {
  await clone.run('mv .git ../clone.git')
  t.after(() => clone.run('mv ../clone.git .git').then(() => undo(clone)))
  assert.match(await clone.zest('upgrade ../next.tgz', { code: 1 }), /upgrade from the kit's git URL/)
  await clone.zest(`upgrade file://${kit.path}`)
  assert.ok(clone.has(NEWS))
})

test('edits stop an upgrade with their list, committed or not', async () => {
  for (const folder of [clone, site]) {
    folder.edit('framework/core/names.ts', /$/, '// Mine.\n')
    await folder.commit()
    folder.write('framework/mine.ts', '')
    folder.remove('framework/core/settings.test.ts')
    for (const from of ['../kit', '../next.tgz']) {
      const list = (await folder.zest(`upgrade ${from}`, { code: 1 })).match(/(?<=^ {2})\w+ +framework.*/gm)
      assert.deepEqual(list, [
        'changed  framework/core/names.ts',
        'deleted  framework/core/settings.test.ts',
        'added    framework/mine.ts',
      ])
    }
    assert.ok(!folder.has(NEWS))
    await folder.run('git reset -q --hard HEAD~ && git clean -fdq')
  }
})

test('an upgrade that fails leaves the site as it was', async () => {
  const restore = kit.edit('package.json', 'extra-1.0.0.tgz', 'missing.tgz')
  assert.match(await site.zest('upgrade ../kit', { code: 1 }), /stays as it was/)
  restore()
  assert.match(await site.zest('upgrade ../extra', { code: 1 }), /not a copy of Zest/)
  assert.match(await site.zest('upgrade ../nowhere', { code: 1 }), /no folder or file/)
  assert.match(await site.zest('upgrade .', { code: 1 }), /is this site/)
  assert.equal(await site.run('git status --porcelain'), '')
})

test('a generated site upgrades, twice, and still serves', async () => {
  site.edit(FLOW, /\n/g, '\r\n')
  await site.run('npx zest upgrade ../next.tgz')
  await assertUpgraded(site)
  assert.doesNotMatch(site.read('package.json'), /markdown-it/)
  await site.zest('upgrade ../kit')
  const server = await site.serve()
  assert.equal(await server.text('/up'), 'OK')
  await server.stop()
})

test('--force keeps the edited framework', async () => {
  site.edit(FLOW, /$/, '// Mine.\n')
  const [kept] = /framework\.edited-\w+/.exec(await site.zest('upgrade ../kit --force'))
  assert.match(site.read(`${kept}/core/flow.ts`), /Mine/)
  assert.doesNotMatch(site.read(FLOW), /Mine/)
})
