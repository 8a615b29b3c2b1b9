// The aids that exist only in development. This file registers their hooks, ahead of the site's own pages and
// middleware. Their code loads when such an app starts.

import type { Context } from '../http/context.ts'
import type { Aids, AppParts } from './aids.ts'

export function addDevelopmentAids(parts: AppParts): void {
  let aids: Aids
  parts.runner.configure(async () => {
    aids = (await import('./aids.ts')).createAids(parts)
  })
  parts.failures.error.push((error, c) => aids.error(error, c))
  parts.failures.notFound.push((error, c) => aids.notFound(error, c))
  parts.middleware.use((hono, next) => aids.middleware(hono, next))
  parts.events.on('after', (c: Context) => aids.after(c), -Infinity)
}
