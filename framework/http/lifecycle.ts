import { toError } from '../core/errors.ts'
import type { Emitter } from '../core/events.ts'
import { type Awaitable, andThen, attempt, firstAnswer, isPromise, runTask, type Task } from '../core/flow.ts'
import type { InFlight } from '../core/in-flight.ts'
import type { Log } from '../core/log.ts'
import type { Sessions } from '../session/sessions.ts'
import { compose, type ErrorListener } from './compose.ts'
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
  /** The way in. The first of these to return something has answered the request. */
  readonly #requestSteps: Step[]

  constructor(deps: Dependencies) {
    const { settings, events, files, crossSite, sessions, routing } = deps
    this.#deps = deps
    this.#isLogged = settings.log === 'info' || settings.log === 'debug'
    this.#requestSteps = [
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
    const { contexts } = this.#deps
    const c = contexts.create(request, connection)
    const started = this.#isLogged ? performance.now() : 0
    return contexts.within(c, () => {
      const response = this.#runWithMiddleware(c)
      return isPromise(response) ? this.#sendWhenReady(c, response, started) : this.#send(c, response, started)
    })
  }

  readonly #dispatch: Step = (c) => firstAnswer(this.#requestSteps, (step) => step(c))

  #runWithMiddleware(c: Context): Awaitable<Response> {
    const { middleware, crossSite } = this.#deps
    const layers = middleware.covering(c)
    if (layers.length === 0) return runTask(this.#respond(c, this.#dispatch))

    // Middleware that throws after `next()` needs a second response, but `after` fires once for each request.
    let responses = 0
    const isRepeat = () => responses++ > 0
    return compose(layers, c, {
      admit: () => refuseCrossSiteSocket(c, crossSite),
      respond: (onError) => runTask(this.#respond(c, this.#dispatch, isRepeat, onError)),
      fail: (error) => runTask(this.#respond(c, () => rethrow(error), isRepeat)),
    })
  }

  /** The way out: makes a `Response` of what `answer` returns or throws. Each `yield` waits only for a promise. */
  *#respond(c: Context, answer: Step, isRepeat?: () => boolean, onError?: ErrorListener): Task<Response> {
    const { events } = this.#deps
    try {
      yield c.response.adopt(yield answer(c))
    } catch (error) {
      yield this.#showError(c, error, onError)
    }
    if (isRepeat?.()) return this.#toResponse(c)

    try {
      if (events.has('after')) yield events.emit('after', [c])
    } catch (error) {
      yield this.#showError(c, error, onError)
    }

    try {
      yield saveSession(c)
      // This throws if the body cannot be sent, say because a listener has read its stream.
      return this.#toResponse(c)
    } catch (error) {
      yield this.#showError(c, error, onError)
      return this.#toResponse(c)
    }
  }

  #showError(c: Context, thrown: unknown, onError: ErrorListener | undefined): Awaitable<unknown> {
    const error = toError(thrown)
    onError?.(error)
    return this.#deps.failures.answer(c, error)
  }

  #toResponse(c: Context): Response {
    addSecurityHeaders(c)
    addCacheHeaders(c, c.response.headers)
    if (this.#isLogged) c.response.headers.fields['x-request-id'] ??= c.id
    return c.response.toResponse(c.request.method === 'HEAD', (stream) =>
      streamOf(stream, { onError: (error) => this.#abortConnection(c, error) }),
    )
  }

  /** Counts the request as in flight meanwhile, so that the app does not close before it is answered. */
  async #sendWhenReady(c: Context, response: Promise<Response>, started: number): Promise<Response> {
    this.#deps.inFlight.begin()
    try {
      return this.#send(c, await response, started)
    } finally {
      this.#deps.inFlight.end()
    }
  }

  /** Once middleware has finished: logs the request, and schedules the work that follows the response. */
  #send(c: Context, whole: Response, started: number): Response {
    const response = c.method === 'HEAD' ? withoutBody(whole) : whole
    const { log, events, failures, inFlight, stopping } = this.#deps
    if (c.connection?.own) releaseConnection(c.connection, stopping.aborted)
    // The query is left out, because links carry tokens in it.
    if (this.#isLogged) {
      const ms = Math.round((performance.now() - started) * 10) / 10
      log.info(`${c.method} ${c.path}`, { status: response.status, ms, ip: c.ip })
    }
    if (!events.has('shutdown') && !c.cleanUp) return response

    // Uploads are deleted last, since a listener or the response's stream may still be reading one.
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
  #abortConnection(c: Context, error: unknown): void {
    this.#deps.failures.report(c, error)
    if (!c.connection?.outgoing) throw error
    c.connection.outgoing.destroy()
  }
}

function rethrow(error: unknown): never {
  throw error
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
      const answer = c.response.resultOf(isAnswer && !c.response.isEnded ? result : undefined)
      return answer ?? (result === false ? result : undefined)
    }),
  )
  return andThen(stoppedWith, (result) => routing.follow(c, result || undefined))
}

function saveSession(c: Context): Awaitable<void> {
  const session = c.openSession
  // A session that was not used sets no cookie, so most requests need not work out their protocol here.
  return andThen(session?.save(session.isUsed && c.is('https')), (cookies) => {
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
