import { existsSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'

/** Where the command was typed. A path among its arguments is relative to this. */
export const TYPED_IN = process.cwd()

export const BIN = join(import.meta.dirname, 'bin.js')

/** The folder that holds this framework/. */
export const KIT = join(import.meta.dirname, '..', '..')

/** The site, and the working directory of every command: the same as KIT, unless the kit is installed as a package. */
export const ROOT = basename(dirname(KIT)) === 'node_modules' ? projectAround(TYPED_IN) : KIT

export const CACHE = join(ROOT, 'node_modules', '.cache', 'zest')

/**
 * @param {string} folder
 * @returns {string}
 */
function projectAround(folder) {
  if (existsSync(join(folder, 'package.json'))) return folder
  return dirname(folder) === folder ? TYPED_IN : projectAround(dirname(folder))
}
