// Mail holds links that sign people in, so whoever reads the database or a backup must not be able to read it.

import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto'
import { deserialize, serialize } from '../../index.ts'

type Secrets = readonly [string, ...string[]]

const FORMAT = '1'
const CIPHER = 'aes-256-gcm'

export function seal(value: unknown, [secret]: Secrets): string {
  const nonce = randomBytes(12)
  const cipher = createCipheriv(CIPHER, keyOf(secret), nonce)
  const body = Buffer.concat([cipher.update(serialize(value, 'mail'), 'utf8'), cipher.final()])
  return [FORMAT, ...[nonce, cipher.getAuthTag(), body].map((bytes) => bytes.toString('base64url'))].join('.')
}

/** Gives `undefined` if none of the secrets opens it. */
export function unseal<T>(sealed: string, secrets: Secrets): T | undefined {
  const [format, ...parts] = sealed.split('.')
  const [nonce, tag, body] = parts.map((part) => Buffer.from(part, 'base64url'))
  if (format !== FORMAT || !nonce || !tag || !body) return undefined
  for (const secret of secrets) {
    try {
      const decipher = createDecipheriv(CIPHER, keyOf(secret), nonce, { authTagLength: 16 }).setAuthTag(tag)
      return deserialize(Buffer.concat([decipher.update(body), decipher.final()]).toString()) as T
    } catch {
      // An older secret may have sealed it.
    }
  }
  return undefined
}

function keyOf(secret: string): Buffer {
  return Buffer.from(hkdfSync('sha256', secret, '', 'zest mail', 32))
}
