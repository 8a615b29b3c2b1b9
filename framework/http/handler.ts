import type { Awaitable } from '../core/flow.ts'
import type { Context, Params } from './context.ts'

/** What a handler may return. A boolean is left out, so that a mistaken guard does not compile. */
// biome-ignore lint/suspicious/noConfusingVoidType: a handler may end with no return statement
export type Result = string | number | Record<string, unknown> | (object & { then?: never }) | null | undefined | void

/** Answers a request, or returns nothing to pass it on. */
export type Handler<P = Params> = (c: Context<P>) => Awaitable<Result>
