// Tells a developer's copy from a deployed one. NODE_ENV cannot: it is unset in a terminal on both.

import { createHash } from 'node:crypto'
import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { hostname } from 'node:os'
import { join, resolve } from 'node:path'
import { CACHE, ROOT } from './places.js'
import { readJson } from './system.js'

const MARK = join(CACHE, 'developing.json')

/** @typedef {{ dataDir: string, database: string | undefined }} Data */

/**
 * Notes that `npm run dev` serves this data.
 * @param {Data} data
 */
export function markDeveloping(data) {
  unlessUnable(() => {
    mkdirSync(CACHE, { recursive: true })
    writeFileSync(MARK, JSON.stringify({ dataDir: data.dataDir, hash: hashOf(data) }))
  })
}

/** For `npm start`. A browser test starts the site too, but on data of its own. */
export function unmarkDeveloping() {
  const dataDir = process.env.DATA_DIR?.trim()
  unlessUnable(() => {
    const mark = readJson(MARK)
    if (mark && (!dataDir || resolve(dataDir) === mark.dataDir)) rmSync(MARK)
  })
}

/**
 * Whether `npm run dev`, and not `npm start`, was the last to serve this data from here.
 * @param {Data} data
 */
export function isMarkedDeveloping(data) {
  return unlessUnable(() => readJson(MARK)?.hash) === hashOf(data)
}

/**
 * A mark that was copied to another machine or folder does not count, nor one for another database.
 * @param {Data} data
 */
function hashOf({ dataDir, database }) {
  return createHash('sha256').update([hostname(), ROOT, dataDir, database].join('\0')).digest('hex')
}

/**
 * A cache that cannot be used must not stop the site.
 * @param {() => unknown} work
 */
function unlessUnable(work) {
  try {
    return work()
  } catch {
    return undefined
  }
}
