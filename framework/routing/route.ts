import type { Context, Match } from '../http/context.ts'
import type { Handler } from '../http/handler.ts'
import { holds, type Matcher, type Predicate } from './matcher.ts'
import type { Variant } from './pattern.ts'

export const ANY = 'ANY'

export interface Route {
  readonly order: number
  readonly method: string
  /** The patterns, as the route table shows them. */
  readonly source: string
  readonly matchers: readonly Matcher[]
  readonly conditions: readonly Predicate[]
  readonly handlers: readonly Handler[]
  readonly name: string | undefined
  readonly hint: string | undefined
}

/** The variants of the route's string patterns. */
export function textVariants({ matchers }: Route): Variant[] {
  return matchers.flatMap(({ isText, variants }) => (isText ? variants : []))
}

export function takesMethod(route: Route, method: string): boolean {
  return route.method === method || route.method === ANY || (route.method === 'GET' && method === 'HEAD')
}

export function matchPath(route: Route, path: string, c: Context): Match | undefined {
  for (const matcher of route.matchers) {
    const match = matcher.match(path, c)
    if (match) return match
  }
  return undefined
}

/** A condition may read `c.params`, so it sees the match that it is asked about. */
export function meetsConditions(route: Route, match: Match, c: Context): boolean {
  if (route.conditions.length === 0) return true
  const previous = c.match
  c.match = match
  const met = route.conditions.every((condition) => holds(condition, c))
  c.match = previous
  return met
}
