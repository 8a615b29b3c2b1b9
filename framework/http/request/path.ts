// The one form of a path that middleware, files, guards and routes all match against: decoded once, with no empty
// segments and no trailing slash. A slash that arrived encoded is data and no separator, so it is held as NUL,
// which no request may contain.

import { HttpError } from '../../core/errors.ts'

export const ENCODED_SLASH = '\0'

/** The route path of a request's URL, under the site's sub-path, or the reason that it has none. */
export function routePathOf(url: string, basePath: string): string | HttpError {
  const start = url.indexOf('/', url.indexOf('//') + 2)
  const query = url.indexOf('?', start)
  const fragment = url.indexOf('#', start)
  const end = Math.min(query < 0 ? url.length : query, fragment < 0 ? url.length : fragment)
  const path = decodePath(url.slice(start, end))
  if (path === undefined) return new HttpError(400, 'The path has a broken percent-escape or a NUL character.')
  if (path.length > 1 && path.endsWith('/')) return new HttpError(404)
  if (basePath === '') return path

  const base = decodePath(basePath) ?? basePath
  if (path === base) return '/'
  return path.startsWith(`${base}/`) ? path.slice(base.length) : new HttpError(404, `This site is under ${basePath}.`)
}

function decodePath(raw: string): string | undefined {
  let path = raw
  if (raw.includes('%')) {
    if (raw.includes('%00')) return undefined
    try {
      path = decodeURIComponent(raw.replace(/%2f/gi, '%00'))
    } catch {
      return undefined
    }
  }
  // One trailing slash is ignored. With more, one stays, and the path is refused.
  if (path.includes('//')) path = path.replace(/\/+/g, (run, at) => (at + run.length === path.length ? '//' : '/'))
  return path.length > 1 && path.endsWith('/') ? path.slice(0, -1) : path
}

/** A piece of a route path as the value that it stands for. */
export function plainValue(piece: string): string {
  return piece.includes(ENCODED_SLASH) ? piece.replaceAll(ENCODED_SLASH, '/') : piece
}

/** Where a path would lead if its encoded slashes were real ones. */
export function flatten(routePath: string): string {
  const segments: string[] = []
  for (const segment of plainValue(routePath).split('/')) {
    if (segment === '..') segments.pop()
    else if (segment !== '' && segment !== '.') segments.push(segment)
  }
  return `/${segments.join('/')}`
}

/** A route path as people read it. What would change its meaning in a URL stays encoded. */
export function readablePath(routePath: string): string {
  if (!/[%?#\0]/.test(routePath)) return routePath
  return routePath.replace(/[%?#]/g, encodeURIComponent).replaceAll(ENCODED_SLASH, '%2F')
}

/** Encodes what cannot stand in a URL, and leaves its structure and its escapes alone. */
export function encodeUrl(url: string): string {
  return url.toWellFormed().replace(/%(?![\da-f]{2})|[^\w\-.~:/?#[\]@!$&'()*+,;=%]+/gi, encodeURIComponent)
}

/** A site path as a root-relative URL. One leading slash, because two would name another host. */
export function underBase(basePath: string, path: string): string {
  return `${basePath}/${encodeUrl(path).replace(/^\/+/, '')}`
}

export function isUnder(basePath: string, url: string): boolean {
  return url.startsWith(basePath) && /^($|[/?#])/.test(url.slice(basePath.length))
}
