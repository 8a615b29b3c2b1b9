import { HTTPException } from 'hono/http-exception'
import { HttpError, statusText, toError } from '../core/errors.ts'
import type { Emitter } from '../core/events.ts'
import { type Awaitable, andThen, attempt } from '../core/flow.ts'
import type { Log } from '../core/log.ts'
import type { ResolvedSettings } from '../core/settings.ts'
import { escapeHtml } from '../views/escape.ts'
import type { Context } from './context.ts'
import { Stop } from './detours.ts'
import type { Result, Routing } from './handler.ts'

/** Renders a failure, whose status is already on `c.response`, or returns nothing to leave it to the next. */
export type ErrorHandler = (error: Error, c: Context) => Awaitable<Result>

interface Dependencies {
  settings: ResolvedSettings
  log: Log
  events: Emitter
  routing: Routing
}

/** The one place that every failure goes through. */
export class Failures {
  /** For 404. */
  readonly notFound: ErrorHandler[] = []
  /** For every other status. */
  readonly error: ErrorHandler[] = []
  readonly #deps: Dependencies

  constructor(deps: Dependencies) {
    this.#deps = deps
  }

  /** Replaces the reply with the page for this error. */
  answer(c: Context, error: Error): Awaitable<unknown> {
    const status = statusOf(error)
    // `c.stop(403, c.render(…))` has put its page on the response already.
    c.response.reset(status, error instanceof Stop && error.body === c.response)
    return attempt<unknown>(
      () =>
        error instanceof Stop
          ? andThen(c.response.adopt(error.body), () => c.status(status))
          : andThen(this.#render(c, error, status), (page) => c.response.adopt(page)),
      (second) => {
        // The error page has failed as well, perhaps for the same reason, so fall back on one that cannot.
        this.#deps.log.error('The error page failed.', { error: toError(second) })
        c.response.reset(status)
        return c.response.adopt(plainPage(error, c, this.#deps.settings))
      },
    )
  }

  /** Logs an error that is the site's fault, and tells the `error` listeners. It never throws. */
  report(c: Context, thrown: unknown): Awaitable<unknown> {
    const { log, events } = this.#deps
    const error = toError(thrown)
    log.error(`${c.method} ${c.path} failed.`, { error })
    return attempt(
      () => events.emit('error', [error, c]),
      (second) => log.error('An "error" listener failed.', { error: toError(second) }),
    )
  }

  async #render(c: Context, error: Error, status: number): Promise<unknown> {
    if (status >= 500) await this.report(c, error)
    if (error instanceof HTTPException && error.res) return error.getResponse()
    for (const handler of status === 404 ? this.notFound : this.error) {
      const page = await this.#deps.routing.follow(c, c.response.resultOf(await handler(error, c)))
      if (page !== undefined) return page
    }
    return plainPage(error, c, this.#deps.settings)
  }
}

function statusOf(error: Error): number {
  const status = error instanceof HttpError || error instanceof HTTPException ? error.status : 500
  return Number.isInteger(status) && status >= 200 && status <= 599 ? status : 500
}

function plainPage(error: Error, c: Context, { env }: ResolvedSettings): string | object {
  const { status } = c.response
  const title = statusText(status)
  const message = (status < 500 || env === 'development') && error.message ? error.message : title
  if (c.is('json')) return { error: message }
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>${status} ${title}</title>
<h1>${status} ${title}</h1>
${message === title ? '' : `<p>${escapeHtml(message)}</p>`}
</html>
`
}
