import type { Emitter } from '../core/events.ts'
import { type Awaitable, andThen, attempt, firstAnswer, isPromise } from '../core/flow.ts'
import type { InFlight } from '../core/in-flight.ts'
import type { Log } from '../core/log.ts'
import type { Sessions } from '../session/sessions.ts'
import type { Context } from './context.ts'
import type { Contexts } from './contexts.ts'
import { Detour } from './detours.ts'
import type { Failures } from './failures.ts'
import type { Routing } from './handler.ts'
import type { Middleware } from './middleware.ts'
import {
  addCacheHeaders,
  addSecurityHeaders,
  type CrossSite,
  refuseCrossSite,
  refuseCrossSiteSocket,
} from './protection.ts'
import type { PublicFiles } from './public-files.ts'
import { overrideMethod, parseBody } from './request/body.ts'
import { type Connection, releaseConnection } from './request/connection.ts'
import { type ParseOptions, requestHeader } from './request/incoming.ts'
import { Reply } from './response/reply.ts'
import { streamOf } from './response/streams.ts'

type Step = (c: Context) => Awaitable<unknown>

interface Dependencies extends ParseOptions {
  log: Log
  events: Emitter
  contexts: Contexts
  middleware: Middleware
  files: PublicFiles
  crossSite: CrossSite
  sessions: Sessions
  routing: Routing
  failures: Failures
  /** Counts the requests, and what runs after them. */
  inFlight: InFlight
  stopping: AbortSignal
}

/** A request's way through the app. It stays synchronous for as long as every step does. */
export class Lifecycle {
  readonly #deps: Dependencies
  readonly #isLogged: boolean
  /** The first of these to give an answer ends the way in. */
  readonly #wayIn: Step[]

  constructor(deps: Dependencies) {
    const { settings, events, files, crossSite, sessions, routing } = deps
    this.#deps = deps
    this.#isLogged = settings.log === 'info' || settings.log === 'debug'
    this.#wayIn = [
      refuseBadPath,
      (c) => files.serve(c),
      (c) => refuseCrossSite(c, crossSite),
      (c) => parseBody(c, deps),
      overrideMethod,
      (c) => openSession(c, sessions),
      (c) => before(c, events, routing),
      (c) => routing.dispatch(c),
    ]
  }

  readonly handle = (request: Request, connection?: Connection): Awaitable<Response> => {
    const { contexts, middleware } = this.#deps
    const c = contexts.create(request, connection)
    const started = this.#isLogged ? performance.now() : 0
    return contexts.within(c, () => {
      const response = middleware.run(c, this)
      return isPromise(response) ? this.#sentLater(c, response, started) : this.#sent(c, response, started)
    })
  }

  /** Comes ahead of middleware, since that is where a WebSocket is accepted. */
  admit(c: Context): void {
    refuseCrossSiteSocket(c, this.#deps.crossSite)
  }

  /** The way from the public files on. */
  respond(c: Context): Awaitable<Response> {
    return this.#answer(this.#enter, c)
  }

  /** The way for an error, from a step or from middleware. */
  fail(c: Context, error: unknown): Awaitable<Response> {
    return andThen(this.#deps.failures.answer(c, error), () => this.#leave(c))
  }

  readonly #enter: Step = (c) => firstAnswer(this.#wayIn, (step) => step(c))

  readonly #after: Step = (c) => this.#deps.events.emit('after', [c])

  /** Makes the reply from what a step gives. Written out, since `attempt` and `andThen` would each add a promise. */
  #answer(step: Step, c: Context): Awaitable<Response> {
    try {
      const answer = step(c)
      const reply = isPromise(answer) ? answer : c.response.adopt(answer)
      if (isPromise(reply)) {
        return reply.then(
          (late) => this.#answer(() => late, c),
          (error) => this.fail(c, error),
        )
      }
    } catch (error) {
      return this.fail(c, error)
    }
    return this.#leave(c)
  }

  /** The way out, which every outcome takes, once. */
  #leave(c: Context): Awaitable<Response> {
    if (c.response.left) return this.#toResponse(c)
    c.response.left = true
    const saved = andThen(this.#safely(this.#after, c), () => this.#safely(saveSession, c))
    return andThen(saved, () => {
      try {
        return this.#toResponse(c)
      } catch (error) {
        // The body cannot be sent, say because a listener has read its stream.
        return this.fail(c, error)
      }
    })
  }

  #safely(step: Step, c: Context): Awaitable<unknown> {
    return attempt(
      () => step(c),
      (error) => this.#deps.failures.answer(c, error),
    )
  }

  #toResponse(c: Context): Response {
    addSecurityHeaders(c)
    addCacheHeaders(c, c.response.headers)
    if (this.#isLogged) c.response.headers.fields['x-request-id'] ??= c.id
    return c.response.toResponse(c.request.method === 'HEAD', (stream) =>
      streamOf(stream, { onError: (error) => this.#breakOff(c, error) }),
    )
  }

  async #sentLater(c: Context, response: Promise<Response>, started: number): Promise<Response> {
    this.#deps.inFlight.begin()
    try {
      return this.#sent(c, await response, started)
    } finally {
      this.#deps.inFlight.end()
    }
  }

  #sent(c: Context, whole: Response, started: number): Response {
    const response = c.method === 'HEAD' ? withoutBody(whole) : whole
    const { log, events, failures, inFlight, stopping } = this.#deps
    if (c.connection?.own) releaseConnection(c.connection, stopping.aborted)
    // The query is left out, because links carry tokens in it.
    if (this.#isLogged) {
      const ms = Math.round((performance.now() - started) * 10) / 10
      log.info(`${c.method} ${c.path}`, { status: response.status, ms, ip: c.ip })
    }
    if (!events.has('shutdown') && !c.cleanUp) return response

    // Uploads outlive the listeners and the sending, since either may still be reading one.
    const [watched, sent] = c.cleanUp ? untilSent(c, response) : [response, undefined]
    c.response.status = response.status
    inFlight.run(async () => {
      await new Promise(setImmediate)
      await attempt(
        () => events.emit('shutdown', [c]),
        (error) => failures.report(c, error),
      )
      await sent
      await c.cleanUp?.().catch((error) => failures.report(c, error))
    })
    return watched
  }

  /** The status has gone out already, so a broken connection is the only way left to tell the client. */
  #breakOff(c: Context, error: unknown): void {
    this.#deps.failures.report(c, error)
    if (!c.connection?.outgoing) throw error
    c.connection.outgoing.destroy()
  }
}

function refuseBadPath(c: Context): undefined {
  if (c.pathError) throw c.pathError
}

function openSession(c: Context, sessions: Sessions): Awaitable<undefined> {
  return andThen(sessions.open(requestHeader(c, 'cookie')), (open) => {
    c.openSession = open
    return undefined
  })
}

function before(c: Context, events: Emitter, routing: Routing): Awaitable<unknown> {
  if (!events.has('before')) return undefined
  const stoppedWith = firstAnswer(events.listeners('before'), (listener) =>
    andThen(listener(c), (result) => {
      const isAnswer = result instanceof Response || result instanceof Reply || result instanceof Detour
      const answer = c.response.outcome(isAnswer && !c.response.ended ? result : undefined)
      return answer ?? (result === false ? result : undefined)
    }),
  )
  return andThen(stoppedWith, (result) => routing.follow(c, result || undefined))
}

function saveSession(c: Context): Awaitable<void> {
  return andThen(c.openSession?.save(c.is('https')), (cookies) => {
    if (cookies) for (const cookie of cookies) c.response.headers.append('set-cookie', cookie)
  })
}

/** Done last, so that middleware works out the same headers as for a GET. */
function withoutBody(response: Response): Response {
  const { body, status, headers } = response
  body?.cancel().catch(() => {})
  return new Response(null, { status, headers })
}

function untilSent(c: Context, response: Response): [Response, Promise<unknown> | undefined] {
  if (!(c.response.body instanceof ReadableStream) || !response.body) return [response, undefined]
  const { readable, writable } = new TransformStream()
  const sent = response.body.pipeTo(writable).catch(() => {})
  return [new Response(readable, response), sent]
}
