import { randomUUID } from 'node:crypto'
import { HonoRequest } from 'hono/request'
import { parse as parseCookies } from 'hono/utils/cookie'
import type { HttpError } from '../../core/errors.ts'
import type { ResolvedSettings } from '../../core/settings.ts'
import { isTree, readPath, type Tree } from '../../core/tree.ts'
import type { Connection } from './connection.ts'
import { bracketed, formGroups, nest, type Query, type Sanitizer, urlEncodedPairs } from './fields.ts'
import { isUnder, plainValue, readablePath, routePathOf } from './path.ts'

/** What the app provides for parsing a request. */
export interface ParseOptions {
  readonly settings: ResolvedSettings
  readonly sanitizers: readonly Sanitizer[]
}

/** The half of the context that describes the request. Nothing is parsed until it is asked for. */
export class Incoming {
  /** In upper case, and after `_method`. */
  method: string
  /** @internal The standard request, which middleware may swap. */
  request: Request
  /** @internal None for a request that came through no socket. */
  readonly connection: Connection | undefined
  /** @internal The form that patterns match: see path.ts. Empty where there is a `pathError`. */
  readonly routePath: string
  /** @internal Why the path can match nothing. */
  readonly pathError: HttpError | undefined
  /** @internal Supplies the body for `req`, once the kit has taken over the request's own stream. */
  replay: (() => Uint8Array | ReadableStream<Uint8Array>) | undefined
  readonly #options: ParseOptions
  #body: Tree | undefined
  #query: Query | undefined
  #req: HonoRequest | undefined
  #id: string | undefined
  #varyHeaders: Set<string> | undefined

  constructor(options: ParseOptions, request: Request, connection: Connection | undefined) {
    this.#options = options
    this.request = request
    this.connection = connection
    this.method = request.method
    const path = routePathOf(request.url, options.settings.basePath)
    this.routePath = typeof path === 'string' ? path : ''
    this.pathError = typeof path === 'string' ? undefined : path
  }

  // These are static, since a new member could take a name that a site has given to `app.extend`.

  /** Reads a request header that decides the answer, which caches are then told in `Vary`. */
  static varyOn(c: Incoming, name: string): string | undefined {
    c.#varyHeaders ??= new Set()
    c.#varyHeaders.add(name)
    return requestHeader(c, name)
  }

  static varyHeadersOf(c: Incoming): ReadonlySet<string> | undefined {
    return c.#varyHeaders
  }

  static setId(c: Incoming, id: string): void {
    c.#id = id
  }

  /** The path that routes match: decoded, without the sub-path or a trailing slash. */
  get path(): string {
    if (!this.pathError) return readablePath(this.routePath)
    const { pathname } = new URL(this.request.url)
    const { basePath } = this.#options.settings
    return isUnder(basePath, pathname) ? pathname.slice(basePath.length) : pathname
  }

  /** One segment of the path, from 0, or from the end for a negative index. */
  segment(index: number): string | undefined {
    const segment = this.routePath.slice(1).split('/').at(index)
    return segment ? plainValue(segment) : undefined
  }

  /** The address as the visitor sees it. */
  get url(): URL {
    const { host, pathname, search } = new URL(this.request.url)
    return new URL(this.#origin(host) + pathname + search)
  }

  get query(): Query {
    if (this.#query) return this.#query
    const { settings, sanitizers } = this.#options
    const search = /^[^?#]*\?([^#]*)/.exec(this.request.url)?.[1] ?? ''
    this.#query = nest(urlEncodedPairs(search, settings.limits), settings.limits, sanitizers) as Query
    return this.#query
  }

  /** A form, multipart or JSON body. Uploads are `File`s, readable until the answer is sent. */
  get body(): Tree {
    this.#body ??= {}
    return this.#body
  }

  set body(body: Tree) {
    this.#body = body
  }

  /**
   * A field of the body or else the query, by `/` path. With a string as the fallback, the result is always a
   * string: a name that a form repeats gives its last value, and any other list or object gives the fallback.
   *
   *     c.param('user/name', 'stranger')
   */
  param(path: string, fallback: string): string
  param(path: string, fallback?: unknown): unknown
  param(path: string, fallback?: unknown): unknown {
    const inBody = readPath(this.#body, path) ?? undefined
    const value = inBody ?? readPath(this.query, path) ?? fallback
    if (typeof fallback !== 'string') return value
    // A checkbox comes after a hidden field of the same name, which stands for it while it is not ticked.
    const isFromForm = inBody === undefined || formGroups.has(this.body)
    const last = isFromForm && Array.isArray(value) && !bracketed.has(value) ? value.at(-1) : value
    return isTree(last) ? fallback : String(last)
  }

  cookie(name: string): string | undefined {
    return parseCookies(Incoming.varyOn(this, 'Cookie') ?? '', name)[name]
  }

  get agent(): string {
    return requestHeader(this, 'user-agent') ?? ''
  }

  /** The visitor's address. Empty for a request that came through no socket. */
  get ip(): string {
    const address = this.#forwarded('x-forwarded-for') ?? this.connection?.incoming?.socket.remoteAddress ?? ''
    // Some proxies add the port, and a dual-stack socket reports IPv4 addresses in IPv6 form.
    return address.replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2').replace(/^::ffff:(?=\d+\.)/i, '')
  }

  /** Names this request in the log. A trusted proxy's `X-Request-Id` is kept. */
  get id(): string {
    this.#id ??= this.#forwarded('x-request-id')?.match(/^[\w.=-]{1,128}$/)?.[0] ?? randomUUID()
    return this.#id
  }

  /** `json`: the client sends or asks for JSON, and does not ask for HTML. */
  is(kind: 'json' | 'ajax' | 'https'): boolean {
    if (kind === 'https') return this.#isHttps()
    if (kind === 'ajax') return Incoming.varyOn(this, 'X-Requested-With')?.toLowerCase() === 'xmlhttprequest'
    const accept = Incoming.varyOn(this, 'Accept') ?? ''
    if (/text\/html/i.test(accept)) return false
    const namesJson = (header = '') => /[/+]json\b/i.test(header)
    return (
      namesJson(accept) ||
      (requestHeader(this, 'content-type') !== undefined && namesJson(Incoming.varyOn(this, 'Content-Type')))
    )
  }

  /** Hono's request. The bytes of a JSON or form body are still readable from it. */
  get req(): HonoRequest {
    this.#req ??= new HonoRequest(this.request, this.path)
    if (this.replay) {
      const { url, method, headers, signal } = this.request
      this.#req.raw = new Request(url, { method, headers, signal, body: this.replay(), duplex: 'half' })
      this.replay = undefined
    }
    return this.#req
  }

  /** @internal Middleware may have read the body into its own request's cache, or swapped the request. */
  adoptRequest(req: HonoRequest): void {
    this.#req = req
    this.request = req.raw
  }

  #isHttps(): boolean {
    const address =
      this.#options.settings.url ?? this.#forwarded('x-forwarded-proto')?.toLowerCase() ?? this.request.url
    return address.startsWith('https')
  }

  #origin(host: string): string {
    const { url } = this.#options.settings
    if (url) return new URL(url).origin
    const scheme = this.#isHttps() ? 'https' : 'http'
    const forwarded = this.#forwarded('x-forwarded-host')
    return (forwarded && URL.parse(`${scheme}://${forwarded}`)?.origin) ?? `${scheme}://${host}`
  }

  /** Each proxy adds to the right, so anything left of the trusted ones may be the client's invention. */
  #forwarded(name: string): string | undefined {
    const hops = this.#options.settings.trustProxy
    const values = hops > 0 ? requestHeader(this, name)?.split(',') : undefined
    return values?.[Math.max(values.length - hops, 0)]?.trim() || undefined
  }
}

/** A header of the request. It is not a method, because a site may have given that name to `app.extend`. */
export function requestHeader(c: Incoming, name: string): string | undefined {
  return c.request.headers.get(name) ?? undefined
}
