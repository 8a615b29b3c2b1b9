import { resolveCallback } from 'hono/utils/html'
import mime from 'mime'
import { type Awaitable, andThen } from '../../core/flow.ts'
import { Detour } from '../detours.ts'
import { keepRestrictions } from './caching.ts'
import { ReplyHeaders } from './headers.ts'
import { streamOf, wholeIfReady } from './streams.ts'

export const HTML = 'text/html; charset=utf-8'
export const TEXT = 'text/plain; charset=utf-8'
export const JSON_TYPE = 'application/json'
export const BYTES = 'application/octet-stream'
/** These headers describe one body, so they are removed when it is replaced. */
const ABOUT_BODY = ['content-length', 'content-encoding', 'content-range', 'etag', 'last-modified']

export type Body = string | Uint8Array | ReadableStream<Uint8Array> | null

/** `c.response`: the response while it is being built. */
export class Reply {
  readonly headers = new ReplyHeaders()
  #status: number | undefined
  #body: Body = null
  /** The HTML that `c.write` has gathered. */
  #written: string | undefined
  /** What the running handler has built. It counts as the handler's result if that returns nothing. */
  #built: Reply | Detour | undefined
  #isEnded = false

  get status(): number {
    return this.#status ?? 200
  }

  set status(status: number) {
    if (!Number.isInteger(status) || status < 200 || status > 599) {
      throw new RangeError(`A status is a whole number from 200 to 599, not ${status}.`)
    }
    this.#status = status
  }

  get body(): Body {
    return this.#body
  }

  set body(body: Body) {
    if (this.#body !== null) for (const name of ABOUT_BODY) this.headers.delete(name)
    // A new stream may be reading from the old one.
    if (!(body instanceof ReadableStream)) this.#dropStream()
    this.#body = body
    if (body !== null) this.#built = this
  }

  /** @internal Sets the body, and its type unless a handler has chosen one. */
  fill(body: Body, type: string): this {
    this.body = body
    this.headers.fields['content-type'] ??= type
    return this
  }

  /** @internal Answers with a status alone. A 304 keeps the headers that describe the body. */
  omitBody(status: 304 | 412 | 416): void {
    if (status === 304) this.status = status
    else this.#clearBody(status)
    this.#built = this
  }

  /** @internal Adds to the HTML that `end` will send. */
  write(html: string): void {
    this.#written = (this.#written ?? '') + html
  }

  /** @internal Answers with all that was written, and then `html`. */
  end(html: string): this {
    const whole = (this.#written ?? '') + html
    this.#written = undefined
    this.#isEnded = true
    return this.fill(whole, HTML)
  }

  /** @internal */
  redirect(location: string, status: number): this {
    this.status = status
    this.headers.set('location', location)
    this.#isEnded = true
    return this
  }

  /** @internal A `pass` or a `forward`, which takes effect even if the handler forgets to return it. */
  detour(route: string | undefined, memo: unknown): Detour {
    const detour = new Detour(route, memo)
    this.#built ??= detour
    return detour
  }

  /** @internal After `redirect` or `end`, this reply is the answer even if the handler goes on to `pass`. */
  get isEnded(): boolean {
    return this.#isEnded
  }

  /** @internal */
  get hasWritten(): boolean {
    return this.#written !== undefined
  }

  /**
   * @internal What a handler returned, or else the reply that it built. A guard that redirects and forgets `return`
   * must let no one in.
   */
  resultOf<T>(returned: T): T | Reply | Detour | undefined {
    const built = this.#isEnded ? this : this.#built
    this.#built = undefined
    return returned === undefined ? built : returned
  }

  /** @internal Puts what handlers have written in front of an answer in HTML. */
  prependWritten(answer: unknown): Awaitable<unknown> {
    const written = this.#written
    if (written === undefined) return answer
    return andThen(this.adopt(answer), ({ body, headers }) => {
      const isHtml = typeof answer === 'string' || headers.get('content-type') === HTML
      if (isHtml && typeof body === 'string') this.body = written + body
      return this
    })
  }

  /** @internal Makes the answer from what a handler returned. */
  adopt(value: unknown): Awaitable<this> {
    if (value === this) return this
    if (typeof value === 'string') return this.fill(value, HTML)
    if (typeof value === 'number') return this.fill(JSON.stringify(value), JSON_TYPE)
    if (typeof value !== 'object') {
      throw new TypeError(
        `A handler returned a ${typeof value}. Return nothing to pass the request on, or c.stop(403) to refuse it.`,
      )
    }
    if (value === null) {
      this.#status ??= 204
      return this
    }
    if (Object.getPrototypeOf(value) === Object.prototype || Array.isArray(value))
      return this.fill(JSON.stringify(value), JSON_TYPE)
    if (value instanceof Response) return this.#adoptResponse(value)
    if (value instanceof ArrayBuffer) return this.fill(new Uint8Array(value), BYTES)
    if (ArrayBuffer.isView(value))
      return this.fill(new Uint8Array(value.buffer, value.byteOffset, value.byteLength), BYTES)
    if (value instanceof Blob) {
      this.fill(streamOf(value.stream()), value.type || BYTES).headers.set('content-length', String(value.size))
      return this
    }
    if (Symbol.asyncIterator in value) return this.fill(streamOf(value as AsyncIterable<unknown>), BYTES)
    // Hono's `html` tag and JSX.
    if ('isEscaped' in value)
      return resolveCallback(value as never, 1, false, {}).then((html) => this.fill(`${html}`, HTML))
    return this.fill(JSON.stringify(value), JSON_TYPE)
  }

  /** @internal Starts again after a failure. Cookies and headers that are not about the lost answer stay. */
  reset(status: number, keepsBody = false): void {
    this.#written = undefined
    this.#built = undefined
    this.#isEnded = false
    if (!keepsBody) this.#clearBody(status)
  }

  /** @internal `watch` wraps a streamed body. */
  toResponse(isHead: boolean, watch: (stream: ReadableStream<Uint8Array>) => Body): Response {
    const { status, headers } = this
    let body = this.#body
    if (status === 204 || status === 205 || status === 304) {
      this.#dropStream()
      headers.delete('content-length')
      body = null
    } else if (typeof body === 'string' || body instanceof Uint8Array) {
      headers.fields['content-type'] ??= typeof body === 'string' ? HTML : BYTES
      if (isHead) headers.fields['content-length'] = String(Buffer.byteLength(body))
    } else if (body === null) {
      if (!isHead) headers.fields['content-length'] = '0'
    } else {
      body = watch(body)
    }
    return new Response(body, { status, headers: headers.toInit() })
  }

  async #adoptResponse(response: Response): Promise<this> {
    this.status = response.status
    this.body = response.body && (await wholeIfReady(response.body))
    for (const [name, value] of response.headers) {
      if (name === 'set-cookie') this.headers.append(name, value)
      else if (!/^(connection|keep-alive|transfer-encoding)$/.test(name)) this.headers.set(name, value)
    }
    // `fetch` has already unpacked the body of a response that it fetched.
    if (response.url && response.headers.has('content-encoding')) {
      this.headers.delete('content-encoding')
      this.headers.delete('content-length')
    }
    return this
  }

  #clearBody(status: number): void {
    this.#dropStream()
    this.#body = null
    for (const name of [...ABOUT_BODY, 'content-type', 'content-disposition', 'location']) this.headers.delete(name)
    keepRestrictions(this.headers)
    this.status = status
  }

  #dropStream(): void {
    if (this.#body instanceof ReadableStream) this.#body.cancel().catch(() => {})
  }
}

/** The Content-Type for an extension (`rss`), a file name or a media type. */
export function contentType(name: string): string | undefined {
  const type = /^[\w.+-]+\/[\w.+-]+\s*(;|$)/.test(name) ? name : (mime.getType(name) ?? undefined)
  return type && /^text\/[^;]+$|[/+]xml$/.test(type) ? `${type}; charset=utf-8` : type
}
