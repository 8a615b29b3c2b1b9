// The aids that exist only in development. An app in any other environment never calls this.

import type { Context } from '../http/context.ts'
import type { Kit } from '../http/kit.ts'
import type { Lifecycle } from '../http/lifecycle.ts'
import { type Router, Unanswered } from '../routing/router.ts'
import { errorPage } from './error-page.ts'
import { notFoundPage } from './not-found-page.ts'
import { LiveReload } from './reload.ts'

export function addDevelopmentAids(kit: Kit, lifecycle: Lifecycle, router: Router): void {
  // Ahead of the site's own pages, but only for a person at a browser: other clients get what production gives.
  lifecycle.failures.error.push((error, c) => (isPage(c) && c.response.status >= 500 ? errorPage(error, c) : undefined))
  lifecycle.failures.notFound.push((error, c) =>
    isPage(c) && error instanceof Unanswered ? notFoundPage(router.routes, c) : undefined,
  )

  const reload = new LiveReload(kit)
  lifecycle.middleware.use(reload.middleware)
  kit.events.on('after', (c: Context) => void (isPage(c) && reload.addScript(c.response)), -Infinity)
}

function isPage(c: Context): boolean {
  return c.sent('accept')?.includes('text/html') ?? false
}
