import { readFileSync } from 'node:fs'

/**
 * Empty where the file cannot be read.
 * @param {string} file
 */
export function readText(file) {
  try {
    return readFileSync(file, 'utf8')
  } catch {
    return ''
  }
}
