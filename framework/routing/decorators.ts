import type { Handler } from '../http/handler.ts'
import type { ControllerClass } from './action.ts'
import type { Options as GivenOptions } from './group.ts'
import type { Pattern } from './matcher.ts'
import type { ParamsOf } from './params.ts'
import { ANY } from './route.ts'

interface Annotation {
  method: string
  pattern: Pattern
  name: string
  options: GivenOptions | undefined
}

type Decorator = <const P extends Pattern>(
  pattern: P,
  options?: GivenOptions,
) => <Method extends Handler<ParamsOf<P, Record<never, never>>>>(
  method: Method,
  context: ClassMethodDecoratorContext & { static: false; private: false },
) => void

const ROUTES = Symbol('routes')
// Node has no Symbol.metadata yet, and without one tsc gives decorators nowhere to write. esbuild assumes this one.
const METADATA: symbol = Reflect.get(Symbol, 'metadata') ?? Symbol.for('Symbol.metadata')
Reflect.set(Symbol, 'metadata', METADATA)

/** `@Get('/test/:name')` makes a method a route, once its class is given to `bindClass`. */
export const Get = decorator('GET')
export const Post = decorator('POST')
export const Put = decorator('PUT')
export const Patch = decorator('PATCH')
export const Delete = decorator('DELETE')
export const Options = decorator('OPTIONS')
/** For any method. */
export const Bind = decorator(ANY)

/** The class's decorated routes, inherited ones first. */
export function annotationsOf(Class: ControllerClass): readonly Annotation[] {
  return Reflect.get(Class, METADATA)?.[ROUTES] ?? []
}

function decorator(method: string): Decorator {
  return (pattern, options) => (_method, context) => {
    if (context?.kind !== 'method' || context.static || context.private) {
      throw new TypeError('A route decorator goes on a public instance method, with "experimentalDecorators" off.')
    }
    const metadata = context.metadata as Record<symbol, Annotation[] | undefined>
    metadata[ROUTES] = [...(metadata[ROUTES] ?? []), { method, pattern, options, name: String(context.name) }]
  }
}
