// The spellings of a name, from the words that were typed.

import { createRequire } from 'node:module'
import { UsageError } from '../command.ts'

export function wordsOf(name: string, kind: string): string[] {
  const words = name
    .replace(/([a-z\d])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .split(/[\s_-]+/)
    .filter(Boolean)
  // 63 is the longest name that PostgreSQL keeps whole.
  if (/^[a-z][a-z\d_]{0,62}$/.test(words.join('_'))) return words
  throw new UsageError(`"${name}" cannot name a ${kind}. Use up to 63 of a-z, 0-9, "-" and "_", with a letter first.`)
}

export function capital(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1)
}

/** `blog_post` and `blog post` give `blogPost`. */
export function camel(name: string): string {
  return name.replace(/[ _](.)/g, (_, letter) => letter.toUpperCase())
}

/** A wrong guess is in the text of the pages, where it is easy to mend. */
export function singular(plural: string): string {
  // The library's rules take too much from these.
  if (/(news|ss|[^n]us|is)$/.test(plural)) return plural
  if (/(\b.ie|cookie|cache|niche|shoe|olive|base)s$/.test(plural)) return plural.slice(0, -1)
  return inflect('singularize', plural) ?? plural.replace(/(?<=.)s$/, '')
}

export function plural(one: string): string {
  return inflect('pluralize', one) ?? `${one}s`
}

/** Changes the last word. A site that took this version by copying the folder lacks the package. */
function inflect(rule: 'singularize' | 'pluralize', name: string): string | undefined {
  try {
    const inflection = createRequire(import.meta.url)('inflection')
    return name.replace(/[^ _]+$/, (word) => inflection[rule](word))
  } catch {
    return undefined
  }
}
