// A site made by release 0.1 lacks the two lines that modules need.

import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { KIT, ROOT } from './places.js'

/** Each goes in after a text that 0.1 wrote, in a file that does not have `name` yet. */
const MAPPING = {
  file: 'package.json',
  name: '"#framework/*"',
  line: '"#framework/*": "./framework/modules/*/index.ts"',
  after: /(\r?\n[ \t]*)?"#framework"\s*:\s*"\.\/framework\/index\.ts"/,
  why: 'so that modules can be imported',
}
const EXCLUSION = {
  file: 'tsconfig.json',
  name: '"framework/modules"',
  line: '"framework/modules"',
  after: /(\r?\n[ \t]*)?"framework\/\*\*\/\*\.types\.ts"/,
  why: 'so that a module which you do not import declares no names beside yours',
}

/** Leaves the rest of each file as it was written. */
export function addModuleSettings() {
  for (const setting of [MAPPING, EXCLUSION]) {
    const { file, line, after, why } = setting
    const text = textWithout(setting)
    if (!text) continue
    try {
      writeFileSync(
        file,
        text.replace(after, (found, indent = ' ') => `${found},${indent}${line}`),
      )
      console.error(`Added ${line} to ${file}, ${why}. Commit it.`)
    } catch {
      // A command that needs the mapping will fail, and then say what to add.
    }
  }
}

/**
 * What to do about an error, if the missing mapping is its cause.
 * @param {unknown} error
 */
export function mappingAdvice(error) {
  const isCause = String(error).includes('#framework/') && textWithout(MAPPING)
  return isCause ? `The kit's modules need this line under "imports" in package.json:\n  ${MAPPING.line}` : undefined
}

/** @param {typeof MAPPING} setting */
function textWithout({ file, name, after }) {
  const text = ROOT === KIT && existsSync(file) ? readFileSync(file, 'utf8') : ''
  return after.test(text) && !text.includes(name) ? text : undefined
}
