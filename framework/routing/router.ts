import { HttpError, unknownName } from '../core/errors.ts'
import { type Awaitable, andThen, firstAnswer } from '../core/flow.ts'
import type { Context, Match } from '../http/context.ts'
import { Detour, NoRouteError } from '../http/detours.ts'
import type { Handler, Routing } from '../http/handler.ts'
import { ENCODED_SLASH, flatten } from '../http/request/path.ts'
import { ANY, matchPath, meetsConditions, type Route, takesMethod } from './route.ts'
import { RouteIndex } from './route-index.ts'

const MAX_FORWARDS = 32

/** The route table, and the way a request takes through it. */
export class Router implements Routing {
  readonly routes: Route[] = []
  /** The `otherwise` handlers, which run when no route has answered. */
  readonly fallbacks: Handler[] = []
  readonly #index = new RouteIndex<Route>()
  readonly #named = new Map<string, Route>()
  readonly #lastResort: (c: Context) => unknown

  /** `lastResort` may answer where a 404 or a 405 would be. */
  constructor(lastResort: (c: Context) => unknown) {
    this.#lastResort = lastResort
  }

  add(declared: Omit<Route, 'order'>): void {
    const route = { ...declared, order: this.routes.length }
    if (route.name !== undefined) {
      const twin = this.#named.get(route.name)
      if (twin) throw new Error(`The route name "${route.name}" is already taken by ${twin.method} ${twin.source}.`)
      this.#named.set(route.name, route)
    }
    this.routes.push(route)
    for (const variant of route.matchers.flatMap((matcher) => matcher.variants)) this.#index.add(route, variant)
  }

  named(name: string): Route {
    const route = this.#named.get(name)
    if (!route) throw unknownName('route', name, this.#named.keys(), 'A path begins with "/".')
    return route
  }

  dispatch(c: Context): Awaitable<unknown> {
    const candidates = this.#index.candidates(c.routePath)
    return andThen(
      firstAnswer(candidates, (route) => this.#try(route, c)),
      (answer) => (answer === undefined ? this.#unanswered(c, candidates) : c.response.prependWritten(answer)),
    )
  }

  follow(c: Context, result: unknown, forwards = 0): Awaitable<unknown> {
    if (!(result instanceof Detour)) return result
    c.memo = result.memo
    if (result.route === undefined) return undefined
    if (forwards > MAX_FORWARDS) throw new Error(`The route "${result.route}" is forwarded to without end.`)
    return this.#run(this.named(result.route), c, forwards + 1)
  }

  #try(route: Route, c: Context): Awaitable<unknown> {
    const match = takesMethod(route, c.method) ? matchPath(route, c.routePath, c) : undefined
    if (!match || !meetsConditions(route, match, c)) return undefined
    if (c.routePath.includes(ENCODED_SLASH)) this.#refuseAmbiguousPath(route, match, c)
    c.match = match
    return this.#run(route, c, 0)
  }

  #run(route: Route, c: Context, forwards: number): Awaitable<unknown> {
    c.route = route
    return this.#runChain(route.handlers, c, forwards)
  }

  /** Runs handlers until one has a result. A `pass` ends the chain too, and then this returns `undefined`. */
  #runChain(handlers: readonly Handler[], c: Context, forwards: number, index = 0): Awaitable<unknown> {
    const handler = handlers[index]
    if (!handler) return undefined
    return andThen(handler(c), (returned) => {
      const result = c.response.resultOf(returned)
      return result === undefined ? this.#runChain(handlers, c, forwards, index + 1) : this.follow(c, result, forwards)
    })
  }

  /**
   * Stops an encoded slash from getting past a guard: `/files/private%2Fx` does not match a guard on `/files/private/*`,
   * yet `/files/*` would read it as `private/x`. An earlier route like `/files/:a/:b` does not count as a guard.
   */
  #refuseAmbiguousPath(route: Route, match: Match, c: Context): void {
    const path = flatten(c.routePath)
    const isMissed = (earlier: Route) => {
      const missed = earlier.order < route.order && takesMethod(earlier, c.method) && matchPath(earlier, path, c)
      if (!missed || matchPath(earlier, c.routePath, c)) return false
      return earlier.method === ANY || spansSegments(missed) || spansSegments(match)
    }
    if (this.#index.candidates(path).some(isMissed)) {
      throw new HttpError(400, 'The path is ambiguous: it has an encoded slash where a real one could stand.')
    }
  }

  #unanswered(c: Context, candidates: readonly Route[]): Awaitable<unknown> {
    if (c.response.hasWritten) return c.end()

    // A route for any method is usually a guard, and says nothing about what the path offers.
    const offered = candidates.filter((route) => {
      const match = route.method !== ANY && matchPath(route, c.routePath, c)
      return match && meetsConditions(route, match, c)
    })
    if (offered.length > 0 && (c.method === 'OPTIONS' || !offered.some((route) => takesMethod(route, c.method)))) {
      const answer = this.#lastResort(c)
      if (answer !== undefined) return answer
      const methods = offered.flatMap(({ method }) => (method === 'GET' ? ['GET', 'HEAD'] : [method]))
      c.header('allow', [...new Set([...methods, 'OPTIONS'])].join(', '))
      if (c.method === 'OPTIONS') return null
      throw new NoRouteError(405)
    }

    const fallback = firstAnswer(this.fallbacks, (handler) => this.#runChain([handler], c, 0))
    return andThen(fallback, (given) => {
      const answer = given === undefined ? this.#lastResort(c) : given
      if (answer === undefined) throw new NoRouteError(404)
      return c.response.prependWritten(answer)
    })
  }
}

function spansSegments({ splat, captures }: Match): boolean {
  return splat.length > 0 || captures.length > 0
}
