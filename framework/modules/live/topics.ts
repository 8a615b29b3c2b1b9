import { createHmac, hash, timingSafeEqual } from 'node:crypto'

const KEY_LENGTH = 12

/** What stands for a topic in pages, the table and Redis: short and plain, whatever the topic holds. */
export function keyOf(topic: string): string {
  if (typeof topic !== 'string' || topic === '') {
    throw new TypeError(`A live topic is a text, such as "event:7", not ${topic === '' ? 'an empty one' : topic}.`)
  }
  return hash('sha256', topic, 'base64url').slice(0, KEY_LENGTH)
}

/** A key with its signature, which lets a browser follow it. */
export function sign(key: string, secret: string): string {
  return `${key}.${createHmac('sha256', secret).update(`live ${key}`).digest('base64url').slice(0, 16)}`
}

/** The key in a token, if one of the secrets signed it. */
export function verify(token: string, secrets: readonly string[]): string | undefined {
  const key = token.slice(0, KEY_LENGTH)
  const given = Buffer.from(token)
  const signatures = secrets.map((secret) => Buffer.from(sign(key, secret)))
  return signatures.some((right) => right.length === given.length && timingSafeEqual(right, given)) ? key : undefined
}
