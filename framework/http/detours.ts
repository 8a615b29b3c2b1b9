// What `c.pass`, `c.forward`, `c.stop` and the router hand on, in place of an answer.

import { HttpError } from '../core/errors.ts'

/** A `forward` to the named route, or with no name a `pass` to the next route that matches. */
export class Detour {
  readonly route: string | undefined
  readonly memo: unknown

  constructor(route: string | undefined, memo: unknown) {
    this.route = route
    this.memo = memo
  }
}

/** An answer that is thrown rather than returned. */
export class Stop extends HttpError {
  readonly body: string | object

  constructor(status: number, body: string | object) {
    super(status)
    this.body = body
  }
}

/** The 404 or 405 for a request that no route answered, unlike one that a handler chose. */
export class NoRouteError extends HttpError {}
