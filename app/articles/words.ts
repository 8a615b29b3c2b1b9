// Search looks words up in a table of its own. `LIKE '%x%'` would read every article, and each engine's full-text
// search has its own syntax and its own idea of a word.

import { clip, fold } from '../shell/text.ts'

/** Scripts that put no spaces between words, and Korean, which joins particles to them. */
const UNSPACED = ['Han', 'Hiragana', 'Katakana', 'Hangul', 'Thai', 'Lao', 'Khmer', 'Myanmar', 'Tibetan']
  .map((script) => `\\p{sc=${script}}`)
  .join('')

/** A run of such a script, a word of any other, or one symbol: so `100%` and `C#` are more than `100` and `C`. */
const PIECE = `([${UNSPACED}ー]+)|(?:(?![${UNSPACED}])[\\p{L}\\p{M}\\p{N}])+|[\\p{S}%_#&@]`

/** What an article can be found by. */
export function wordsIn(text: string): string[] {
  return split(text, (characters) => [...characters, ...pairs(characters)])
}

/** What an article must have, to be found by this query. */
export function wordsToFind(query: string): string[] {
  return split(query, (characters) => (characters.length > 1 ? pairs(characters) : characters))
}

function split(text: string, splitRun: (characters: string[]) => string[]): string[] {
  const pieces = [...plain(text).matchAll(new RegExp(PIECE, 'gu'))]
  return [...new Set(pieces.flatMap(([piece, run]) => (run ? splitRun([...run]) : [clip(piece, 50)])))]
}

/** Without what people leave out when they type: accents, and the vowel marks of Hebrew and Arabic. */
function plain(text: string): string {
  return fold(text)
    .normalize('NFD')
    .replace(/(?=\p{M})[\u0300-\u036f\u0591-\u05c7\u064b-\u065f]/gu, '')
    .normalize()
    .replaceAll('ß', 'ss')
    .replaceAll('ς', 'σ')
    .replaceAll('ı', 'i')
}

function pairs(characters: string[]): string[] {
  return characters.slice(1).map((character, i) => characters[i] + character)
}
