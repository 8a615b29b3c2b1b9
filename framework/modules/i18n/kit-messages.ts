import type { Params } from './api.ts'
import { GERMAN, GERMAN_ERRORS } from './german.ts'
import { PLACE } from './sentences.ts'

const german = new Map(Object.entries({ ...GERMAN, ...GERMAN_ERRORS }))
let patterns: { key: string; pattern: RegExp }[] | undefined

/** The kit's own translation, for where the site's catalogue has none. */
export function kitMessage(locale: string, key: string): string | undefined {
  return locale === 'de' || locale.startsWith('de-') ? german.get(key) : undefined
}

/** The key and parameters of an error's message. The core knows no locales, so its messages come with numbers in. */
export function recognise(message: string): [key: string, params?: Params] {
  patterns ??= Object.keys(GERMAN_ERRORS).map((key) => {
    const literal = key.replace(/[.()]/g, '\\$&')
    return { key, pattern: new RegExp(`^${literal.replace(PLACE, '(?<$1>\\d+)')}$`) }
  })
  for (const { key, pattern } of patterns) {
    const match = pattern.exec(message)
    if (match) return [key, { ...match.groups }]
  }
  return [message]
}
