import { HttpError } from '../core/errors.ts'
import type { Context } from './context.ts'

/** What other sites may write: any path from these origins, and these paths from any origin. */
export interface CrossSite {
  readonly origins: readonly string[]
  readonly paths: ((routePath: string) => boolean)[]
}

/** Refuses a write that a browser sends on another site's behalf, which is why forms need no token. */
export function refuseCrossSite(c: Context, { origins, paths }: CrossSite): undefined {
  if (c.method === 'GET' || c.method === 'HEAD' || c.method === 'OPTIONS') return
  const origin = c.sent('origin')
  const site = c.sent('sec-fetch-site')
  // A client that sends neither header is not a browser, and has nobody's cookies but its own.
  const isOurs = site ? site === 'same-origin' || site === 'none' : origin === undefined || isOwnOrigin(c, origin)
  if (isOurs || origins.includes(origin ?? '') || paths.some((covers) => covers(c.routePath))) return
  throw new HttpError(403, 'This request came from another site, so it was refused.')
}

function isOwnOrigin(c: Context, origin: string): boolean {
  const { host } = new URL(c.request.url)
  return origin === c.url.origin || origin === `https://${host}` || (origin === `http://${host}` && !c.is('https'))
}

export function addSecurityHeaders(c: Context): void {
  const { fields } = c.response.headers
  fields['x-content-type-options'] ??= 'nosniff'
  fields['x-frame-options'] ??= 'SAMEORIGIN'
  // With `no-referrer`, a browser would send `Origin: null` from the site's own forms.
  fields['referrer-policy'] ??= 'same-origin'
  if (c.is('https')) fields['strict-transport-security'] ??= 'max-age=15552000'
}
