// Brings node_modules in line with package.json, the lock file and this Node. When it is, npm is never started.

import { spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { isDeepStrictEqual } from 'node:util'
import { CACHE } from './places.js'
import { npm, readJson } from './system.js'

const SQLITE = 'node_modules/better-sqlite3/build/Release/better_sqlite3.node'
const SQLITE_WORKS = join(CACHE, 'sqlite-works')
const INSTALLER = join(CACHE, 'installer')

/** @param {{ tools: boolean }} needs `tools` are the development dependencies. */
export async function install({ tools }) {
  if (!isSomeoneInstalling() && !lackOf(tools) && doesSqliteWork()) return
  await takeTurn()
  try {
    const lack = lackOf(tools)
    if (lack) {
      console.error('Installing the dependencies. Where SQLite has to be compiled, this takes a minute or two.')
      // Under NODE_ENV=production, npm would otherwise remove the tools.
      if (!(await npm(['install', '--include=dev', lack === 'lock' ? '--save' : '--no-save']))) {
        throw new Error('npm could not install the dependencies. Its own message is above.')
      }
    }
    if (!doesSqliteWork()) {
      console.error(`Building better-sqlite3 for Node ${process.version}. This can take a minute or two.`)
      if (!(await npm(['rebuild', 'better-sqlite3', '--ignore-scripts=false'])) || !doesSqliteWork()) {
        throw new Error('better-sqlite3 could not be built. It needs python3, make and a C++ compiler.')
      }
    }
  } finally {
    rmSync(INSTALLER, { force: true })
  }
}

/**
 * What is behind: the lock file, the packages or nothing. A site may do without a lock file.
 * @param {boolean} tools
 */
function lackOf(tools) {
  const wanted = readJson('package.json')
  const locked = readJson('package-lock.json')?.packages ?? {}
  const isLocked = (/** @type {string} */ kind) =>
    isDeepStrictEqual(wanted[kind] ?? {}, (locked[''] ?? wanted)[kind] ?? {})
  if (!['dependencies', 'devDependencies'].every(isLocked)) return 'lock'

  const names = Object.keys({ ...wanted.dependencies, ...(tools && wanted.devDependencies) })
  const hasPackages =
    names.every((name) => existsSync(`node_modules/${name}/package.json`)) &&
    Object.entries(locked).every(([folder, { version, optional, devOptional, link, dev }]) => {
      if (!folder.startsWith('node_modules/') || optional || devOptional || link || (dev && !tools)) return true
      // Every start comes through here, and a search is quicker than parsing a hundred files.
      const file = `${folder}/package.json`
      return readText(file).includes(`"version": "${version}"`) || readJson(file)?.version === version
    })
  return hasPackages ? undefined : 'packages'
}

/** The trial runs in a process of its own, since an addon for another Node can crash one. Success is remembered. */
function doesSqliteWork() {
  if (!existsSync(SQLITE)) return !existsSync('node_modules/better-sqlite3')
  const { size, mtimeMs } = statSync(SQLITE)
  const build = [process.versions.modules, process.platform, process.arch, size, mtimeMs].join(' ')
  if (readText(SQLITE_WORKS) === build) return true
  if (spawnSync(process.execPath, ['-e', "require('better-sqlite3')(':memory:')"]).status !== 0) return false
  try {
    mkdirSync(CACHE, { recursive: true })
    writeFileSync(SQLITE_WORKS, build)
  } catch {
    // A read-only checkout repeats the trial at each start.
  }
  return true
}

/** Two npms in one folder would wreck each other's work. */
async function takeTurn() {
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

/** @param {string} file */
function readText(file) {
  try {
    return readFileSync(file, 'utf8')
  } catch {
    return ''
  }
}
