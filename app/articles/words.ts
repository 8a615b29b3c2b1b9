// Search looks words up in a table of its own. `LIKE '%x%'` would read every article, and each engine's full-text
// search has its own syntax and its own idea of a word.

import { clip, fold } from '../shell/text.ts'

/** Scripts that put no spaces between words, and Korean, which joins particles to them. */
const UNSPACED = ['Han', 'Hiragana', 'Katakana', 'Hangul', 'Thai', 'Lao', 'Khmer', 'Myanmar', 'Tibetan']
  .map((script) => `\\p{sc=${script}}`)
  .join('')

/** A run of such a script, a word of any other, or one symbol: so `100%` and `C#` are more than `100` and `C`. */
const PIECE = `([${UNSPACED}ー]+)|(?:(?![${UNSPACED}])[\\p{L}\\p{M}\\p{N}])+|[\\p{S}%_#&@]`

/** Letters that have no accent to take off, as people type them. A change here needs a migration of the index. */
// biome-ignore format: a table
const LETTERS: Record<string, string> = {
  æ: 'ae', ð: 'd', ø: 'o', þ: 'th', đ: 'd', ħ: 'h', ł: 'l', ŋ: 'n', œ: 'oe', ŧ: 't', ƒ: 'f', ƙ: 'k', ƴ: 'y', ǝ: 'e', ǥ: 'g',
  ɓ: 'b', ɔ: 'o', ɖ: 'd', ɗ: 'd', ə: 'e', ɛ: 'e', ɨ: 'i', ɲ: 'n', ʉ: 'u', ß: 'ss', ı: 'i', ς: 'σ',
}
const LETTER = new RegExp(`[${Object.keys(LETTERS).join('')}]`, 'g')

/** What an article can be found by. */
export function wordsIn(text: string): string[] {
  return split(text, (characters) => [...characters, ...pairs(characters)])
}

/** What an article must have, to be found by this query. */
export function wordsToFind(query: string): string[] {
  return split(query, (characters) => (characters.length > 1 ? pairs(characters) : characters))
}

function split(text: string, splitRun: (characters: string[]) => string[]): string[] {
  const words = new Set<string>()
  for (const [piece, run] of plain(text).matchAll(new RegExp(PIECE, 'gu'))) {
    for (const word of run ? splitRun([...run]) : [clip(piece, 50)]) words.add(word)
  }
  return [...words]
}

/** Without what people leave out when they type: accents, and the vowel marks of Hebrew and Arabic. */
function plain(text: string): string {
  return fold(text)
    .normalize('NFD')
    .replace(/(?=\p{M})[\u0300-\u036f\u0591-\u05c7\u064b-\u065f]/gu, '')
    .normalize()
    .replace(LETTER, (letter) => LETTERS[letter] ?? letter)
}

function pairs(characters: string[]): string[] {
  return characters.slice(1).map((character, i) => characters[i] + character)
}
