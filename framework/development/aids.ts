import type { MiddlewareHandler } from 'hono'
import type { Emitter } from '../core/events.ts'
import type { Paths } from '../core/paths.ts'
import type { ResolvedSettings } from '../core/settings.ts'
import type { Context } from '../http/context.ts'
import type { Contexts } from '../http/contexts.ts'
import { NoRouteError } from '../http/detours.ts'
import type { ErrorHandler, Failures } from '../http/failures.ts'
import type { Middleware } from '../http/middleware.ts'
import { requestHeader } from '../http/request/incoming.ts'
import type { Router } from '../routing/router.ts'
import type { Runner } from '../server/runner.ts'
import type { Views } from '../views/views.ts'
import { errorPage } from './error-page.ts'
import { notFoundPage } from './not-found-page.ts'
import { LiveReload } from './reload.ts'

/** The parts of an app that the aids watch or add to. */
export interface AppParts {
  app: { set(key: string, value: unknown): void }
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
  const { settings, router } = parts
  const reload = new LiveReload(parts)
  return {
    error: (error, c) => (isPage(c) && c.response.status >= 500 ? errorPage(error, c, settings) : undefined),
    notFound: (error, c) =>
      isPage(c) && error instanceof NoRouteError ? notFoundPage(router.routes, c, settings.basePath) : undefined,
    middleware: reload.middleware,
    after: (c) => void (isPage(c) && reload.addScript(c.response)),
  }
}

/** The aids are for a person at a browser. Other clients get what production gives. */
function isPage(c: Context): boolean {
  return requestHeader(c, 'accept')?.includes('text/html') ?? false
}
