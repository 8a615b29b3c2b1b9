// Reads locales/de.json. JSON.parse would drop a repeated key in silence, and knows no lines.

import { readFileSync } from 'node:fs'
import { join } from 'node:path'

export type Entries = Map<string, { text: string; line: number }>

const SPACE = /[ \t\r\n]*/y
// biome-ignore lint/suspicious/noControlCharactersInRegex: JSON refuses them
const OPEN_STRING = /"(?:[^"\\\x00-\x1f\ufffd]|\\["\\/bfnrt]|\\u[\da-fA-F]{4})*/y

export function catalogueFile(locale: string): string {
  return `locales/${locale}.json`
}

/** A locale with no file has no entries. */
export function readCatalogue(root: string, locale: string): Entries {
  const file = catalogueFile(locale)
  try {
    return parse(decode(readFileSync(join(root, file))), root, file)
  } catch (error) {
    if (Object(error).code === 'ENOENT') return new Map()
    throw error
  }
}

function decode(bytes: Buffer): string {
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)]
  return new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, '\n')
}

function parse(source: string, root: string, file: string): Entries {
  const entries: Entries = new Map()
  let at = 0
  let line = 1

  function fail(problem: string): never {
    const position = `${line}:${at - source.slice(0, at).lastIndexOf('\n')}`
    const error = new SyntaxError(`${file}:${position}: ${problem}`)
    // The error page and `zest check` take the place from the stack.
    error.stack = `${error}\n    at ${join(root, file)}:${position}`
    throw error
  }
  function read(pattern: RegExp): string {
    pattern.lastIndex = at
    const found = pattern.exec(source)?.[0] ?? ''
    at += found.length
    return found
  }
  function peek(): string | undefined {
    line += read(SPACE).split('\n').length - 1
    return source[at]
  }
  function take(char: string): boolean {
    return peek() === char && ++at > 0
  }
  function string(what: string): string {
    if (peek() !== '"') fail(`Expected ${what}, in straight double quotes.`)
    const open = read(OPEN_STRING)
    if (source[at] === '\ufffd') fail('This is not UTF-8. Save the file as UTF-8.')
    if (source[at] !== '"') fail('This text is not closed, or has a tab or a backslash that is not escaped.')
    at++
    return JSON.parse(`${open}"`)
  }

  if (peek() === undefined) return entries
  if (!take('{')) fail('Expected "{": a catalogue is one object of sentences and their translations.')
  if (!take('}')) {
    do {
      if (peek() === '}') fail('Remove the comma after the last translation.')
      const key = string('a sentence')
      const earlier = entries.get(key)
      if (earlier) fail(`${JSON.stringify(key)} is at line ${earlier.line} already.`)
      const keyLine = line
      if (!take(':')) fail('Expected ":".')
      entries.set(key, { text: string('its translation'), line: keyLine })
    } while (take(','))
    if (!take('}')) fail('Expected "," or "}". A quote inside a text is written \\".')
  }
  if (peek() !== undefined) fail('Expected the end of the file.')
  return entries
}
