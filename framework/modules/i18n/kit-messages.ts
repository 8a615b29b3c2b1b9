import type { Params } from './api.ts'
import { GERMAN, GERMAN_ERRORS } from './german.ts'
import { fill } from './sentences.ts'

const german = new Map(Object.entries({ ...GERMAN, ...GERMAN_ERRORS }))

/** The catalogue's key for each of the core's errors that has a number in its message, by the error's code. */
const KEYS = new Map<unknown, keyof typeof GERMAN_ERRORS>([
  ['ZEST_LIMIT_BODY', 'The body is larger than {{bytes}} bytes (limits.body).'],
  ['ZEST_LIMIT_UPLOAD', 'The upload is larger than {{bytes}} bytes (limits.upload).'],
  ['ZEST_LIMIT_FIELDS', 'There are more than {{max}} fields (limits.fields).'],
  ['ZEST_RATE_LIMIT', 'Too many requests. Try again in {{seconds}} seconds.'],
])

/** The kit's own translation, for where the site's catalogue has none. */
export function kitMessage(locale: string, key: string): string | undefined {
  return locale === 'de' || locale.startsWith('de-') ? german.get(key) : undefined
}

/** The key and parameters that translate an error. For any error without one of the codes, the key is its message. */
export function sentenceOf(error: Error & { code?: unknown; params?: Params }): [key: string, params?: Params] {
  const key = KEYS.get(error.code)
  // A site may have reworded the message, and "1 second" is a key by itself.
  return key && fill(key, error.params) === error.message ? [key, error.params] : [error.message]
}
