// The releases that this tree must stay true to. The checks in test/kit/release-*.check.ts take them from git.

import { mkdirSync } from 'node:fs'
import { Folder, REPO } from '../kit/support.ts'

export interface Release {
  version: string
  commit: string
  /** The service tests in its framework/ that are run. The others take too long. */
  services: string[]
  /** Test files, or single tests, that depend on its internals in a way that no import shows. */
  internal: string[]
}

const INTERNAL_SINCE_0_1 = [
  'framework/stores/stores.test.ts',
  'a bundle on plain Node runs TypeScript migrations, and explains a missing driver',
  'with no seal, opening is synchronous and reads no secret',
  'a seal that was made or opened before opens synchronously',
  'a cookie never outgrows a browser, and the error names the largest key and the way out',
  'what JSON would lose is refused, and the session stays as it was',
  'a change after the save is an error, not a silent loss',
]

/** Newest first. */
export const RELEASES: Release[] = [
  {
    version: '0.2.0',
    commit: 'fbf1847',
    services: ['files', 'glue', 'jobs', 'mail', 'modules', 'session', 'source'],
    internal: [...INTERNAL_SINCE_0_1, 'framework/test/structure.test.ts', 'every message has its German'],
  },
  { version: '0.1.0', commit: '9f8abe8', services: ['site'], internal: INTERNAL_SINCE_0_1 },
]

/** A clone of the kit as it was at that release, with nothing installed. */
export async function checkOut({ version, commit }: Release, name = 'release'): Promise<Folder> {
  const clone = new Folder(`${name}-${version}`)
  mkdirSync(clone.path)
  await clone.run(`git clone -q --shared --no-checkout '${REPO}' . && git checkout -q ${commit}`)
  return clone
}
