import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { decodeText } from '../core/text.ts'

const CLUTTER = new Set(['node_modules', '.DS_Store', 'Thumbs.db'])

/** The files at any depth in a folder of `root`, as sorted paths from `root` with forward slashes. */
export function filesIn(root: string, folder: string): string[] {
  if (!existsSync(join(root, folder))) return []
  return readdirSync(join(root, folder), { withFileTypes: true })
    .filter(({ name }) => !CLUTTER.has(name))
    .flatMap((entry) => (entry.isDirectory() ? filesIn(root, `${folder}/${entry.name}`) : `${folder}/${entry.name}`))
    .sort()
}

/** Empty where there is no such file, or it is a folder. */
export function textOf(file: string): string {
  return existsSync(file) && statSync(file).isFile() ? decodeText(readFileSync(file)) : ''
}

/** Changes when one of the files is saved, or the list does. */
export function stampOf(files: string[]): string {
  return files.map((file) => `${file} ${statSync(file, { throwIfNoEntry: false })?.mtimeMs}`).join()
}

/** Writes a file, and makes its folder if need be. */
export function write(file: string, contents: string | Uint8Array, mode?: number): void {
  mkdirSync(dirname(file), { recursive: true })
  writeFileSync(file, contents, { mode })
}

export function writeJson(file: string, value: unknown): void {
  write(file, `${JSON.stringify(value, null, 2)}\n`)
}

/** The time, for a file's name. */
export function timestamp(): string {
  return new Date().toISOString().replace(/[-:.]/g, '')
}
