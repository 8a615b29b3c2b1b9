import type { MiddlewareHandler } from 'hono'
import type { Emitter } from '../core/events.ts'
import type { Log } from '../core/log.ts'
import type { Paths } from '../core/paths.ts'
import type { ResolvedSettings } from '../core/settings.ts'
import type { Context } from '../http/context.ts'
import type { Contexts } from '../http/contexts.ts'
import { NoRouteError } from '../http/detours.ts'
import type { ErrorHandler, Failures } from '../http/failures.ts'
import type { Middleware } from '../http/middleware.ts'
import { requestHeader } from '../http/request/incoming.ts'
import { explain } from '../routing/listing.ts'
import type { Router } from '../routing/router.ts'
import type { Runner } from '../server/runner.ts'
import type { Views } from '../views/views.ts'
import { errorPage } from './error-page.ts'
import { REQUESTS_PATH } from './layout.ts'
import { notFoundPage } from './not-found-page.ts'
import { LiveReload } from './reload.ts'
import { requestsPage } from './requests/pages.ts'
import { Recorder } from './requests/recorder.ts'

const REQUESTS_PAGE = new RegExp(`^${REQUESTS_PATH}(/\\w+)?$`)

/** The parts of an app that the aids watch or add to. */
export interface AppParts {
  app: { log: Log; set(key: string, value: unknown): void }
  settings: ResolvedSettings
  events: Emitter
  paths: Paths
  views: Views
  contexts: Contexts
  failures: Failures
  middleware: Middleware
  router: Router
  runner: Runner
  stopping: AbortSignal
}

export interface Aids {
  error: ErrorHandler
  notFound: ErrorHandler
  middleware: MiddlewareHandler
  after(c: Context): void
}

export function createAids(parts: AppParts): Aids {
  const { app, settings, events, contexts, router } = parts
  // The ten frames of a stack would often all be the kit's, with none left for the site's line.
  Error.stackTraceLimit = Math.max(Error.stackTraceLimit, 40)
  const reload = new LiveReload(parts)
  const recorder = new Recorder(parts)
  const isRequestsPage = (c: Context) =>
    /^(GET|HEAD)$/.test(c.method) && REQUESTS_PAGE.test(c.path) && !isSitesOwn(c, router)

  async function showRequests(c: Context): Promise<unknown> {
    return c.end(String(await requestsPage(c, recorder.history.entries, c.segment(2), settings)))
  }

  app.set('zest:history', recorder)
  // Behind the site's middleware and `before` listeners, which may keep strangers out, but ahead of a route such as `/*`.
  events.on('before', (c: Context) => (isRequestsPage(c) ? showRequests(c) : undefined), -Infinity)
  events.on('app:listening', (url: string) => app.log.info(`See what each request did at ${url}${REQUESTS_PATH}`))

  return {
    error: (error, c) =>
      isPage(c) && c.response.status >= 500 ? errorPage(error, c, settings, recorder.idOf(c)) : undefined,
    notFound: (error, c) =>
      isPage(c) && error instanceof NoRouteError ? notFoundPage(router.routes, c, settings.basePath) : undefined,
    middleware(hono, next) {
      const c = contexts.current
      if (!c || c.path.startsWith('/_zest/')) return reload.middleware(hono, next)
      return recorder.request(c, () => reload.middleware(hono, next).then(() => hono.res))
    },
    // A restart empties the history, so a reload would take away the page that is being read.
    after: (c) => void (isPage(c) && !isRequestsPage(c) && reload.addScript(c.response)),
  }
}

/** Whether the site has made a route for this address. A pattern that matches it by the way does not count. */
function isSitesOwn(c: Context, router: Router): boolean {
  const own = router.routes.filter(({ source }) => source.includes('_zest'))
  return explain(own, c).some(({ matches }) => matches)
}

/** The aids are for a person at a browser. Other clients get what production gives. */
function isPage(c: Context): boolean {
  return requestHeader(c, 'accept')?.includes('text/html') ?? false
}
