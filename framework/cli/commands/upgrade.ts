import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import type { Command } from '../command.ts'
import { timestamp, writeJson } from '../files.ts'
import { installPackages } from '../install.js'
import { frameworkSource, type Manifest, packagesFor, SECTIONS } from '../packages.ts'
import { ROOT, TYPED_IN } from '../places.js'
import { copyFramework, editsIn, versionOf } from '../pristine.ts'
import { readJson, run } from '../system.js'

export const upgrade: Command = {
  usage: '<folder, tarball or git URL> [--force]',
  summary: 'Replace framework/ with another version, and update the packages that it needs',
  details: `A git URL may end in #branch, #tag or #commit.
If framework/ has been edited, it stops with a list. --force goes on, and keeps the edited folder beside the new one.`,
  async run({ args: [from = ''], flags }) {
    if (!existsSync('framework')) throw new Error(`There is no framework/ in ${ROOT}. npm upgrades a package.`)
    const scratch = mkdtempSync(join(tmpdir(), 'zest-upgrade-'))
    try {
      const kit = await fetchKit(from, scratch)
      if (!existsSync(join(kit, 'framework/cli/bin.js')) || !existsSync(join(kit, 'package.json'))) {
        throw new Error(`${from} is not a copy of Zest, which has a framework/ and a package.json.`)
      }
      if (realpathSync(kit) === realpathSync(ROOT)) throw new Error(`${from} is this site. Name another copy of Zest.`)
      const edits = editsIn(ROOT, kit)
      if (edits.length > 0 && !flags.has('force')) throw edited(edits)
      await replace(kit, edits.length > 0)
    } finally {
      rmSync(scratch, { recursive: true, force: true })
    }
  },
}

/** Gives the folder in which that version is. None of its code runs. */
async function fetchKit(from: string, scratch: string): Promise<string> {
  const path = resolve(TYPED_IN, from)
  const stats = statSync(path, { throwIfNoEntry: false })
  if (stats?.isFile()) {
    if (!(await run('tar', ['-xf', path, '-C', scratch]))) throw new Error(`${from} is not a tarball.`)
    const [top = '', ...others] = readdirSync(scratch)
    return others.length > 0 ? scratch : join(scratch, top)
  }
  if (stats && !(from.endsWith('.git') && existsSync(join(path, 'HEAD')))) return path

  const [url = '', ref] = from.replace(/^git\+/, '').split('#')
  if (!url.includes(':') && !existsSync(resolve(TYPED_IN, url))) throw new Error(`There is no folder or file ${path}.`)
  const isCloned = await run('git', ['clone', '--quiet', '--', url, scratch], { cwd: TYPED_IN })
  if (!isCloned || (ref && !(await run('git', ['checkout', '--quiet', ref, '--'], { cwd: scratch })))) {
    throw new Error('git could not fetch that version. Its own message is above.')
  }
  return scratch
}

function edited(edits: string[]): Error {
  return new Error(`framework/ differs from the kit's own, so nothing was changed:

  ${edits.join('\n  ')}

Undo these edits or move them into app/. Or add --force, which keeps the edited folder beside the new one.
If you made none, upgrade from the kit's git URL, whose history shows which version you have.`)
}

/** All that is slow or may fail comes first. Then two renames make the change. */
async function replace(kit: string, keepsOld: boolean): Promise<void> {
  const stage = `.upgrade-${timestamp()}`
  const old = keepsOld ? `framework.edited-${timestamp()}` : join(stage, 'old')
  const manifests = ['package.json', 'package-lock.json'].filter((file) => existsSync(file))
  const saved = manifests.map((file) => [file, readFileSync(file)] as const)
  try {
    mkdirSync(stage)
    copyFramework(kit, stage)
    await updatePackages(kit)
    renameSync('framework', old)
    renameSync(join(stage, 'framework'), 'framework')
  } catch (error) {
    if (!existsSync('framework')) renameSync(old, 'framework')
    for (const [file, bytes] of saved) writeFileSync(file, bytes)
    throw error
  } finally {
    if (existsSync('framework')) rmSync(stage, { recursive: true, force: true })
  }
  if (keepsOld) console.log(`The edited framework/ is now ${old}/.`)
  console.log(`framework/ is now version ${versionOf(ROOT)}. Run "npm test", then commit.`)
}

async function updatePackages(kit: string): Promise<void> {
  const site: Manifest = readJson('package.json')
  const offered: Manifest = readJson(join(kit, 'package.json'))
  const needed = packagesFor(kit, frameworkSource(kit))

  for (const section of SECTIONS) {
    for (const [name, range] of Object.entries(offered[section] ?? {}).filter(([name]) => needed.has(name))) {
      // A site that uses a database driver has moved it among its dependencies.
      const home = site.dependencies?.[name] ? 'dependencies' : section
      const current = site[home]?.[name]
      if (current && isAsNew(current, range)) continue
      console.log(`${name}: ${current ?? 'none'} -> ${range}`)
      delete site.devDependencies?.[name]
      site[home] = { ...site[home], [name]: range }
      if (site.peerDependencies?.[name]) site.peerDependencies[name] = range
      if (offered.allowScripts?.[name]) site.allowScripts = { [name]: true, ...site.allowScripts }
    }
  }
  if (offered.imports) site.imports = { ...offered.imports, ...site.imports }
  if (isDeepStrictEqual(site, readJson('package.json'))) return
  writeJson('package.json', site)
  if (!(await installPackages({ save: true }))) {
    throw new Error('npm could not install what the new version needs, so the site stays as it was.')
  }
}

/** Whether a range such as ^4.2.0 or npm:name@^4.2.0 is on the same line as another, and no older. */
function isAsNew(...ranges: [current: string, offered: string]): boolean {
  const [current = '', offered = ''] = ranges.map((range) => range.replace(/^npm:.+@/, ''))
  const line = (range: string) => /^[\^~]?((?:0\.)*\d+)\./.exec(range)?.[1] ?? range
  const numbers = (range: string) => range.replace(/^\D+/, '')
  return (
    line(current) === line(offered) && numbers(current).localeCompare(numbers(offered), 'en', { numeric: true }) >= 0
  )
}
