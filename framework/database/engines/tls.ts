// Every host and tool spells TLS its own way, and the drivers pass over what they do not know. Here each spelling
// becomes the driver's `ssl` option, or an error.

import { readFileSync } from 'node:fs'
import { errorCode, unknownName } from '../../core/errors.ts'
import * as checks from '../../core/setting-checks.ts'
import type { Config } from '../config.ts'

type Options = Config['driver']
/** The first four say whether to encrypt, and the others what to check of the certificate. */
type TlsMode = 'off' | 'prefer' | 'require' | 'on' | 'nothing' | 'issuer' | 'host'

const flag = (yes: TlsMode[], no: TlsMode[]) => ({ true: yes, 1: yes, yes, on: yes, false: no, 0: no, no, off: no })

const MODES: Record<string, TlsMode[]> = {
  ...flag(['on'], ['off']),
  disable: ['off'],
  disabled: ['off'],
  allow: ['prefer'],
  prefer: ['prefer'],
  preferred: ['prefer'],
  require: ['require'],
  required: ['require'],
  'no-verify': ['on', 'nothing'],
  'skip-verify': ['on', 'nothing'],
  'verify-ca': ['issuer'],
  'verify-full': ['host'],
  'verify-identity': ['host'],
}

// Names are in lower case, with no "-" or "_".
const SWITCHES: Record<string, Record<string, TlsMode[]>> = {
  ssl: MODES,
  sslmode: MODES,
  tls: MODES,
  usessl: MODES,
  requiressl: flag(['require'], []),
  sslaccept: { strict: ['host'], 'accept-invalid-certs': ['nothing'] },
  sslverifycert: flag(['issuer'], ['nothing']),
  sslverifyidentity: flag(['host'], []),
  sslverifyservercert: flag(['host'], ['nothing']),
  verifyservercertificate: flag(['issuer'], ['nothing']),
  // Node always sends the host's name, and never compresses.
  sslsni: { 1: [] },
  sslcompression: { 0: [] },
}
const FILES: Record<string, string> = { sslrootcert: 'ca', sslca: 'ca', sslcert: 'cert', sslkey: 'key' }
const TEXTS: Record<string, string> = {
  sslpassword: 'passphrase',
  sslcipher: 'ciphers',
  sslminprotocolversion: 'minVersion',
  sslmaxprotocolversion: 'maxVersion',
}

/** The driver's options with all of TLS in `ssl`, and whether a server that has no TLS will do. */
export function readTls(engine: 'postgres' | 'mysql', driver: Options): { options: Options; isOptional: boolean } {
  const { rest, modes, ssl } = collect(engine, driver)
  const asks = (...some: TlsMode[]) => some.some((mode) => modes.has(mode))
  const mustEncrypt = asks('require', 'on', 'issuer', 'host')
  if (!ssl && modes.size === 0) return { options: rest, isOptional: false }
  if (asks('off') && !mustEncrypt) return { options: { ...rest, ssl: false }, isOptional: false }

  // MySQL's clients and libpq take "require" to mean encryption alone. `pg` checks everything, unless told not to.
  const isLax = asks('prefer', 'require') && (engine === 'mysql' || String(driver.uselibpqcompat) === 'true')
  // Anyone can have a certificate from a public authority, so the issuer alone counts only when it is the site's own.
  const byIssuer = ssl?.ca || ssl?.verifyIdentity === false ? 'issuer' : 'host'
  // To `mysql2`, its own `ssl: { ca }` asks for no more than that.
  const isDriversOwn = engine === 'mysql' && modes.size === 0 && typeof driver.ssl === 'object'

  function chooseCheck(): TlsMode {
    if (asks('host')) return 'host'
    if (asks('issuer')) return byIssuer
    if (asks('nothing')) return 'nothing'
    if (isLax && !asks('on') && !ssl?.rejectUnauthorized) return ssl?.ca ? 'issuer' : 'nothing'
    return isDriversOwn ? byIssuer : 'host'
  }

  const check = chooseCheck()
  const identity =
    engine === 'mysql'
      ? { verifyIdentity: check === 'host' }
      : check === 'issuer' && { checkServerIdentity: ssl?.checkServerIdentity ?? (() => {}) }
  return {
    options: { ...rest, ssl: { ...ssl, ...identity, rejectUnauthorized: check !== 'nothing' } },
    isOptional: asks('prefer') && !mustEncrypt && !ssl,
  }
}

function collect(engine: string, driver: Options): { rest: Options; modes: Set<TlsMode>; ssl: Options | undefined } {
  const rest: Options = {}
  const modes = new Set<TlsMode>()
  let ssl: Options | undefined
  for (const [name, value] of Object.entries(driver)) {
    const key = name.toLowerCase().replace(/[-_]/g, '')
    const isDrivers = engine === 'postgres' ? name === 'sslnegotiation' : name === 'ssl' && value === 'Amazon RDS'
    if (isDrivers || !/^(ssl|tls)|ssl$|certificate|keystore/.test(key)) rest[name] = value
    else if (value === '' || value === null) continue
    else if (key === 'ssl' && (typeof value === 'object' || /^\s*\{/.test(String(value))))
      ssl = { ...ssl, ...toObject(value) }
    else if (FILES[key] === 'ca' && value === 'system') modes.add('host')
    else if (FILES[key]) ssl = { ...ssl, [FILES[key]]: readPem(name, value) }
    else if (TEXTS[key]) ssl = { ...ssl, [TEXTS[key]]: String(value) }
    else for (const mode of readSwitch(name, key, value)) modes.add(mode)
  }
  if (rest.sslnegotiation === 'direct') modes.add('require')
  if (ssl?.rejectUnauthorized === false) modes.add('nothing')
  else if (ssl?.verifyIdentity) modes.add('host')
  // A certificate with no key cannot be the client's. Prisma names the authority that way.
  if (ssl?.cert && !ssl.key && !ssl.ca) ssl = { ...ssl, ca: ssl.cert, cert: undefined }
  if (rest.ssl && (ssl || modes.size > 0)) {
    throw new Error(
      'The database option "ssl=Amazon RDS" goes with no other TLS option. Name the authority in "sslca".',
    )
  }
  return { rest, modes, ssl }
}

function readSwitch(name: string, key: string, value: unknown): TlsMode[] {
  const words = SWITCHES[key]
  if (!words) {
    const known = Object.keys({ ...SWITCHES, ...FILES, ...TEXTS })
    throw unknownName('TLS option of a database', name, known, 'It would have no effect, so take it out.')
  }
  const check = { ...checks.oneOf(Object.keys(words)), confidential: true }
  return words[checks.enforce(check, String(value).replaceAll('_', '-'), `The database option "${name}"`)] ?? []
}

function toObject(value: unknown): Options {
  try {
    const given = typeof value === 'string' ? JSON.parse(value) : value
    // `pg` hides the key of an object that it has seen.
    return { ...given, ...(given.key && { key: given.key }) }
  } catch {
    throw new Error('The database option "ssl" is not valid JSON.')
  }
}

function readPem(name: string, value: unknown): string {
  const text = String(value)
  try {
    return text.includes('-----BEGIN') ? text : readFileSync(text, 'utf8')
  } catch (error) {
    // The value may be a mangled key, so it is not shown.
    throw new Error(`The file in the database option "${name}" cannot be read (${errorCode(error)}).`)
  }
}
