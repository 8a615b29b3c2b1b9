// What iron-webcrypto asks of WebCrypto to open a seal, done by node:crypto's synchronous calls. WebCrypto hands each
// step to another thread, which costs several times as much as the step.

import { createDecipheriv, createHmac, getRandomValues, pbkdf2Sync } from 'node:crypto'
import type { unseal } from 'iron-webcrypto'

type Bytes = Uint8Array

/** A key is simply its bytes. The algorithms are those of iron's defaults, which iron-session always uses. */
const subtle = {
  importKey: (_format: 'raw', key: Bytes) => key,
  deriveBits: ({ salt, iterations }: { salt: Bytes; iterations: number }, secret: Bytes, bits: number) =>
    pbkdf2Sync(secret, salt, iterations, bits / 8, 'sha1'),
  sign: (_algorithm: unknown, key: Bytes, text: Bytes) => createHmac('sha256', key).update(text).digest(),
  decrypt({ iv }: { iv: Bytes }, key: Bytes, sealed: Bytes) {
    const cipher = createDecipheriv('aes-256-cbc', key, iv)
    return Buffer.concat([cipher.update(sealed), cipher.final()])
  },
}

export const quickCrypto = { subtle, getRandomValues } as unknown as Parameters<typeof unseal>[0]
