import type { Handler } from '../http/handler.ts'
import type { ControllerClass } from './action.ts'
import { bindClass } from './controllers.ts'
import { Group, type Options, parseLine, type RouteOptions } from './group.ts'
import type { Pattern } from './matcher.ts'
import type { ParamsOf } from './params.ts'
import { type ResourceOptions, resource } from './resources.ts'
import { ANY } from './route.ts'
import type { Router } from './router.ts'

type Handlers<P> = Handler<P> | readonly Handler<P>[]

interface Verb<Outer> {
  <const P extends Pattern>(pattern: P, handler: NoInfer<Handlers<ParamsOf<P, Outer>>>, options?: Options): void
  /** In a group, the pattern may be left out. */
  (handler: Handlers<ParamsOf<'', Outer>>, options?: RouteOptions | boolean): void
}

/** The ways to declare routes, on the app and in a group. `Outer` holds the labels of the groups around them. */
export interface Routes<Outer = Record<never, never>, App = never> {
  /**
   * Routes are tried in the order declared. A handler that returns nothing passes the request on.
   *
   *     app.get('/posts/:id', ({ params }) => `Post ${params.id}`)
   */
  get: Verb<Outer>
  post: Verb<Outer>
  put: Verb<Outer>
  patch: Verb<Outer>
  delete: Verb<Outer>
  options: Verb<Outer>
  /**
   * A route for any method, which is how guards are written.
   *
   *     app.bind('/admin/*', requireUser)
   */
  bind: Verb<Outer>
  /**
   * Gives a prefix and options to the routes inside.
   *
   *     app.group('/users/:name', (user) => user.get('/posts', ({ params }) => params.name))
   */
  group<const P extends string>(
    prefix: P,
    declare: (group: Routes<ParamsOf<P, Outer>, App>) => void,
    options?: Options,
  ): void
  /** `app.routes({ 'GET /': home, 'POST /login': signIn })` */
  routes<Line extends string>(table: { [Key in Line]: Handlers<ParamsOf<Key, Outer>> }): void
  /** Constrains a label in the routes declared after this, up to the end of the group. */
  where(label: string, rule: RegExp): void
  /** Makes a class's methods routes: `/pages/welcome/foo` calls `welcome('foo')` on `Pages`. */
  bindClass(Class: ControllerClass<object, App>, alias?: string): void
  /** Declares those of `index`, `form`, `create`, `show`, `edit`, `update` and `delete` that the class has. */
  resource<Instance extends object>(
    path: string,
    Class: ControllerClass<Instance, App>,
    options?: ResourceOptions<Instance>,
  ): void
}

export function createRoutes(router: Router): Routes {
  /** While a group's function runs, the app's own methods declare inside that group too. */
  let open = new Group(router)

  function routesIn(group: () => Group): Routes {
    const verb = (method: string) => (first: unknown, second: unknown, third: unknown) => {
      const hasPattern = typeof first === 'string' || first instanceof RegExp || isHandlers(second)
      const [pattern, handler, options] = hasPattern ? [first, second, third] : ['', first, second]
      group().add(method, pattern as Pattern, handler as Handler, options as Options)
    }
    return {
      get: verb('GET') as Routes['get'],
      post: verb('POST') as Routes['post'],
      put: verb('PUT') as Routes['put'],
      patch: verb('PATCH') as Routes['patch'],
      delete: verb('DELETE') as Routes['delete'],
      options: verb('OPTIONS') as Routes['options'],
      bind: verb(ANY) as Routes['bind'],
      group(prefix, declare, options) {
        const [outer, inner] = [open, group().inner(prefix, options)]
        open = inner
        try {
          const result: unknown = declare(routesIn(() => inner) as never)
          if (result instanceof Promise) throw new TypeError(`The function of the group ${prefix} cannot be async.`)
        } finally {
          open = outer
        }
      },
      routes(table) {
        for (const [line, handler] of Object.entries(table)) {
          const { methods, pattern } = parseLine(line)
          for (const method of methods) group().add(method, pattern, handler as Handler)
        }
      },
      where: (label, rule) => group().constrain(label, rule),
      bindClass: (Class, alias) => bindClass(group(), Class, alias),
      resource: (path, Class, options) => resource(group(), path, Class, options),
    }
  }
  return routesIn(() => open)
}

function isHandlers(value: unknown): boolean {
  return typeof value === 'function' || Array.isArray(value)
}
