import type { StandardSchemaV1 } from '@standard-schema/spec'
import { type CookieOptions, serialize } from 'hono/utils/cookie'
import { LONGEST_COOKIE } from '../core/cookies.ts'
import { HttpError } from '../core/errors.ts'
import type { Named, NameIn } from '../core/names.ts'
import type { Paths } from '../core/paths.ts'
import type { Tree } from '../core/tree.ts'
import type { Session } from '../session/session.ts'
import type { OpenSession, Sessions } from '../session/sessions.ts'
import type { Store } from '../stores/store.ts'
import type { RenderArguments, RenderOptions, SharedData } from '../views/declared.ts'
import type { Views } from '../views/views.ts'
import { Detour, Stop } from './detours.ts'
import type { Connection } from './request/connection.ts'
import { Incoming, type ParseOptions, requestHeader } from './request/incoming.ts'
import { encodeUrl, isUnder, plainValue, underBase } from './request/path.ts'
import { type Validated, validate } from './request/validate.ts'
import { type EventSource, eventStream } from './response/event-stream.ts'
import { type FileOptions, type FileSource, sendFile } from './response/files.ts'
import { contentType, HTML, JSON_TYPE, Reply, TEXT } from './response/reply.ts'

/** What a site keeps on `c.state` for the length of a request. Augment it to give the names types. */
// biome-ignore lint/suspicious/noEmptyInterface: sites augment it
export interface State {}

/** The methods and properties that a site adds to the context with `app.extend`. Augment it to give them types. */
// biome-ignore lint/suspicious/noEmptyInterface: sites augment it
export interface Extensions {}

export type Params = Record<string, string | undefined>

/** What a pattern took from a path. Splats keep their encoded slashes until they are read. */
export interface Match {
  params: Params
  splat: readonly string[]
  captures: readonly (string | undefined)[]
}

/** `c`: one request, and the response that is being built for it. */
export type Context<P = Params> = RequestContext<P> & Extensions

/** The parts of the app that the context's methods use. */
export interface ContextDependencies extends ParseOptions {
  readonly paths: Paths
  readonly views: Pick<Views, 'render'>
  readonly sessions: Pick<Sessions, 'open'>
  /** Aborts when the app begins to stop. */
  readonly stopping: AbortSignal
  readonly owner: Owner
}

/** For `action` and `rateLimit`, which are created without an app, and so get it from the request. */
interface Owner {
  /** The app object, which controllers are built with. */
  readonly app: unknown
  counters(): Store
}

export class RequestContext<P = Params> extends Incoming {
  readonly response = new Reply()
  /** What the last `pass` or `forward` handed over. */
  memo: unknown
  /** @internal The route that is running, or ran last. */
  route: { readonly method: string; readonly source: string } | undefined
  /** @internal What that route's pattern took from the path. */
  match: Match | undefined
  /** @internal The visitor's sessions, once the lifecycle has opened them. */
  openSession: OpenSession | undefined
  /** @internal Removes the uploads, once the answer has been sent. */
  cleanUp: (() => Promise<void>) | undefined
  /** @internal What `share` has been given. */
  shared: Tree | undefined
  readonly #app: ContextDependencies
  #state: (State & Tree) | undefined
  #controllers: Map<object, object> | undefined

  constructor(app: ContextDependencies, request: Request, connection: Connection | undefined) {
    super(app, request, connection)
    this.#app = app
  }

  static ownerOf(c: RequestContext): Owner {
    return c.#app.owner
  }

  static pathsOf(c: RequestContext): Paths {
    return c.#app.paths
  }

  /** This request's controllers, by class. A WeakMap would keep each request alive until a full garbage collection. */
  static controllersOf(c: RequestContext): Map<object, object> {
    c.#controllers ??= new Map()
    return c.#controllers
  }

  /** The route parameters: the values of the pattern's labels. */
  get params(): P {
    return (this.match?.params ?? {}) as P
  }

  /** What each `*` in the pattern stood for. */
  get splat(): string[] {
    return this.match?.splat.map(plainValue) ?? []
  }

  /** The groups of a RegExp pattern. */
  get captures(): readonly (string | undefined)[] {
    return this.match?.captures ?? []
  }

  get state(): State & Tree {
    this.#state ??= {} as State & Tree
    return this.#state
  }

  /** A request that is answered before its session opens, such as one for a public file, sees an empty one. */
  get session(): Session {
    return (this.openSession ?? (this.#app.sessions.open(undefined) as OpenSession)).session
  }

  /**
   * Checks the body (or, on a GET, the query) against any Standard Schema.
   *
   *     const { data, errors } = await c.validate(schema)
   */
  validate<Schema extends StandardSchemaV1>(schema: Schema, input?: unknown): Promise<Validated<Schema>> {
    return validate(schema, input ?? (this.#isRead() ? this.query : this.body))
  }

  status(status: number): this {
    this.response.status = status
    return this
  }

  header(name: string, value: string): this {
    this.response.headers.set(name, value)
    return this
  }

  /** Sets the Content-Type, from an extension such as `rss` or a media type. */
  type(name: string): this {
    const type = contentType(name)
    if (!type) throw new Error(`No media type is known for "${name}". Give it in full, such as "text/plain".`)
    return this.header('content-type', type)
  }

  /** HttpOnly, SameSite=Lax, under the sub-path and Secure on https, unless told otherwise. `maxAge: 0` deletes. */
  setCookie(name: string, value: string, options?: CookieOptions): this {
    const defaults = { path: this.#app.settings.basePath || '/', httpOnly: true, secure: this.is('https') }
    const all = { ...defaults, sameSite: 'Lax', ...options } as CookieOptions
    all.maxAge &&= Math.min(all.maxAge, LONGEST_COOKIE)
    all.expires &&= new Date(Math.min(all.expires.getTime(), Date.now() + LONGEST_COOKIE * 1000))
    this.response.headers.append('set-cookie', serialize(name, value.toWellFormed(), all))
    return this
  }

  /** Gives a variable to every view that this request renders. */
  share<Name extends NameIn<SharedData>>(name: Name, value: Named<SharedData, Name>): this {
    this.shared ??= {}
    this.shared[name] = value
    return this
  }

  /** Answers with a view. For the HTML as a string, use `app.render`. */
  render<Name extends string, Layout extends string | false = never>(
    view: Name,
    ...rest: RenderArguments<Name, Layout>
  ): Reply
  render(view: string, data?: object, options?: RenderOptions): Reply {
    return this.response.fill(this.#app.views.render(view, this.shared, data, options), HTML)
  }

  json(value: unknown): Reply {
    return this.response.fill(JSON.stringify(value) ?? 'null', JSON_TYPE)
  }

  text(text: string): Reply {
    return this.response.fill(text, TEXT)
  }

  /**
   * Answers with a file: `alias:file`, a path under the root, or an absolute path. A missing one is a 404.
   * For bytes that are kept elsewhere, say how to read them:
   *
   *     return c.file({ name: 'a.pdf', size: bytes.length, read: (start, end) => bytes.subarray(start, end) })
   */
  file(file: string | FileSource, options?: FileOptions): Reply {
    return sendFile(this, this.#app.paths, file, options)
  }

  /**
   * Answers with server-sent events.
   *
   *     return c.sse(async function* (signal) { yield { event: 'tick', data: Date.now() } })
   */
  sse(source: EventSource): Reply {
    // nginx, and compression, would hold events back.
    this.header('cache-control', 'no-cache, no-transform').header('x-accel-buffering', 'no')
    return this.response.fill(eventStream(source, this.#app.stopping), 'text/event-stream')
  }

  /** A path that starts with `/` is taken to be in this site, and gets the sub-path unless it has it. */
  redirect(to: string | URL, status: number = this.#isRead() ? 302 : 303): Reply {
    const { basePath } = this.#app.settings
    const target = String(to)
    const needsBase = target.startsWith('/') && !(basePath && isUnder(basePath, encodeUrl(target)))
    const location = needsBase ? underBase(basePath, target) : encodeUrl(URL.parse(target)?.href ?? target)
    return this.response.redirect(location, status)
  }

  /** Redirects to the page that the visitor came from, if that is in this site. */
  back(fallback = '/'): Reply {
    const from = URL.parse(requestHeader(this, 'referer') ?? '')
    const isOurs = from?.origin === this.url.origin && isUnder(this.#app.settings.basePath, from.pathname)
    return this.redirect(isOurs ? from.pathname + from.search : fallback)
  }

  /** Adds HTML to a body that several handlers build together. */
  write(...parts: (string | number)[]): void {
    this.response.write(parts.join(''))
  }

  /** Answers with all that was written. */
  end(part: string | number = ''): Reply {
    return this.response.end(`${part}`)
  }

  /** Ends the request from any depth. Without a body, the site's error page for that status answers. */
  stop(status: number, body?: string | object): never {
    throw body === undefined ? new HttpError(status) : new Stop(status, body)
  }

  /** `return c.pass()` skips the rest of this route's chain, and tries the next route. */
  pass(memo?: unknown): Detour {
    return detour(this, undefined, memo)
  }

  /** `return c.forward(name)` runs the handlers of a named route. */
  forward(name: string, memo?: unknown): Detour {
    return detour(this, name, memo)
  }

  /** @internal Serialising the context would send the request's own headers back to the visitor. */
  toJSON(): never {
    throw new TypeError('The context is no answer. After c.status() or c.header(), return a body, null or nothing.')
  }

  #isRead(): boolean {
    return this.method === 'GET' || this.method === 'HEAD'
  }
}

/** `c` is missing where `pass` or `forward` was destructured. */
function detour(c: { response: Reply } | undefined, route: string | undefined, memo: unknown): Detour {
  return c ? c.response.detour(route, memo) : new Detour(route, memo)
}
