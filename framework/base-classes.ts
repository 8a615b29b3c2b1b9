import type { App } from './api.ts'
import type { Context } from './http/context.ts'

/** An optional base class for helpers. */
export class Helper {
  protected readonly app: App

  constructor(app: App) {
    this.app = app
  }
}

/** An optional base class for controllers. */
export class Controller {
  protected readonly app: App
  protected readonly c: Context

  constructor(app: App, c: Context) {
    this.app = app
    this.c = c
  }
}
