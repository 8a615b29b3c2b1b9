import { AsyncLocalStorage } from 'node:async_hooks'
import { type Answering, type Context, RequestContext } from './context.ts'
import type { Connection } from './request/connection.ts'

/** Makes an app's contexts, and knows which one the running code belongs to. */
export class Contexts {
  /** A class for this app alone, so that `app.extend` reaches no other. */
  readonly #Class = class extends RequestContext {}
  readonly #storage = new AsyncLocalStorage<Context | undefined>()
  readonly #app: Answering

  constructor(app: Answering) {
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

  extend(name: string, method: (c: Context, ...args: never[]) => unknown): void {
    if (name in this.create(new Request('http://localhost'))) {
      throw new Error(`The context already has "${name}". Choose another name.`)
    }
    Reflect.set(this.#Class.prototype, name, function (this: Context, ...args: never[]) {
      return method(this, ...args)
    })
  }

  /** While it is enabled, a storage slows every promise in the process. */
  close(): void {
    this.#storage.disable()
  }
}
