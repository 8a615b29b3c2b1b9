// The route table, for people.

import { table } from '../core/text.ts'
import type { Context } from '../http/context.ts'
import { matchVariant } from './match.ts'
import { matchPath, meetsConditions, type Route, takesMethod, textVariants } from './route.ts'

export interface Verdict {
  route: Route
  matches: boolean
  reason: string
}

export function dump(routes: readonly Route[]): string {
  return table(
    routes.map((route) => [route.method, route.source, route.name ?? '', handlerNames(route), route.hint ?? '']),
  )
}

/** Why each route does or does not match a request. No handler runs. */
export function explain(routes: readonly Route[], c: Context): Verdict[] {
  return routes.map((route) => {
    const reason = whyNotMatched(route, c)
    return { route, matches: !reason, reason: reason ?? `matches, and runs ${handlerNames(route)}` }
  })
}

function whyNotMatched(route: Route, c: Context): string | undefined {
  const match = matchPath(route, c.routePath, c)
  if (!match) {
    const hasShape = textVariants(route).some((variant) => matchVariant(variant, c.routePath))
    return hasShape ? 'the path fits, but a label fails its "where"' : 'the path differs'
  }
  if (!takesMethod(route, c.method)) return `the path fits, but the method is ${route.method}`
  return meetsConditions(route, match, c) ? undefined : 'the path fits, but its "when" or "agent" is not met'
}

function handlerNames({ handlers }: Route): string {
  return handlers.map((handler) => handler.name || '(anonymous)').join(', ')
}
