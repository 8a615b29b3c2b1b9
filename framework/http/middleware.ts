import { Context as HonoContext, type MiddlewareHandler } from 'hono'
import type { Awaitable } from '../core/flow.ts'
import type { Context } from './context.ts'
import { addCacheHeaders } from './protection.ts'
import { encodeUrl, flatten, readablePath } from './request/path.ts'

/** Anything that answers a standard request: a Hono app, another Zest app, or a function. */
export type FetchApp = FetchHandler | { fetch: FetchHandler }
type FetchHandler = (request: Request, env?: never) => Awaitable<Response>

/** The rest of the request's way, and the way for an error that middleware throws. */
interface Inner {
  respond(c: Context): Awaitable<Response>
  fail(c: Context, error: unknown): Awaitable<Response>
}

interface Layer {
  covers: ((routePath: string) => boolean) | undefined
  run: (hono: HonoContext, next: () => Promise<void>, c: Context) => unknown
}

/**
 * Runs Hono middleware and mounted apps around the rest of a request. They are chosen by the same path as routes
 * are, which Hono's router would read differently, and a request that none covers pays nothing for them.
 */
export class Middleware {
  readonly #layers: Layer[] = []

  use(middleware: MiddlewareHandler, covers?: (routePath: string) => boolean): void {
    this.#layers.push({
      // A file system, or a handler, may read the path in its plainest spelling.
      covers: covers && ((path) => covers(path) || covers(flatten(path).normalize())),
      run: (hono, next) => middleware(hono, next),
    })
  }

  mount(prefix: string, app: FetchApp): void {
    const base = flatten(prefix).replace(/\/$/, '')
    this.#layers.push({
      covers: (path) => path === base || path.startsWith(`${base}/`),
      run(hono, _next, c) {
        const url = new URL(c.request.url)
        const slash = url.pathname.endsWith('/') && !c.routePath.endsWith('/') ? '/' : ''
        url.pathname = encodeUrl(readablePath(c.routePath.slice(base.length))) + slash
        const request = new Request(url, hono.req.raw)
        const env = { ...c.connection, own: false } as never
        return 'fetch' in app ? app.fetch(request, env) : app(request, env)
      },
    })
  }

  run(c: Context, inner: Inner): Awaitable<Response> {
    if (this.#layers.length === 0) return inner.respond(c)
    const layers = this.#layers.filter(({ covers }) => !covers || (!c.pathError && covers(c.routePath)))
    return layers.length === 0 ? inner.respond(c) : compose(layers, c, inner)
  }
}

async function compose(layers: Layer[], c: Context, inner: Inner): Promise<Response> {
  const hono = new HonoContext(c.request, { env: c.connection ?? {}, path: c.path })

  async function enter(index: number): Promise<void> {
    const layer = layers[index]
    try {
      if (layer) {
        const response = await layer.run(hono, () => enter(index + 1), c)
        if (response instanceof Response && !hono.finalized) hono.res = response
        if (!hono.finalized) throw new Error('A middleware neither returned a Response nor awaited next().')
      } else {
        c.adoptRequest(hono.req)
        Object.assign(c.state, hono.var)
        await answerWith(() => inner.respond(c))
        // Reading `req` puts the body back on it, for middleware that looks afterwards.
        void c.req
      }
    } catch (error) {
      if (error instanceof Error) hono.error = error
      await answerWith(() => inner.fail(c, error))
    }
  }

  /** Headers that middleware has set so far are defaults. Left on Hono's context, they would overrule the handler's. */
  async function answerWith(respond: () => Awaitable<Response>): Promise<void> {
    if (hono.finalized) hono.res.body?.cancel().catch(() => {})
    else
      for (const [name, value] of hono.res.headers) if (name !== 'content-type') c.response.headers.append(name, value)
    const response = await respond()
    hono.res = undefined
    hono.res = response
  }

  await enter(0)
  return c.openSession?.isUsed ? withSession(c, hono.res) : hono.res
}

/** Middleware may have swapped the answer, as `etag` does, or opened it to caches. The session is saved by then. */
function withSession(c: Context, answer: Response): Response {
  // The headers of a fetched or redirecting response cannot be changed.
  const response = new Response(answer.body, answer)
  const { headers } = response
  // No other answer is second-guessed: middleware may strip cookies on purpose.
  if (response.status === 304 && !headers.has('set-cookie')) {
    for (const cookie of c.response.headers.getSetCookie()) headers.append('set-cookie', cookie)
  }
  addCacheHeaders(c, headers)
  return response
}
