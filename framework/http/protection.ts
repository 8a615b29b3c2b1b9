import { HttpError } from '../core/errors.ts'
import type { Context } from './context.ts'
import { Incoming, requestHeader } from './request/incoming.ts'
import { neverShare, vary } from './response/caching.ts'
import type { ReplyHeaders } from './response/headers.ts'

/** What other sites may write: any path from these origins, and these paths from any origin. */
export interface CrossSite {
  readonly origins: readonly string[]
  readonly paths: ((routePath: string) => boolean)[]
}

const HIDDEN_ORIGIN =
  ' Or its page hid where it came from ("Origin: null"). If that page is yours, send it with "Referrer-Policy: strict-origin-when-cross-origin".'

/** Refuses a write that a browser sends on another site's behalf, which is why forms need no token. */
export function refuseCrossSite(c: Context, allowed: CrossSite): undefined {
  if (c.method !== 'GET' && c.method !== 'HEAD' && c.method !== 'OPTIONS') checkOrigin(c, allowed)
}

/** A WebSocket opens with a GET that carries the visitor's cookies, and then reads and writes for any page. */
export function refuseCrossSiteSocket(c: Context, allowed: CrossSite): void {
  if (requestHeader(c, 'upgrade')?.toLowerCase().includes('websocket')) checkOrigin(c, allowed)
}

function checkOrigin(c: Context, { origins, paths }: CrossSite): void {
  const origin = requestHeader(c, 'origin')
  const site = requestHeader(c, 'sec-fetch-site')
  // A client that sends neither header is not a browser, and has nobody's cookies but its own.
  const isOurs = site ? site === 'same-origin' || site === 'none' : origin === undefined || isOwnOrigin(c, origin)
  if (isOurs || origins.includes(origin ?? '') || paths.some((covers) => covers(c.routePath))) return
  // A sandboxed frame on any site sends `null` too, so that can never be let in.
  const mayBeAllowed = origin === 'null' && (!site || origins.length > 0)
  throw new HttpError(
    403,
    `This request came from another site, so it was refused.${mayBeAllowed ? HIDDEN_ORIGIN : ''}`,
  )
}

function isOwnOrigin(c: Context, origin: string): boolean {
  const { host } = new URL(c.request.url)
  return origin === c.url.origin || origin === `https://${host}` || (origin === `http://${host}` && !c.is('https'))
}

/** Tells caches what the answer depends on, so that none hands one visitor's page or cookie to another. */
export function addCacheHeaders(c: Context, headers: ReplyHeaders | Headers): void {
  const session = c.openSession
  const varyHeaders = Incoming.varyHeadersOf(c)
  // A stream may still read the session once its headers have gone.
  const usesSession = session?.isUsed || (session?.isKnown && c.response.body instanceof ReadableStream)
  if (varyHeaders) for (const name of varyHeaders) vary(headers, name)
  if (usesSession) vary(headers, 'Cookie')

  const isPersonal =
    usesSession || varyHeaders?.has('Cookie') || headers.has('set-cookie') || requestHeader(c, 'authorization')
  if (session?.cookies) neverShare(headers)
  else if (isPersonal && !headers.has('cache-control')) headers.set('cache-control', 'private')
}

export function addSecurityHeaders(c: Context): void {
  const { fields } = c.response.headers
  fields['x-content-type-options'] ??= 'nosniff'
  fields['x-frame-options'] ??= 'SAMEORIGIN'
  // With `no-referrer`, a browser would send `Origin: null` from the site's own forms.
  fields['referrer-policy'] ??= 'same-origin'
  if (c.is('https')) fields['strict-transport-security'] ??= 'max-age=15552000'
}
