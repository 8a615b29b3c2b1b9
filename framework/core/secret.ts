import { randomBytes } from 'node:crypto'
import { accessSync, constants, existsSync, linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { errorCode, toError } from './errors.ts'
import { decodeText } from './text.ts'

/** The secret in the data folder, made on first use. */
export function loadSecret(dataDir: string): string {
  const file = join(dataDir, 'secret')
  if (!existsSync(file)) createSecret(dataDir, file)
  const secret = decodeText(readFileSync(file)).trim()
  // A crash can leave a file of the right length that holds only zeros.
  if (secret.replaceAll('\0', '').length < 32) {
    throw new Error(`The secret in ${file} is under 32 characters. Restore it, or delete it and sign everyone out.`)
  }
  return secret
}

/**
 * Finds at boot what would otherwise fail the first visitor with a session, and writes nothing. A damaged secret
 * throws. One that cannot be made is only given back, because the site may never need it.
 */
export function checkSecret(settings: { dataDir: string; secrets: unknown }): Error | undefined {
  const isSaved = existsSync(join(settings.dataDir, 'secret'))
  try {
    if (isSaved || !canWrite(settings.dataDir)) void settings.secrets
    return undefined
  } catch (error) {
    if (isSaved) throw error
    return toError(error)
  }
}

function canWrite(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK)
    return true
  } catch (error) {
    return errorCode(error) === 'ENOENT' && dirname(folder) !== folder && canWrite(dirname(folder))
  }
}

/** A link appears whole or fails, so processes that boot together all end up with the first one's secret. */
function createSecret(dataDir: string, file: string): void {
  const draft = `${file}.${randomBytes(8).toString('hex')}`
  try {
    mkdirSync(dataDir, { recursive: true })
    writeFileSync(draft, `${randomBytes(32).toString('base64url')}\n`, { mode: 0o600, flush: true })
    linkSync(draft, file)
  } catch (cause) {
    if (existsSync(file)) return
    const advice = 'Set APP_SECRET, or set DATA_DIR to a folder that the site can write to.'
    throw new Error(`The secret for sessions cannot be saved in ${dataDir} (${errorCode(cause)}). ${advice}`, { cause })
  } finally {
    if (existsSync(draft)) rmSync(draft)
  }
}
