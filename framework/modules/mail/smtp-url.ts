import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { unknownName } from '../../index.ts'

export interface SmtpServer {
  host: string
  port: number
  secure: boolean
  requireTLS: boolean
  auth: { user: string; pass: string } | undefined
  /** What the site calls itself in its greeting. */
  name: string | undefined
  tls: { ca: string | undefined; servername?: string; rejectUnauthorized: boolean }
}

const OPTIONS = ['ca', 'servername', 'rejectUnauthorized', 'requireTLS', 'name']
const LOOPBACK = /^(localhost|127(\.\d{1,3}){3}|::1)$/i

/** No error here quotes the URL, which holds a password. */
export function parseSmtpUrl(text: string, root: string): SmtpServer {
  const url = URL.canParse(text) ? new URL(text) : undefined
  // A bare / ? or # in a password ends the host early, and leaves the @ further on.
  const isCutShort = url && (url.pathname.length > 1 || url.hash || url.search.includes('@'))
  if (!url?.hostname || !/^smtps?:$/.test(url.protocol) || isCutShort) throw malformed()
  const query = url.searchParams
  const stray = [...query.keys()].find((name) => !OPTIONS.includes(name))
  if (stray !== undefined) throw unknownName('option of SMTP_URL', stray, OPTIONS, `It takes ${OPTIONS.join(', ')}.`)

  const host = url.hostname.replace(/^\[|\]$/g, '')
  const secure = url.protocol === 'smtps:'
  const auth = url.username || url.password ? { user: decode(url.username), pass: decode(url.password) } : undefined
  const [ca, servername] = [query.get('ca'), query.get('servername')]
  const isLocal = LOOPBACK.test(host)
  const requireTLS = Boolean(flag(query, 'requireTLS') || ca || (auth && !isLocal))
  // A server on this machine seldom has a certificate for "localhost", and plain text would do there anyway.
  const rejectUnauthorized = flag(query, 'rejectUnauthorized') ?? (secure || requireTLS || !isLocal)
  return {
    host,
    port: Number(url.port) || (secure ? 465 : 587),
    secure,
    requireTLS,
    auth,
    name: query.get('name') || undefined,
    tls: { ca: ca ? readCa(resolve(root, ca)) : undefined, ...(servername && { servername }), rejectUnauthorized },
  }
}

function flag(query: URLSearchParams, name: string): boolean | undefined {
  const value = query.get(name)
  if (value === null) return undefined
  if (!/^(true|1|false|0)$/i.test(value)) throw new Error(`In SMTP_URL, ${name} must be true or false.`)
  return /^(true|1)$/i.test(value)
}

function readCa(file: string): string {
  try {
    return readFileSync(file, 'utf8')
  } catch (cause) {
    throw new Error(`SMTP_URL names the certificate authority ${file}, which cannot be read.`, { cause })
  }
}

function decode(part: string): string {
  try {
    return decodeURIComponent(part)
  } catch {
    throw malformed()
  }
}

function malformed(): Error {
  return new Error(
    'SMTP_URL must look like smtp://user:password@host:587, or begin with smtps:// for port 465. ' +
      'In a password, write / as %2F, ? as %3F, # as %23 and % as %25.',
  )
}
