// What a migration's file held when it was applied. Compiling a file changes its text and is no edit, so a record
// holds one fingerprint for each language, as in "ts:5d41… js:7c21…".

import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'

/** The same whatever the file's line ends and byte-order mark. */
export function fingerprintOf(file: string): string | undefined {
  try {
    const text = readFileSync(file, 'utf8').replace(/\r\n?/g, '\n').trim()
    return `${file.slice(-2)}:${createHash('sha256').update(text).digest('hex')}`
  } catch {
    // An applied file is never loaded, so a site runs without it.
    return undefined
  }
}

/** `unknown` where the record has nothing in the file's language. */
export function compare(record: string, fingerprint: string): 'same' | 'edited' | 'unknown' {
  if (record.includes(fingerprint)) return 'same'
  return record.includes(fingerprint.slice(0, 3)) ? 'edited' : 'unknown'
}
