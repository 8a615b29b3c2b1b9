import { distance } from 'fastest-levenshtein'
import { html } from 'hono/html'
import type { Context } from '../http/context.ts'
import { explain, type Verdict } from '../routing/listing.ts'
import type { Route } from '../routing/route.ts'
import { type Html, page, table } from './layout.ts'

export function notFoundPage(routes: readonly Route[], c: Context, basePath: string): Html {
  const verdicts = explain(routes, c)
  const matched = verdicts.filter(({ matches }) => matches)
  const near = verdicts
    .filter(({ matches }) => !matches)
    .map((verdict) => ({ ...verdict, distance: distanceTo(verdict.route, c.path) }))
    .sort((a, b) => a.distance - b.distance)
    .slice(0, 8)
  const list = (some: Verdict[]) => table(some.map(({ route, reason }) => [route.method, route.source, reason]))

  return page(
    c,
    basePath,
    `Nothing answered ${c.method} ${c.path}`,
    html`${
      matched.length > 0 &&
      html`<h2>Matched, but returned nothing</h2>
<p>A handler that returns nothing passes the request on. If one of these should answer, look for a missing <code>return</code>.</p>
${list(matched)}`
    }
${near.length > 0 && html`<h2>Nearest routes</h2>${list(near)}`}
${routes.length === 0 && html`<p>The app has no routes yet. Add one: <code>app.get('/', () => 'Hello')</code></p>`}`,
  )
}

/** A label stands for anything, so it takes the path's own segment before the two are compared. */
function distanceTo({ matchers }: Route, path: string): number {
  const segments = path.split('/')
  const filled = matchers.map(({ source }) =>
    source
      .split('/')
      .map((segment, i) => (/^[:*]/.test(segment) ? (segments[i] ?? '?') : segment))
      .join('/'),
  )
  return Math.min(...filled.map((source) => distance(source, path)))
}
