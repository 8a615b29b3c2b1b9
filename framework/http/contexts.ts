import { AsyncLocalStorage } from 'node:async_hooks'
import { type Context, type ContextDependencies, RequestContext } from './context.ts'
import type { Connection } from './request/connection.ts'

type Extension = ((c: Context, ...args: never[]) => unknown) | { get: (c: Context) => unknown }

/** Makes an app's contexts, and knows which one the running code belongs to. */
export class Contexts {
  /** A class for this app alone, so that `app.extend` reaches no other. */
  readonly #Class = class extends RequestContext {}
  readonly #storage = new AsyncLocalStorage<Context | undefined>()
  readonly #app: ContextDependencies

  constructor(app: ContextDependencies) {
    this.#app = app
  }

  get current(): Context | undefined {
    return this.#storage.getStore()
  }

  create(request: Request, connection?: Connection): Context {
    return new this.#Class(this.#app, request, connection) as Context
  }

  /** Runs `work` as part of that request, or of none. */
  within<T>(c: Context | undefined, work: () => T): T {
    return this.#storage.run(c, work)
  }

  extend(name: string, extension: Extension): void {
    if (name in this.create(new Request('http://localhost'))) {
      throw new Error(`The context already has "${name}". Choose another name.`)
    }
    const work = typeof extension === 'function' ? extension : extension?.get
    if (typeof work !== 'function') throw new TypeError(`To add "${name}", give a function, or { get } for a property.`)
    function member(this: Context, ...args: never[]): unknown {
      return work(this, ...args)
    }
    if (work === extension) Reflect.set(this.#Class.prototype, name, member)
    else Reflect.defineProperty(this.#Class.prototype, name, { get: member })
  }

  /** While it is enabled, a storage slows every promise in the process. */
  close(): void {
    this.#storage.disable()
  }
}
