// Keeps passwords and tokens off the list of requests. A value counts as secret if its field has a secret's name, if it
// was seen in such a field elsewhere, or if it looks random.

import { unescape as decode } from 'node:querystring'
import { SECRET_NAME, scrub } from '../../core/scrub.ts'
import { maskPasswords } from '../../core/text.ts'
import { isTree } from '../../core/tree.ts'

export const HIDDEN = '***'

/** Words that mean a secret when they are a name's last: `code`, `reset_code` and `resetCode`, but not `postcode`. */
const SECRET_WORDS = [
  '(new|old|current|user)?(pass|pwd?)|passcode|credential|(pin|card)_?number|pin|t?otp|code|cv[cv]',
  '(private|access|pass)?key|sig|signature|hash|auth|jwt|sid|session|csrf',
]
const SECRET_WORD = new RegExp(`(^|[^a-z])(${SECRET_WORDS.join('|')})e?s?[^a-z]*$`)
/** Beside a password, as in a form that changes one, these fields hold passwords too. */
const BESIDE_A_SECRET = /^(current|old|previous|new|confirm|confirmation|repeat|retype|again|verify)$/
/** `token=abc`, `password: abc` or `"token":"abc"` in a text. The lookahead lets a value hold the next pair, as a URL does. */
const PAIR = /(?<![\w-])([\w-]+)\]?\\?["']?(?:=|: ?)(?=(?:\\?["'])?([^\s"'\\&;,<>)]{1,1000}))/g
const CREDENTIALS = /\b(Bearer|Basic) ([\w.~+/=-]{6,})/g
/** A word, a number, or a name such as `findUserById2`. */
const READABLE = /^(\d{1,14}|[A-Z]{1,16}|[A-Z]?[a-z]+([A-Z][a-z]+)*\d{0,4})$/
/** Hiding one of these wherever it occurs would garble every text. */
const TOO_COMMON = /^(.{0,3}|null|true|false|undefined)$/s
const SEARCHED_LENGTH = 20_000
const DEPTH = 8

export function isSecretName(name: string): boolean {
  return SECRET_NAME.test(name) || SECRET_WORD.test(name.replace(/([a-z])([A-Z])/g, '$1_$2').toLowerCase())
}

function isSecretField(name: string, holder: object): boolean {
  return isSecretName(name) || (BESIDE_A_SECRET.test(name) && Object.keys(holder).some(isSecretName))
}

/** The values of secret fields, at any depth of a value or inside one of its texts. It never throws. */
export function secretsIn(root: unknown): string[] {
  const seen = new Set<object>()

  function search(value: unknown, isSecret: boolean, depth: number): string[] {
    if (typeof value === 'string' || typeof value === 'number')
      return [...(isSecret ? [String(value)] : []), ...secretsInText(String(value))]
    if (!isTree(value) || ArrayBuffer.isView(value) || seen.has(value) || depth === 0) return []
    seen.add(value)
    try {
      const entries = value instanceof Map ? [...value] : Object.entries(value)
      return entries.flatMap(([name, item]) => search(item, isSecret || isSecretField(String(name), value), depth - 1))
    } catch {
      return []
    }
  }

  return search(root, false, DEPTH).filter((secret) => !TOO_COMMON.test(secret))
}

function secretsInText(whole: string): string[] {
  const start = whole.slice(0, SEARCHED_LENGTH)
  // A URL may hold another one, encoded, as in `?next=`.
  const text = start.includes('%') ? `${start} ${decode(start)}` : start
  const named = [...text.matchAll(PAIR)].flatMap(([, name = '', given = '']) => (isSecretName(name) ? given : []))
  return [...named, ...[...text.matchAll(CREDENTIALS)].map(([, , given = '']) => given)]
}

/** Any value as JSON, with its secret fields hidden. */
export function toSafeJson(value: unknown): string {
  function hide(this: object, name: string, item: unknown): unknown {
    return isSecretField(name, this) ? HIDDEN : item
  }
  return JSON.stringify(scrub(value, DEPTH), hide) ?? 'undefined'
}

/** Values have no names, so a statement that mentions a secret anywhere shows none. Nor does one on the kit's tables. */
export function mayShowValues(sql: string, values: readonly unknown[]): boolean {
  const isSecret = (word: string) => word.startsWith('zest_') || isSecretName(word)
  const namesASecret = (value: unknown) => typeof value === 'string' && /^[\w.:-]{1,64}$/.test(value) && isSecret(value)
  return !sql.match(/\w+/g)?.some(isSecret) && !values.some(namesASecret)
}

/** Gives a function that hides these secrets in a text, along with all else that looks like one. */
export function createMask(secrets: Iterable<string>): (text: string) => string {
  const spellings = [...secrets].flatMap((secret) => [
    secret,
    JSON.stringify(secret).slice(1, -1),
    encodeURIComponent(secret.toWellFormed()),
    new URLSearchParams({ '': secret }).toString().slice(1),
  ])
  const longestFirst = [...new Set(spellings)].sort((a, b) => b.length - a.length)
  return (text) =>
    longestFirst
      .reduce((masked, secret) => masked.replaceAll(secret, HIDDEN), maskPasswords(text))
      .replace(/[\w+-]{16,}/g, (run) => (looksRandom(run) ? HIDDEN : run))
}

function looksRandom(run: string): boolean {
  const unreadable = run.split(/[_+-]/).filter((piece) => !READABLE.test(piece))
  return unreadable.join('').length >= 12
}
