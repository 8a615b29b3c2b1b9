// Finds the old tests that need not run, because CI runs the same test on the same code elsewhere.

import { readdirSync } from 'node:fs'
import { dirname, join, normalize } from 'node:path'
import { Folder, REPO } from '../kit/support.ts'

export const THIS_TREE = new Folder(REPO)

/** RUN_REPEATS=1 runs them all the same. */
export const SKIPS_REPEATS = process.env.RUN_REPEATS !== '1'

/** The paths of the files under these folders, from the root of a site. */
export function filesUnder(site: Folder, ...folders: string[]): string[] {
  return folders
    .filter((folder) => site.has(folder))
    .flatMap((folder) => readdirSync(join(site.path, folder), { recursive: true, withFileTypes: true }))
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name).slice(site.path.length + 1))
    .sort()
}

/**
 * Equal for two tests that have the same text and fixtures. A test in app/ must also have the same feature beside it,
 * since today's feature may have been adapted to a break. Its browser tests are too slow to repeat for that.
 * Files move inside framework/, so there the paths of imports do not count.
 */
export function fingerprint(site: Folder, test: string): string {
  const text = [...withFixtures(site, test), ...featureCode(site, test)].map((file) => site.read(file)).join('\0')
  return test.startsWith('framework/') ? text.replace(/ from '\.[^']+'/g, '') : text
}

/** The fingerprints of all the tests under these folders. */
export function testsIn(site: Folder, ...folders: string[]): Set<string> {
  const tests = filesUnder(site, ...folders).filter((file) => /\.(test|spec|types|services)\.ts$/.test(file))
  return new Set(SKIPS_REPEATS ? tests.map((test) => fingerprint(site, test)) : [])
}

/** A fixture counts whether it is imported or started as a process. */
function withFixtures(site: Folder, test: string): Set<string> {
  const files = new Set([test])
  for (const file of files) {
    for (const [, path = ''] of site.read(file).matchAll(/'([\w./-]+\.ts)'/g)) {
      const target = normalize(join(dirname(file), path))
      if (/\.fixture\.ts$|^e2e\//.test(target) && site.has(target)) files.add(target)
    }
  }
  return files
}

function featureCode(site: Folder, test: string): string[] {
  const feature = /^app\/([^/]+)\//.exec(test)?.[1]
  const files = feature ? filesUnder(site, `app/${feature}`, `views/${feature}`) : []
  return files.filter((file) => !/\.(test|fixture)\.ts$/.test(file))
}
