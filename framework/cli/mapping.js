// A site made by release 0.1 has no line in its package.json for '#framework/<module>'.

import { readFileSync, writeFileSync } from 'node:fs'
import { KIT, ROOT } from './places.js'

const MAPPING = '"#framework/*": "./framework/modules/*/index.ts"'
const CORE = /([ \t]*)"#framework"\s*:\s*"\.\/framework\/index\.ts"/

/** Leaves the rest of the file as it was written. */
export function addMapping() {
  const text = manifestWithoutMapping()
  if (!text) return
  const lineEnd = text.includes('\r\n') ? '\r\n' : '\n'
  try {
    writeFileSync('package.json', text.replace(CORE, `$&,${lineEnd}$1${MAPPING}`))
    console.error(`Added ${MAPPING} to "imports" in package.json, for the kit's modules. Commit it.`)
  } catch {
    // A command that needs the line will fail, and then say what to add.
  }
}

/**
 * What to do about an error, if the missing line is its cause.
 * @param {unknown} error
 */
export function mappingAdvice(error) {
  const isCause = String(error).includes('#framework/') && manifestWithoutMapping()
  return isCause ? `The kit's modules need this line under "imports" in package.json:\n  ${MAPPING}` : undefined
}

function manifestWithoutMapping() {
  const text = ROOT === KIT ? readFileSync('package.json', 'utf8') : ''
  return CORE.test(text) && !text.includes('"#framework/*"') ? text : undefined
}
