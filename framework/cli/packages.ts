// What `new` and `upgrade` need to know of a package.json.

import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { filesIn } from './files.ts'
import { PREBUILT_SQLITE, SQLITE } from './sqlite.js'

export const SECTIONS = ['dependencies', 'optionalDependencies', 'devDependencies'] as const

export interface Manifest extends Partial<Record<(typeof SECTIONS)[number], Record<string, string>>> {
  peerDependencies?: Record<string, string>
  imports?: Record<string, unknown>
  allowScripts?: Record<string, boolean>
  [field: string]: unknown
}

/** Each is loaded by name, on first use. */
export const DRIVERS = ['pg', 'mysql2', 'ioredis']
/** Commands run these without importing them. */
const TOOLS = ['typescript', '@types/node', '@biomejs/biome', 'oxlint', 'oxlint-tsgolint']

/** Without its tests, whose servers and tools a site does not need. */
export function frameworkSource(root: string): string[] {
  return filesIn(root, 'framework').filter((file) => !/\.(test|types|services|fixture)\.ts$/.test(file))
}

/** The packages that these files import, with their types, the tools and the drivers. */
export function packagesFor(root: string, files: string[]): Set<string> {
  const names = files
    .filter((file) => /\.[jt]s$/.test(file))
    .flatMap(
      (file) =>
        readFileSync(join(root, file), 'utf8').match(/(?<=(?:from |import[ (])['"])(@[\w.-]+\/)?[\w.-]+/g) ?? [],
    )
  return new Set([...TOOLS, ...DRIVERS, SQLITE, PREBUILT_SQLITE, ...names, ...names.map((name) => `@types/${name}`)])
}
