// Keeps `import 'better-sqlite3'` working on every Node, with no compiler where that can be done.
//
// Version 13 carries its binaries, but crashes a Node older than 22.14. Version 12 runs on all, but has to be built.
// So 12 has the plain name and 13 an alias, and 12's entry file is made to export 13 wherever 13 runs. The kit, the
// site and its packages then share one copy of SQLite. Two copies in a process would drop each other's file locks.

import { spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, renameSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { CACHE } from './places.js'
import { readJson, readText } from './system.js'

export const SQLITE = 'better-sqlite3'
export const PREBUILT_SQLITE = 'better-sqlite3-13'
export const PREBUILT_RANGE = 'npm:better-sqlite3@^13.2.0'

const ENTRY = `node_modules/${SQLITE}/lib/index.js`
const ADDON = `node_modules/${SQLITE}/build/Release/better_sqlite3.node`
const LAST_SUCCESS = join(CACHE, 'sqlite-works')

const REDIRECT = `
// Added by Zest. See framework/cli/sqlite.js.
if (Number(process.versions.napi) >= 10) {
  try {
    const Prebuilt = require('${PREBUILT_SQLITE}');
    new Prebuilt(':memory:').close();
    module.exports = Prebuilt;
  } catch {}
}
`

/** Makes the redirect, and tells whether SQLite then opens. A site that does not list SQLite needs none. */
export function prepareSqlite() {
  if (!isListed(SQLITE) || readText(LAST_SUCCESS) === installedState()) return true
  unlessReadOnly(addRedirect)
  // In a process of its own, since an addon for another Node can crash one.
  if (spawnSync(process.execPath, ['-e', `require('${SQLITE}')(':memory:')`]).status !== 0) return false
  unlessReadOnly(() => {
    mkdirSync(CACHE, { recursive: true })
    writeFileSync(LAST_SUCCESS, installedState())
  })
  return true
}

/** Both versions are optional, so npm leaves out one whose build fails, and leaves out 13 on Node 20. */
export function isSqliteMissing() {
  const usable = Number(process.versions.napi) >= 10 ? [SQLITE, PREBUILT_SQLITE] : [SQLITE]
  return usable.some((name) => isListed(name) && !existsSync(`node_modules/${name}/package.json`))
}

/** Whether this is a site from before release 0.3, whose own `upgrade` adds no optional package. */
export function lacksPrebuiltSqlite() {
  return Boolean(readJson('package.json').dependencies?.[SQLITE]) && !isListed(PREBUILT_SQLITE)
}

export function listPrebuiltSqlite() {
  const manifest = readJson('package.json')
  manifest.optionalDependencies = { ...manifest.optionalDependencies, [PREBUILT_SQLITE]: PREBUILT_RANGE }
  const indent = /^[ \t]+/m.exec(readText('package.json'))?.[0]
  writeFileSync('package.json', `${JSON.stringify(manifest, null, indent)}\n`)
  console.error(`Added ${PREBUILT_SQLITE} to package.json, so that SQLite needs no compiler. Commit it.`)
}

function addRedirect() {
  // A site that has chosen a fork, or another version, keeps it.
  const { name, version } = readJson(`node_modules/${SQLITE}/package.json`) ?? {}
  const code = readText(ENTRY)
  if (name !== SQLITE || !version.startsWith('12.') || code.includes(PREBUILT_SQLITE)) return
  // A new file, since the old one may be a hard link that other projects share.
  const draft = `${ENTRY}.${process.pid}`
  writeFileSync(draft, code + REDIRECT)
  renameSync(draft, ENTRY)
}

/** Changes with the Node, and with each install or build of either version. */
function installedState() {
  const files = [ENTRY, ADDON, `node_modules/${PREBUILT_SQLITE}/package.json`].map((file) => {
    const stats = statSync(file, { throwIfNoEntry: false })
    return `${stats?.size} ${stats?.mtimeMs}`
  })
  return [process.versions.modules, process.versions.napi, process.platform, process.arch, ...files].join(' ')
}

/**
 * A development dependency counts only where it is installed, since a server may leave those out.
 * @param {string} name
 */
function isListed(name) {
  const { dependencies, optionalDependencies, devDependencies } = readJson('package.json')
  const isInstalled = existsSync(`node_modules/${name}/package.json`)
  return name in { ...dependencies, ...optionalDependencies, ...(isInstalled && devDependencies) }
}

/**
 * A read-only checkout is used as it is, and tried again at each start.
 * @param {() => void} write
 */
function unlessReadOnly(write) {
  try {
    write()
  } catch {}
}
