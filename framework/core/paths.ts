import { realpathSync } from 'node:fs'
import { isAbsolute, join, relative, resolve, sep } from 'node:path'
import { unknownName } from './errors.ts'

const ALIAS = /^[\w-]{2,}$/

/** Short names for folders. `views` and `public` are there from the start. */
export class Paths {
  readonly #root: string
  readonly #folders = new Map<string, readonly string[]>()

  constructor(root: string) {
    this.#root = root
    this.add('views', 'views')
    this.add('public', 'public')
  }

  add(alias: string, folder: string): void {
    // A single letter would read as a Windows drive.
    if (!ALIAS.test(alias)) throw new Error(`A path alias needs two or more letters, digits, "-" or "_": "${alias}".`)
    this.#folders.set(alias, [resolve(this.#root, folder), ...(this.#folders.get(alias) ?? [])])
  }

  get aliases(): Iterable<string> {
    return this.#folders.keys()
  }

  /** Newest first. The list is a new one after each change, so a cache can compare it by identity. */
  folders(alias: string): readonly string[] {
    const folders = this.#folders.get(alias)
    if (!folders) throw unknownName('path alias', alias, this.#folders.keys(), 'Add one with app.path(alias, folder).')
    return folders
  }

  /** Finds `alias:file`, or a file under the root. */
  find(name: string): string | undefined {
    const [alias, file] = splitAlias(name)
    if (alias !== undefined) return findIn(this.folders(alias), file)
    return findIn([this.#root], isAbsolute(file) ? relative(this.#root, file) : file)
  }
}

export function splitAlias(name: string): [alias: string | undefined, file: string] {
  const colon = name.indexOf(':')
  const alias = name.slice(0, Math.max(colon, 0))
  return ALIAS.test(alias) ? [alias, name.slice(colon + 1)] : [undefined, name]
}

/** The file in the first folder that has it. Neither `..` nor a symbolic link leads out of a folder. */
export function findIn(folders: readonly string[], file: string): string | undefined {
  return folders
    .map((folder) => ({ folder, path: join(folder, file) }))
    .find(({ folder, path }) => isInside(folder, path) && reallyInside(folder, path))?.path
}

export function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path)
  return way !== '..' && !way.startsWith(`..${sep}`) && !isAbsolute(way)
}

function reallyInside(folder: string, path: string): boolean {
  try {
    return isInside(realpathSync.native(folder), realpathSync.native(path))
  } catch {
    return false
  }
}
