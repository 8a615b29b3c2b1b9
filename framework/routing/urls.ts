import { LRUCache } from 'lru-cache'
import type { ResolvedSettings } from '../core/settings.ts'
import { encodeUrl, isUnder, underBase } from '../http/request/path.ts'
import type { ParamsOf } from './params.ts'
import { labelsOf, parsePattern, type Token, type Variant } from './pattern.ts'
import type { Router } from './router.ts'

type Value = string | number | bigint
type Values = Record<string, Value | readonly Value[] | undefined>
type ValuesFor<P> = { [Key in keyof ParamsOf<P>]: Value | Extract<ParamsOf<P>[Key], undefined> } & {
  /** What each `*` stands for. */
  splat?: Value | readonly Value[]
}

/** Objects in a query nest, lists use `[]`, and `null` and `undefined` are left out. */
type RouteUrlArguments<P> = P extends `${infer Pattern}${'?' | '#'}${string}`
  ? RouteUrlArguments<Pattern>
  : P extends `/${string}:${string}`
    ? Record<never, never> extends ValuesFor<P>
      ? [params?: ValuesFor<P>, query?: object]
      : [params: ValuesFor<P>, query?: object]
    : [params?: object, query?: object]

export interface Urls {
  /**
   * The URL of a pattern or a named route: encoded, root-relative, and under the sub-path.
   *
   *     app.routeUrl('/posts/:id', { id: 7 }, { page: 2 }) // /posts/7?page=2
   */
  routeUrl<const P extends string>(patternOrName: P, ...rest: RouteUrlArguments<P>): string
  /** The root-relative URL of any path in the site. */
  baseUrl(path?: string): string
  /** The absolute URL of a path, or of what `routeUrl` gave. */
  siteUrl(path?: string): string
}

/** `origin` says where the site is when the `url` setting does not. */
export function createUrls(
  { url, basePath }: ResolvedSettings,
  router: Router,
  origin: () => string | undefined,
): Urls {
  const patterns = new LRUCache<string, Variant[]>({ max: 1000, memoMethod: (pattern) => parsePattern(pattern) })
  const baseUrl = (path = '/') => underBase(basePath, path)

  function routeUrl(target: string, values: Values = {}, query: object = {}): string {
    const [, pattern = '', search = '', fragment = ''] = /^((?:\\.|[^?#])*)(?:\?([^#]*))?(#.*)?$/s.exec(target) ?? []
    const variants = pattern.startsWith('/')
      ? patterns.memo(pattern)
      : router.named(pattern).matchers.flatMap((matcher) => (matcher.isText ? matcher.variants : []))
    const pairs = [encodeUrl(search), ...queryPairs(query)].filter(Boolean)
    return (
      basePath + fill(variants, values, pattern) + (pairs.length > 0 ? `?${pairs.join('&')}` : '') + encodeUrl(fragment)
    )
  }

  function siteUrl(path = '/'): string {
    const site = url ? new URL(url).origin : origin()
    if (!site) throw new Error('The address of the site is not known outside a request. Set APP_URL.')
    return site + (basePath && isUnder(basePath, encodeUrl(path)) ? encodeUrl(path) : baseUrl(path))
  }

  return { routeUrl: routeUrl as Urls['routeUrl'], baseUrl, siteUrl }
}

/** Fills in the variant that uses most of the values, and of those the shortest. */
function fill(variants: readonly Variant[], values: Values, target: string): string {
  const splats = [values.splat ?? []].flat()
  const valueFor = (token: Token) => {
    if (token.kind === 'splat') return token.empty ? undefined : splats[token.index]
    return token.kind === 'label' && Object.hasOwn(values, token.name) ? values[token.name] : undefined
  }
  const isGiven = (token: Token) => (valueFor(token) ?? '') !== ''
  const textLength = (variant: Variant) =>
    variant.map((token) => (token.kind === 'text' ? token.text : '')).join('').length
  const score = (variant: Variant) => variant.filter(isGiven).length * 10_000 - textLength(variant)
  const [best] = variants
    .filter((variant) => variant.every((token) => token.kind !== 'label' || isGiven(token)))
    .sort((a, b) => score(b) - score(a))
  if (!best) {
    const missing = labelsOf(variants.slice(-1)).filter((name) => !isGiven({ kind: 'label', name }))
    const reason =
      variants.length > 0 ? `it needs a value for ":${missing.join('" and ":')}"` : 'it has no string pattern'
    throw new Error(`Cannot make a URL for "${target}": ${reason}.`)
  }

  const pieces = best.map((token) => {
    if (token.kind === 'text') return encodePath(token.text)
    const value = String(valueFor(token) ?? '')
    // An empty or a dot segment would not survive the trip, so such a splat travels as one segment.
    const isPath = token.kind === 'splat' && !/(^|\/)\.{0,2}(\/|$)/.test(value)
    return isPath ? encodePath(value) : encodeURIComponent(value.toWellFormed())
  })
  const path = pieces.join('').replace(/^\/*/, '/')
  if (/\/\.\.?(\/|$)|%00/.test(path)) {
    throw new Error(`Cannot make a URL for "${target}": no URL can carry ".", ".." or a NUL character as a value.`)
  }
  return path
}

function encodePath(path: string): string {
  return encodeURI(path.toWellFormed()).replace(/[?#]/g, encodeURIComponent)
}

/** The inverse of how a query is read. */
function queryPairs(query: object, outer?: string): string[] {
  return Object.entries(query).flatMap(([key, value]) => {
    const name = outer === undefined ? key : `${outer}[${Array.isArray(query) ? '' : key}]`
    if (value === undefined || value === null) return []
    if (value instanceof Date) return [pair(name, value.toISOString())]
    return typeof value === 'object' ? queryPairs(value, name) : [pair(name, value)]
  })
}

function pair(name: string, value: unknown): string {
  return `${encodeURIComponent(name.toWellFormed())}=${encodeURIComponent(String(value).toWellFormed())}`
}
