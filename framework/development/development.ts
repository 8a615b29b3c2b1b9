// The aids that exist only in development. An app in any other environment never calls this.

import type { Emitter } from '../core/events.ts'
import type { Context } from '../http/context.ts'
import { Unanswered } from '../http/detours.ts'
import type { Failures } from '../http/failures.ts'
import type { Middleware } from '../http/middleware.ts'
import type { Route } from '../routing/route.ts'
import { errorPage } from './error-page.ts'
import { notFoundPage } from './not-found-page.ts'
import { LiveReload, type Watched } from './reload.ts'

interface Needs extends Watched {
  events: Emitter
  failures: Failures
  middleware: Middleware
  routes: readonly Route[]
}

export function addDevelopmentAids(needs: Needs): void {
  const { settings, events, failures, middleware, routes } = needs
  // Ahead of the site's own pages, but only for a person at a browser: other clients get what production gives.
  failures.error.push((error, c) => (isPage(c) && c.response.status >= 500 ? errorPage(error, c, settings) : undefined))
  failures.notFound.push((error, c) =>
    isPage(c) && error instanceof Unanswered ? notFoundPage(routes, c, settings.basePath) : undefined,
  )

  const reload = new LiveReload(needs)
  middleware.use(reload.middleware)
  events.on('after', (c: Context) => void (isPage(c) && reload.addScript(c.response)), -Infinity)
}

function isPage(c: Context): boolean {
  return c.sent('accept')?.includes('text/html') ?? false
}
