import type { Awaitable } from '../core/flow.ts'
import type { Context, Params } from './context.ts'

/** Any object but a promise, which could hide a boolean, and `c` itself. */
type Data = Record<string, unknown> | (object & { then?: never; setCookie?: never })

/** What a handler may return. A boolean is left out, so that a mistaken guard does not compile. */
// biome-ignore lint/suspicious/noConfusingVoidType: a handler may end with no return statement
export type Result = string | number | Data | null | undefined | void

/** Answers a request, or returns nothing to pass it on. */
export type Handler<P = Params> = (c: Context<P>) => Awaitable<Result>

/** What a request needs of the router. */
export interface Routing {
  /** Gives what the first route to answer returned, or throws a 404 or 405. */
  dispatch(c: Context): Awaitable<unknown>
  /** Carries out a `pass` or a `forward`, and returns its answer. Any other result is returned as it is. */
  follow(c: Context, result: unknown): Awaitable<unknown>
}
