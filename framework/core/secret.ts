import { randomBytes } from 'node:crypto'
import { existsSync, linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { errorCode } from './errors.ts'
import { decodeText } from './text.ts'

/** The secret in the data folder, made on first use. */
export function loadSecret(dataDir: string): string {
  const file = join(dataDir, 'secret')
  if (!existsSync(file)) createSecret(dataDir, file)
  const secret = decodeText(readFileSync(file)).trim()
  if (secret.length < 32) {
    throw new Error(`The secret in ${file} is under 32 characters. Restore it, or delete it and sign everyone out.`)
  }
  return secret
}

/** A link appears whole or fails, so processes that boot together all end up with the first one's secret. */
function createSecret(dataDir: string, file: string): void {
  const draft = `${file}.${randomBytes(8).toString('hex')}`
  mkdirSync(dataDir, { recursive: true })
  writeFileSync(draft, `${randomBytes(32).toString('base64url')}\n`, { mode: 0o600, flush: true })
  try {
    linkSync(draft, file)
  } catch (error) {
    if (errorCode(error) !== 'EEXIST') throw error
  } finally {
    rmSync(draft)
  }
}
