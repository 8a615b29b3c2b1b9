import type { MiddlewareHandler } from 'hono'
import type { Awaitable } from '../core/flow.ts'
import { hasLostSlash, type Layer } from './compose.ts'
import { type Context, RequestContext } from './context.ts'
import type { Connection } from './request/connection.ts'
import { encodeUrl, flatten, readablePath } from './request/path.ts'

/** Anything that answers a standard request: a Hono app, another Zest app, or a function. */
export type FetchApp = FetchHandler | { fetch: FetchHandler }
type FetchHandler = (request: Request, env?: never) => Awaitable<Response>

/**
 * Hono's own middleware for trailing slashes, by the names of their functions, which the build keeps. No other sees the
 * slash, or `/admin/` would get past one that looks for `/admin`, and still reach that route.
 */
const SEES_SLASH = new Map<string, Layer['seesSlash']>([
  ['appendTrailingSlash', () => true],
  // A folder's page would redirect straight back.
  ['trimTrailingSlash', (c) => !RequestContext.pathsOf(c).find(`public:${c.routePath}/index.html`)],
])

/**
 * The app's Hono middleware and mounted apps. They are matched against the same decoded path as routes are, and not
 * by Hono's router, which decodes differently.
 */
export class Middleware {
  /** The prefixes of the mounted apps. */
  readonly mounts: string[] = []
  readonly #layers: Layer[] = []

  use(middleware: MiddlewareHandler, covers?: (routePath: string) => boolean, pattern = '/*'): void {
    this.#layers.push({
      pattern,
      // It also covers the normalised path, which is how a file system or a handler may read it.
      covers: covers && ((path) => covers(path) || covers(flatten(path).normalize())),
      seesSlash: SEES_SLASH.get(middleware.name),
      run: (hono, next) => middleware(hono, next),
    })
  }

  mount(prefix: string, app: FetchApp): void {
    const base = flatten(prefix).replace(/\/$/, '')
    this.mounts.push(base)
    this.#layers.push({
      pattern: `${base}/*`,
      covers: (path) => path === base || path.startsWith(`${base}/`),
      run(hono, _next, c) {
        const url = new URL(c.request.url)
        url.pathname = encodeUrl(readablePath(c.routePath.slice(base.length))) + (hasLostSlash(c) ? '/' : '')
        const request = new Request(url, hono.req.raw)
        const env = sharedConnection(c.connection) as never
        return 'fetch' in app ? app.fetch(request, env) : app(request, env)
      },
    })
  }

  /** The layers that apply to this request, outermost first. */
  covering(c: Context): Layer[] {
    if (this.#layers.length === 0) return this.#layers
    return this.#layers.filter(({ covers }) => !covers || (!c.pathError && covers(c.routePath)))
  }
}

/**
 * The env for an app that is not the first to see a request, and so must not read from the socket itself. An env from
 * Hono's adapter is passed on uncopied, because the adapter marks that object for WebSockets.
 */
export function sharedConnection(env: Connection | undefined): Connection {
  return env?.own ? { ...env, own: false } : (env ?? {})
}
