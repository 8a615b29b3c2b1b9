import { AsyncLocalStorage } from 'node:async_hooks'
import { toError } from '../core/errors.ts'
import { type Awaitable, andThen, attempt, firstAnswer, isPromise } from '../core/flow.ts'
import { overrideMethod, parseBody } from './body.ts'
import { type Context, RequestContext } from './context.ts'
import { Failures, report } from './failures.ts'
import type { Routing } from './handler.ts'
import type { Connection } from './incoming.ts'
import type { Kit } from './kit.ts'
import { Middleware } from './middleware.ts'
import { addSecurityHeaders, refuseCrossSite } from './protection.ts'
import { PublicFiles } from './public-files.ts'
import { Reply } from './reply.ts'
import { releaseConnection } from './server.ts'
import { Detour } from './signals.ts'
import { streamOf } from './streams.ts'
import { Work } from './work.ts'

type Step = (c: Context) => Awaitable<unknown>

/** A request's way through the app. It stays synchronous for as long as every step does. */
export class Lifecycle {
  /** A class for this app alone, so that `app.extend` reaches no other. */
  readonly Context: typeof RequestContext = class<P> extends RequestContext<P> {}
  readonly requests = new AsyncLocalStorage<Context | undefined>()
  readonly middleware = new Middleware()
  readonly failures: Failures
  readonly files: PublicFiles
  readonly crossSitePaths: ((routePath: string) => boolean)[] = []
  /** Requests in flight, and what runs after them. */
  readonly work = new Work()
  readonly #kit: Kit
  /** The first of these to give an answer ends the way in. */
  readonly #wayIn: Step[]

  constructor(kit: Kit, routing: Routing) {
    this.failures = new Failures(routing)
    this.#kit = kit
    this.files = new PublicFiles(kit.settings, kit.paths)
    this.#wayIn = [
      refuseBadPath,
      (c) => this.files.serve(c),
      (c) => refuseCrossSite(c, (path) => this.crossSitePaths.some((covers) => covers(path))),
      parseBody,
      overrideMethod,
      openSession,
      (c) => andThen(before(c), (result) => routing.follow(c, result)),
      (c) => routing.dispatch(c),
    ]
  }

  extend(name: string, method: (c: Context, ...args: never[]) => unknown): void {
    if (name in new this.Context(this.#kit, new Request('http://localhost'), undefined)) {
      throw new Error(`The context already has "${name}". Choose another name.`)
    }
    Reflect.set(this.Context.prototype, name, function (this: Context, ...args: never[]) {
      return method(this, ...args)
    })
  }

  handle(request: Request, connection?: Connection): Awaitable<Response> {
    const c = new this.Context(this.#kit, request, connection) as Context
    const started = this.#isLogged() ? performance.now() : 0
    return this.requests.run(c, () => {
      const response = this.middleware.run(c, this)
      return isPromise(response) ? this.#sentLater(c, response, started) : this.#sent(c, response, started)
    })
  }

  /** The way from the public files on. */
  respond(c: Context): Awaitable<Response> {
    return andThen(this.#safely(this.#answer, c), () => this.#leave(c))
  }

  /** The way for an error from middleware. */
  fail(c: Context, error: unknown): Awaitable<Response> {
    return andThen(this.failures.answer(c, error), () => this.#leave(c))
  }

  readonly #answer: Step = (c) =>
    andThen(
      firstAnswer(this.#wayIn, (step) => step(c)),
      (answer) => c.response.adopt(answer),
    )

  /** The way out, which every outcome takes, once. */
  #leave(c: Context): Awaitable<Response> {
    if (c.left) return this.#toResponse(c)
    c.left = true
    const saved = andThen(this.#safely(after, c), () => this.#safely(saveSession, c))
    return andThen(saved, () => this.#toResponse(c))
  }

  #safely(step: Step, c: Context): Awaitable<unknown> {
    return attempt(
      () => step(c),
      (error) => this.failures.answer(c, error),
    )
  }

  #toResponse(c: Context): Response {
    addSecurityHeaders(c)
    if (this.#isLogged()) c.response.headers.fields['x-request-id'] ??= c.id
    return c.response.toResponse(c.request.method === 'HEAD', (stream) =>
      streamOf(stream, { onError: (error) => breakOff(c, error) }),
    )
  }

  async #sentLater(c: Context, response: Promise<Response>, started: number): Promise<Response> {
    this.work.begin()
    try {
      return this.#sent(c, await response, started)
    } finally {
      this.work.end()
    }
  }

  #sent(c: Context, whole: Response, started: number): Response {
    const response = c.method === 'HEAD' ? withoutBody(whole) : whole
    const { log, events, stopping } = this.#kit
    if (c.connection?.own) releaseConnection(c.connection, stopping.signal.aborted)
    // The query is left out, because links carry tokens in it.
    if (this.#isLogged()) {
      const ms = Math.round((performance.now() - started) * 10) / 10
      log.info(`${c.method} ${c.path}`, { status: response.status, ms, ip: c.ip })
    }
    if (!events.has('shutdown') && !c.cleanUp) return response

    // Uploads outlive the listeners and the sending, since either may still be reading one.
    const [watched, sent] = c.cleanUp ? untilSent(c, response) : [response, undefined]
    c.response.status = response.status
    this.work.run(async () => {
      await new Promise(setImmediate)
      await attempt(
        () => events.emit('shutdown', [c]),
        (error) => report(c, toError(error)),
      )
      await sent
      await c.cleanUp?.().catch((error) => report(c, toError(error)))
    })
    return watched
  }

  #isLogged(): boolean {
    return this.#kit.settings.log === 'info' || this.#kit.settings.log === 'debug'
  }
}

function refuseBadPath(c: Context): undefined {
  if (c.pathError) throw c.pathError
}

function openSession(c: Context): Awaitable<undefined> {
  return andThen(c.kit.sessions.open(c.sent('cookie')), (open) => {
    c.openSession = open
    return undefined
  })
}

function before(c: Context): Awaitable<unknown> {
  if (!c.kit.events.has('before')) return undefined
  const stoppedWith = c.kit.events.emit(
    'before',
    [c],
    (result) => c.ended || result instanceof Response || result instanceof Reply || result instanceof Detour,
  )
  return andThen(stoppedWith, (result) => (c.ended ? c.response : result || undefined))
}

function after(c: Context): Awaitable<unknown> {
  return c.kit.events.emit('after', [c])
}

function saveSession(c: Context): Awaitable<void> {
  return andThen(c.openSession?.save(c.is('https')), (cookies) => {
    if (cookies) for (const cookie of cookies) c.response.headers.append('set-cookie', cookie)
  })
}

/** The status has gone out already, so a broken connection is the only way left to tell the client. */
function breakOff(c: Context, error: unknown): void {
  report(c, toError(error))
  if (!c.connection?.outgoing) throw error
  c.connection.outgoing.destroy()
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
