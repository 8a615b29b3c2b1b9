import { LRUCache } from 'lru-cache'
import type { ResolvedSettings } from '../core/settings.ts'
import { encodeUrl, isUnder, underBase } from '../http/request/path.ts'
import type { ParamsOf } from './params.ts'
import { pathFiller, type Value, type Values } from './path-filler.ts'
import { parsePattern } from './pattern.ts'
import { textVariants } from './route.ts'
import type { Router } from './router.ts'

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

/** What `routeUrl` is given first, taken apart. */
interface Target {
  fill(values: Values): string
  search: string
  fragment: string
}

/** `origin` says where the site is when the `url` setting does not. */
export function createUrls(
  { url, basePath }: ResolvedSettings,
  router: Router,
  origin: () => string | undefined,
): Urls {
  const targets = new LRUCache<string, Target>({ max: 1000, memoMethod: (target) => readTarget(target, router) })
  const baseUrl = (path = '/') => underBase(basePath, path)

  function routeUrl(target: string, values: Values = {}, query?: object): string {
    // `get` is the quicker of the two, and a page asks for dozens.
    const { fill, search, fragment } = targets.get(target) ?? targets.memo(target)
    const all = query ? [search, ...queryPairs(query)].filter(Boolean).join('&') : search
    return basePath + fill(values) + (all && `?${all}`) + fragment
  }

  function siteUrl(path = '/'): string {
    const site = url ? new URL(url).origin : origin()
    if (!site) throw new Error('The address of the site is not known outside a request. Set APP_URL.')
    return site + (basePath && isUnder(basePath, encodeUrl(path)) ? encodeUrl(path) : baseUrl(path))
  }

  return { routeUrl: routeUrl as Urls['routeUrl'], baseUrl, siteUrl }
}

function readTarget(target: string, router: Router): Target {
  const [, pattern = '', search = '', fragment = ''] = /^((?:\\.|[^?#])*)(?:\?([^#]*))?(#.*)?$/s.exec(target) ?? []
  const variants = pattern.startsWith('/') ? parsePattern(pattern) : textVariants(router.named(pattern))
  return { fill: pathFiller(variants, pattern), search: encodeUrl(search), fragment: encodeUrl(fragment) }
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
