// Brings node_modules in line with package.json, the lock file and this Node. When it is, npm is never started.

import { existsSync, lstatSync, mkdirSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { isDeepStrictEqual } from 'node:util'
import { CACHE } from './places.js'
import {
  isSqliteMissing,
  lacksPrebuiltSqlite,
  listPrebuiltSqlite,
  PREBUILT_SQLITE,
  prepareSqlite,
  SQLITE,
} from './sqlite.js'
import { npm, readJson, readText } from './system.js'

const INSTALLER = join(CACHE, 'installer')

/** @param {{ tools: boolean }} needs `tools` are the development dependencies. */
export async function install({ tools }) {
  if (!isSomeoneInstalling() && !findOutdated(tools) && prepareSqlite() && !(tools && lacksPrebuiltSqlite())) return
  await acquireInstallLock()
  try {
    // A server's package.json is left alone, unless that would mean a build.
    if (lacksPrebuiltSqlite() && (tools || !prepareSqlite())) listPrebuiltSqlite()
    const outdated = findOutdated(tools)
    if (outdated || (isSqliteMissing() && !prepareSqlite())) {
      console.error('Installing the dependencies.')
      if (!(await installPackages({ save: outdated === 'lock' }))) {
        throw new Error('npm could not install the dependencies. Its own message is above.')
      }
    }
    if (!prepareSqlite()) await buildSqlite()
  } finally {
    rmSync(INSTALLER, { force: true })
  }
}

/**
 * `npm install`, except that SQLite is not built. npm cannot leave out one package's script, but it runs only those of
 * the packages that it adds. So the first run has scripts off, and the second adds again the others that have one.
 * @param {{ save: boolean }} options
 */
export async function installPackages({ save }) {
  // Under NODE_ENV=production, npm would otherwise remove the tools.
  const words = ['install', '--include=dev', save ? '--save' : '--no-save']
  const before = packagesWithScripts()
  if (!(await npm([...words, '--ignore-scripts']))) return false
  for (const [folder, changed] of packagesWithScripts()) {
    if (before.get(folder) !== changed) rmSync(folder, { recursive: true, force: true })
  }
  return npm(words)
}

/** Their folders, each with the time of its last change. A link or a git package may have a `prepare` script. */
function packagesWithScripts() {
  const installed = Object.entries(readJson('node_modules/.package-lock.json')?.packages ?? {})
  const folders = installed
    .filter(([folder]) => /(^|\/)node_modules\//.test(folder))
    .filter(([folder]) => folder !== `node_modules/${SQLITE}` && folder !== `node_modules/${PREBUILT_SQLITE}`)
    .filter(
      ([folder, { hasInstallScript, link, resolved = '' }]) =>
        hasInstallScript || link || resolved.startsWith('git') || existsSync(`${folder}/binding.gyp`),
    )
  return new Map(folders.map(([folder]) => [folder, lstatSync(folder, { throwIfNoEntry: false })?.ctimeMs]))
}

async function buildSqlite() {
  console.error(`Building better-sqlite3 for Node ${process.version}. This can take a minute or two.`)
  if ((await npm(['rebuild', SQLITE, '--ignore-scripts=false'])) && prepareSqlite()) return
  const otherWay = Number(process.versions.napi) < 10 ? ' On Node 24 it needs no build.' : ''
  throw new Error(`better-sqlite3 could not be built. It needs python3, make and a C++ compiler.${otherWay}`)
}

/**
 * What is out of date: the lock file, the packages or nothing. A site may do without a lock file.
 * @param {boolean} tools
 */
function findOutdated(tools) {
  const wanted = readJson('package.json')
  const locked = readJson('package-lock.json')?.packages ?? {}
  const isLocked = (/** @type {string} */ kind) =>
    isDeepStrictEqual(wanted[kind] ?? {}, (locked[''] ?? wanted)[kind] ?? {})
  if (!['dependencies', 'optionalDependencies', 'devDependencies'].every(isLocked)) return 'lock'

  const names = Object.keys({ ...wanted.dependencies, ...(tools && wanted.devDependencies) })
  const hasPackages =
    names.every((name) => existsSync(`node_modules/${name}/package.json`)) &&
    Object.entries(locked).every(([folder, { version, optional, devOptional, link, dev }]) => {
      if (!folder.startsWith('node_modules/') || link || (dev && !tools)) return true
      const file = `${folder}/package.json`
      if ((optional || devOptional) && !existsSync(file)) return true
      // Every start comes through here, and a search is quicker than parsing a hundred files.
      return readText(file).includes(`"version": "${version}"`) || readJson(file)?.version === version
    })
  return hasPackages ? undefined : 'packages'
}

/** Two npms in one folder would wreck each other's work. */
async function acquireInstallLock() {
  for (let hasWaited = false; ; hasWaited = true) {
    try {
      mkdirSync(CACHE, { recursive: true })
      return writeFileSync(INSTALLER, String(process.pid), { flag: 'wx' })
    } catch (cause) {
      if (Object(cause).code !== 'EEXIST') {
        throw new Error(`Dependencies are missing, and ${CACHE} cannot be written. Run "npm install" as its owner.`)
      }
    }
    if (!hasWaited && isSomeoneInstalling()) console.error(`Waiting for the process named in ${INSTALLER} to install.`)
    await sleep(200 + Math.random() * 200)
    const lock = statSync(INSTALLER, { throwIfNoEntry: false })
    // Its owner makes the file first, and then writes its id.
    const isBeingWritten = lock?.size === 0 && Date.now() - lock.mtimeMs < 10_000
    if (lock && !isBeingWritten && !isSomeoneInstalling()) rmSync(INSTALLER, { force: true })
  }
}

function isSomeoneInstalling() {
  const pid = Number(readText(INSTALLER))
  try {
    // In a container, a process that was killed may have had the id that this one has now.
    return pid > 0 && pid !== process.pid && process.kill(pid, 0)
  } catch (error) {
    return Object(error).code === 'EPERM'
  }
}
