// `npm start`: runs the site in this process, from the bundle that bundle.ts makes.

import cluster from 'node:cluster'
import { createHash } from 'node:crypto'
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { SourceMap } from 'node:module'
import { join, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { unmarkDeveloping } from './developing.js'
import { loadTypeScript } from './loader/index.js'
import { BIN, CACHE, ROOT } from './places.js'
import { readJson, run } from './system.js'

export const ENTRY = 'app/main.ts'
/** Names the newest bundle, and what it was made from. */
export const MANIFEST = join(CACHE, 'bundle.json')

export async function start() {
  if (!existsSync(ENTRY)) throw new Error(`There is no ${ENTRY} in ${ROOT}. Make a site with: npx zest new <folder>`)
  process.env.NODE_ENV = 'production'
  unmarkDeveloping()
  const bundle = supervisorsBundle() ?? currentBundle() ?? (await newBundle())
  if (bundle) {
    process.env.ZEST_BUNDLE = bundle
    mapStackTraces(bundle)
  } else {
    console.error('The site runs from its source, which is slower to start. "npx zest build" says why it must.')
    await loadTypeScript()
  }
  await import(pathToFileURL(bundle ?? ENTRY).href)
}

/**
 * Changes whenever one of these files or folders does. Packages have too many files to read at each start.
 * @param {string[]} inputs
 */
export function fingerprint(inputs) {
  const hash = createHash('sha256').update(ROOT)
  for (const input of inputs) hash.update(`\0${input}\0${stateOf(input)}`)
  return hash.digest('hex')
}

/** @param {string} input */
function stateOf(input) {
  const stats = statSync(input, { throwIfNoEntry: false })
  if (!stats) return ''
  if (input.includes('node_modules/')) return `${stats.size} ${Math.floor(stats.mtimeMs / 1000)}`
  return stats.isDirectory() ? readdirSync(input).join('/') : readFileSync(input, 'utf8')
}

/** A worker that replaces a dead one runs the same code as the others, even if the source has changed since. */
function supervisorsBundle() {
  const bundle = process.env.ZEST_BUNDLE
  return cluster.isWorker && bundle && existsSync(bundle) ? bundle : undefined
}

function currentBundle() {
  try {
    const { name, inputs, madeFrom } = readJson(MANIFEST)
    return madeFrom === fingerprint(inputs) && existsSync(join(CACHE, name)) ? join(CACHE, name) : undefined
  } catch {
    return undefined
  }
}

/** Another process does the work, so that this one never holds the compiler. */
async function newBundle() {
  return (await run(process.execPath, [BIN, 'build'], { stdio: 'ignore' })) ? currentBundle() : undefined
}

/**
 * Makes stack traces name source lines. Unlike --enable-source-maps, this costs nothing until a stack is read.
 * @param {string} bundle
 */
function mapStackTraces(bundle) {
  const url = pathToFileURL(bundle).href
  /** @type {SourceMap | undefined} */
  let map

  /** @param {NodeJS.CallSite} frame */
  function describe(frame) {
    const [line, column] = [frame.getLineNumber() ?? 0, frame.getColumnNumber() ?? 0]
    if (frame.getFileName() !== url || !(map || existsSync(`${bundle}.map`))) return `${frame}`
    map ??= new SourceMap(readJson(`${bundle}.map`))
    const entry = map.findEntry(line - 1, column - 1)
    if (!('originalSource' in entry) || !entry.originalSource || entry.generatedLine !== line - 1) return `${frame}`
    const place = `${resolve(CACHE, entry.originalSource)}:${entry.originalLine + 1}:${entry.originalColumn + 1}`
    return `${frame}`.replace(`${url}:${line}:${column}`, () => place)
  }

  Error.prepareStackTrace = (error, frames) =>
    [Error.prototype.toString.call(error), ...frames.map(describe)].join('\n    at ')
}
