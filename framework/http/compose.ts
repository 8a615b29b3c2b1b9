// Runs middleware on a context of Hono's, filled in as Hono itself would fill it.

import { Context as HonoContext } from 'hono'
import type { RouterRoute } from 'hono/types'
import type { Awaitable } from '../core/flow.ts'
import type { Context } from './context.ts'
import { NoRouteError, Stop } from './detours.ts'
import { addCacheHeaders } from './protection.ts'
import { Incoming } from './request/incoming.ts'

export type ErrorListener = (error: Error) => void

/** The rest of the app, which middleware wraps, for one request. */
interface InnerApp {
  /** Throws for a request that no middleware may see. This is for WebSockets, which middleware accepts. */
  admit(): void
  /** Runs the rest of the request. `onError` hears of each error that is answered with an error page. */
  respond(onError: ErrorListener): Awaitable<Response>
  /** Answers for an error that middleware has thrown. */
  fail(error: unknown): Awaitable<Response>
}

export interface Layer {
  pattern: string
  covers: ((routePath: string) => boolean) | undefined
  /** Whether its `req.path` keeps the trailing slash of this request, which has one. */
  seesSlash?: ((c: Context) => boolean) | undefined
  run: (hono: HonoContext, next: () => Promise<void>, c: Context) => unknown
}

/** An entry in the result of Hono's router, which `routePath` reads. */
type Matched = [[RouterRoute['handler'], RouterRoute], Record<string, string>]

export async function compose(layers: Layer[], c: Context, inner: InnerApp): Promise<Response> {
  const { path } = c
  const matched = layers.map(({ pattern }) => matchOf('ALL', pattern))
  const options = { env: c.connection ?? {}, path, matchResult: [matched] as [Matched[]], notFoundHandler: notFound }
  const hono = new HonoContext(c.request, options)
  let ours: Response | undefined

  async function enter(index: number): Promise<void> {
    const layer = layers[index]
    const outerPath = hono.req.path
    hono.req.path = layer?.seesSlash && hasLostSlash(c) && layer.seesSlash(c) ? `${path}/` : path
    const id: unknown = hono.get('requestId')
    if (typeof id === 'string') Incoming.setId(c, id)
    try {
      if (index === 0) inner.admit()
      if (layer) {
        hono.req.routeIndex = index
        const response = await layer.run(hono, () => enter(index + 1), c)
        if (response instanceof Response && !hono.finalized) hono.res = response
        if (!hono.finalized) throw new Error('A middleware neither returned a Response nor awaited next().')
      } else {
        await respond()
      }
    } catch (error) {
      if (error instanceof Error) hono.error = error
      await answerWith(() => inner.fail(error))
    }
    hono.req.path = outerPath
  }

  async function respond(): Promise<void> {
    c.adoptRequest(hono.req)
    const errors: Error[] = []
    await answerWith(() => inner.respond((error) => errors.push(error)))
    const { route } = c
    if (route) hono.req.routeIndex = matched.push(matchOf(route.method, route.source)) - 1
    const error = errors.at(-1)
    // Under Hono these would be ordinary responses, and not errors.
    const isAnswer = c.pathError || error instanceof NoRouteError || error instanceof Stop
    if (!isAnswer) hono.error ??= error
    // Reading `req` puts the body back on it, for middleware that looks afterwards.
    void c.req
  }

  async function notFound(): Promise<Response> {
    const fail = () => inner.fail(new NoRouteError(404))
    return hono.finalized ? fail() : answerWith(fail)
  }

  /** Headers that middleware has set so far are defaults. Left on Hono's context, they would overrule the handler's. */
  async function answerWith(answer: () => Awaitable<Response>): Promise<Response> {
    if (hono.finalized) {
      hono.res.body?.cancel().catch(() => {})
    } else {
      Object.assign(c.state, hono.var)
      for (const [name, value] of hono.res.headers) if (name !== 'content-type') c.response.headers.append(name, value)
    }
    ours = await answer()
    hono.res = undefined
    hono.res = ours
    return ours
  }

  await enter(0)
  if (!c.openSession?.isUsed) return hono.res
  // A response that middleware made may have immutable headers.
  return withSession(c, hono.res === ours ? ours : new Response(hono.res.body, hono.res))
}

/** Middleware may have swapped the answer, as `etag` does, or made it cacheable. The session is saved by then. */
function withSession(c: Context, response: Response): Response {
  const { status, headers } = response
  // Only a 304 gets its cookies back, because middleware may strip them from other responses on purpose.
  if (status === 304 && !headers.has('set-cookie')) {
    for (const cookie of c.openSession?.cookies ?? []) headers.append('set-cookie', cookie)
  }
  addCacheHeaders(c, headers)
  return response
}

function matchOf(method: string, path: string): Matched {
  const route = { basePath: '/', path, method: method === 'ANY' ? 'ALL' : method, handler: () => {} }
  return [[route.handler, route], {}]
}

export function hasLostSlash(c: Context): boolean {
  return new URL(c.request.url).pathname.endsWith('/') && !c.routePath.endsWith('/')
}
