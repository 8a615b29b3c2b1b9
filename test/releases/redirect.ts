// Makes the tests in an old checkout test another framework/, with no change to the tests themselves.

import { join } from 'node:path'
import type { Folder } from '../kit/support.ts'
import { filesUnder } from './repeats.ts'

const ENTRY_POINT = /^framework\/(modules\/[\w/-]+\/)?index\.ts$/
const TEST_CODE = /\.(test|types|services|fixture)\.ts$/

/** Points `#framework` and each module at the same entry point of the target. */
export function redirectPublicApi(old: Folder, target: Folder): void {
  for (const file of filesUnder(old, 'framework').filter((file) => ENTRY_POINT.test(file))) {
    old.write(file, exportAll(join(target.path, file)))
  }
}

/**
 * Overwrites all the rest of the old source, so that no test can pass on old code. A name that a test imports from
 * it is then the public one if there is one, or else its stand-in, or else a trap that skips the test.
 */
export function removeInternals(old: Folder): void {
  const files = filesUnder(old, 'framework').filter((file) => /\.[jt]s$/.test(file) && !ENTRY_POINT.test(file))
  const tests = files.filter((file) => TEST_CODE.test(file))
  const imported = tests.flatMap((file) => importedNames(old.read(file)))

  old.write(
    'internals.ts',
    [
      `import * as api from './framework/index.ts'`,
      `import { standIns, trap } from '${import.meta.dirname}/stand-ins.ts'`,
      'const known: Record<string, any> = { ...standIns(api.createApp), ...api }',
      ...[...new Set(imported)].map((name) => `export const ${name} = known.${name} ?? trap('${name}')`),
      `export type Db = api.Helpers['db']`,
    ].join('\n'),
  )
  for (const file of files) if (!TEST_CODE.test(file)) old.write(file, exportAll(join(old.path, 'internals.ts')))
}

/** The values that a file imports by a relative path. */
function importedNames(source: string): string[] {
  return [...source.matchAll(/^import \{([^}]+)\} from '\./gm)]
    .flatMap(([, list = '']) => list.split(','))
    .map((name) => name.trim().replace(/ as .*/, ''))
    .filter((name) => /^\w+$/.test(name))
}

function exportAll(path: string): string {
  return `export * from '${path}'\n`
}
