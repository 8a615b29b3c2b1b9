// What a setting may be. Each check takes a value from code or its text from the environment.

export interface Check<T> {
  expected: string
  /** The clean value, or `undefined` for a bad one. */
  parse(value: unknown): T | undefined
  /** Keeps a bad value out of the error. */
  confidential?: boolean
}

export function enforce<T>(check: Check<T>, value: unknown, name: string): T {
  const parsed = check.parse(value)
  if (parsed !== undefined) return parsed
  throw new Error(`${name} must be ${check.expected}${check.confidential ? '' : `, not ${JSON.stringify(value)}`}.`)
}

export const text = matching(/./, 'a text')
export const cookieName = matching(/^[\w.-]+$/, 'a cookie name of letters, digits, ".", "-" and "_"')

export const databaseUrl: Check<string> = {
  ...matching(/^[a-z][a-z\d]*:./i, 'a URL or DSN, such as sqlite:data/site.db or postgres://user@host/name'),
  confidential: true,
}

export const redisUrl: Check<string> = {
  ...matching(/^rediss?:\/\/./i, 'a URL such as redis://localhost:6379'),
  confidential: true,
}

export const publicUrl: Check<string> = {
  expected: 'an http or https address with no query, such as https://example.org/blog',
  parse(value) {
    const url = URL.parse(String(value).trim())
    if (!url || !/^https?:$/.test(url.protocol) || url.search || url.hash || url.username) return undefined
    return url.origin + url.pathname.replace(/\/+/g, '/').replace(/\/$/, '')
  },
}

export const origin: Check<string> = {
  expected: 'an origin such as https://example.org',
  parse(value) {
    const url = publicUrl.parse(value)
    return url && new URL(url).origin === url ? url : undefined
  },
}

export const timeZone: Check<string> = {
  expected: 'a time zone such as Europe/Berlin',
  parse(value) {
    try {
      return new Intl.DateTimeFormat('en', { timeZone: String(value).trim() }).resolvedOptions().timeZone
    } catch {
      return undefined
    }
  },
}

export const secrets: Check<readonly [string, ...string[]]> = {
  expected: 'at least 32 characters, or a list of such secrets with the newest first (commas separate them)',
  confidential: true,
  parse(value) {
    const list = (Array.isArray(value) ? value : String(value).split(',')).map((secret) => String(secret).trim())
    const [newest, ...older] = list
    return newest && list.every((secret) => secret.length >= 32) ? [newest, ...older] : undefined
  },
}

export function integer(min: number, max = Number.MAX_SAFE_INTEGER): Check<number> {
  return {
    expected: `a whole number from ${min}${max === Number.MAX_SAFE_INTEGER ? ' up' : ` to ${max}`}`,
    parse(value) {
      const number = /^\d+$/.test(String(value)) ? Number(value) : Number.NaN
      return number >= min && number <= max ? number : undefined
    },
  }
}

export function oneOf<const T extends string>(choices: readonly T[], synonyms: Record<string, T> = {}): Check<T> {
  return {
    expected: `one of ${choices.join(', ')}`,
    parse(value) {
      const word = String(value).trim().toLowerCase()
      return Object.hasOwn(synonyms, word) ? synonyms[word] : choices.find((choice) => choice === word)
    },
  }
}

export function listOf<T>(check: Check<T>): Check<T[]> {
  return {
    expected: `a list, each item ${check.expected}`,
    parse(value) {
      const items = Array.isArray(value) ? value.map((item) => check.parse(item)) : [undefined]
      return items.every((item) => item !== undefined) ? items : undefined
    },
  }
}

function matching(pattern: RegExp, expected: string): Check<string> {
  return {
    expected,
    parse: (value) => (typeof value === 'string' && pattern.test(value.trim()) ? value.trim() : undefined),
  }
}
