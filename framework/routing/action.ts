import { type Awaitable, andThen } from '../core/flow.ts'
import { type Context, type Params, RequestContext } from '../http/context.ts'
import type { Handler, Result } from '../http/handler.ts'

/** A class that is built once for each request, with `(app, c)`. */
export type ControllerClass<Instance = object, App = never> = new (app: App, c: never) => Instance

interface Hooks {
  beforeRoute?(c: Context, action: string): Awaitable<Result>
  afterRoute?(c: Context, action: string): unknown
}

type HandlerNames<Instance> = {
  [Name in keyof Instance]: Instance[Name] extends Handler<never> ? Name : never
}[keyof Instance] &
  string

/**
 * A handler that calls one method, with `c`: on a new instance of a class, or on an object.
 *
 *     app.get('/users', action(Users, 'list'))
 */
export function action<Instance extends object, Name extends HandlerNames<Instance>>(
  target: ControllerClass<Instance> | Instance,
  name: Name,
): Handler<Instance[Name] extends (c: Context<infer P>) => unknown ? (unknown extends P ? Params : P) : Params>
export function action(target: object, name: string): Handler {
  return actionHandler(target, name)
}

/** Calls the method between the controller's hooks. */
export function actionHandler(target: object, name: string, argumentsFor = (c: Context): unknown[] => [c]): Handler {
  const Class = typeof target === 'function' ? (target as ControllerClass) : undefined
  const label = `${(Class ?? target.constructor).name}.${name}`

  const handler: Handler = (c) => {
    const controller: Hooks = Class ? instanceFor(Class, c) : target
    const method: unknown = Reflect.get(controller, name)
    if (typeof method !== 'function') throw new TypeError(`${label} is not a method.`)
    return andThen(controller.beforeRoute?.(c, name), (returned) => {
      const early = c.response.resultOf(returned)
      if (early !== undefined) return early
      return andThen<Result, Result>(method.apply(controller, argumentsFor(c)), (result) =>
        andThen(controller.afterRoute?.(c, name), () => result),
      )
    })
  }
  return Object.defineProperty(handler, 'name', { value: label })
}

/** One for each request, so that the actions in a chain can share its fields. */
function instanceFor(Class: ControllerClass, c: Context): object {
  const built = RequestContext.controllersOf(c)
  const instance = built.get(Class) ?? new Class(RequestContext.ownerOf(c).app as never, c as never)
  built.set(Class, instance)
  return instance
}
