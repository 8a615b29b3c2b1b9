// Finds the line of the site that made a query. By the time that a statement ends, that line may have left the stack,
// so the methods that start one are wrapped to note it. Production pays nothing for this, since it never loads the file.

import { AsyncLocalStorage } from 'node:async_hooks'
import { Connector } from '../../database/connector.ts'
import { Source } from '../../database/source.ts'
import { siteFrames } from '../frames.ts'

/** The stack at each of the database calls that the running code is inside, innermost first. */
const calls = new AsyncLocalStorage<readonly string[]>()

// These may wait for the table's columns before they reach the connector. Kysely and `query` go straight to it.
for (const name of ['find', 'findOne', 'count', 'insert', 'update', 'delete'] as const) trace(Source.prototype, name)
trace(Connector.prototype, 'run')

/** Runs `work`, in which `lineOfQuery` then has stacks to go by. */
export function tracingCalls<T>(work: () => T): T {
  return calls.run([], work)
}

/** `app/notes.ts:12`, for a query listener. There is none for a query that the kit made by itself. */
export function lineOfQuery(root: string): string | undefined {
  const frames = [...(calls.getStore() ?? []), currentStack()].flatMap((stack) => siteFrames(stack, root))
  const frame = frames.find(({ isAsync }) => !isAsync) ?? frames[0]
  return frame && `${frame.label}:${frame.line}`
}

function trace<Name extends string>(prototype: Record<Name, (...args: never[]) => unknown>, name: Name): void {
  const method = prototype[name]
  prototype[name] = function (this: unknown, ...args) {
    const outer = calls.getStore()
    const call = () => method.apply(this, args)
    return outer ? calls.run([currentStack(), ...outer], call) : call()
  }
}

function currentStack(): string {
  return new Error().stack ?? ''
}
