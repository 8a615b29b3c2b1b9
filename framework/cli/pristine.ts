// Tells a framework/ as the kit shipped it from one that has been edited.

import { spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { filesIn, write, writeJson } from './files.ts'
import { readJson } from './system.js'

/** Written by `new` and `upgrade`. The kit's own repository has none, and its history serves instead. */
export const RECORD = 'framework/.installed.json'

/** Each file's hash, by its path. The hashes are git's own, so that a commit can be compared without reading it. */
type Snapshot = Record<string, string>

export function versionOf(kit: string): string {
  return (readJson(join(kit, RECORD)) ?? readJson(join(kit, 'package.json'))).version
}

/** Copies a kit's framework/ into a folder, with its licence and a record of what was copied. */
export function copyFramework(kit: string, to: string): void {
  for (const file of filesIn(kit, 'framework')) {
    write(join(to, file), readFileSync(join(kit, file)), file.endsWith('/bin.js') ? 0o755 : undefined)
  }
  const licence = [join(kit, 'framework/LICENSE'), join(kit, 'LICENSE')].find((file) => existsSync(file))
  if (licence) write(join(to, 'framework/LICENSE'), readFileSync(licence))
  writeJson(join(to, RECORD), { version: versionOf(kit), files: snapshotOf(to) })
}

/** How a site's framework/ differs from the closest version that is known to be the kit's own. */
export function editsIn(site: string, kit: string): string[] {
  const current = snapshotOf(site)
  let fewest = differences(snapshotOf(kit), current)
  const record = readJson(join(site, RECORD))
  if (record) return fewest.length === 0 ? [] : differences(record.files, current)

  for (const shipped of shippedVersions(site, kit)) {
    const edits = differences(shipped, current)
    if (edits.length <= fewest.length) fewest = edits
    if (fewest.length === 0) break
  }
  return fewest
}

/** The kit's history, where the new version came with it. If not, what the site's repository was cloned or pulled at. */
function* shippedVersions(site: string, kit: string): Generator<Snapshot> {
  const history = new Set(git(kit, 'rev-list', '--all', '--', 'framework'))
  for (const commit of history) yield snapshotAt(kit, commit)
  if (git(site, 'rev-list', 'HEAD', '--', 'framework').some((commit) => history.has(commit))) return
  for (const line of git(site, 'reflog', '--format=%H %gs')) {
    const commit = /^(\w+) (clone:|pull.*: Fast-forward)/.exec(line)?.[1]
    if (commit) yield snapshotAt(site, commit)
  }
}

function differences(before: Snapshot, now: Snapshot): string[] {
  return Object.keys({ ...before, ...now })
    .filter((file) => before[file] !== now[file])
    .sort()
    .map((file) => `${before[file] ? (now[file] ? 'changed' : 'deleted') : 'added  '}  ${file}`)
}

function snapshotOf(root: string): Snapshot {
  const files = filesIn(root, 'framework').filter((file) => file !== RECORD)
  return Object.fromEntries(files.map((file) => [file, hashOf(join(root, file))]))
}

function snapshotAt(repository: string, commit: string): Snapshot {
  const entries = git(repository, 'ls-tree', '-r', commit, 'framework').map((line) => line.split(/\s+/))
  return Object.fromEntries(entries.map(([, , hash, file]) => [file, hash]))
}

/** A checkout with Windows line ends is no edit. */
export function hashOf(file: string): string {
  const bytes = readFileSync(file, 'latin1').replaceAll('\r\n', '\n')
  return createHash('sha1').update(`blob ${bytes.length}\0${bytes}`, 'latin1').digest('hex')
}

/** The lines that git prints. None where the folder is not a repository of its own. */
function git(folder: string, ...args: string[]): string[] {
  if (!existsSync(join(folder, '.git'))) return []
  const { status, stdout } = spawnSync('git', args, { cwd: folder, encoding: 'utf8', maxBuffer: 2 ** 28 })
  return status === 0 ? stdout.split('\n').filter(Boolean) : []
}
