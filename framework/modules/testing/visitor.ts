import { CookieJar } from 'tough-cookie'

type Value = string | number | boolean | Blob | null | undefined | readonly Value[] | { [name: string]: Value }
/** Objects nest as `a[b]`, and lists as `a[]`. With a `File` among them, the form is sent as multipart. */
type Fields = { [name: string]: Value } | FormData | URLSearchParams
type SentHeaders = Record<string, string>

/** An app, or anything else that takes a path and does not follow redirects. */
interface Target {
  request(path: string, init: RequestInit): Promise<Response>
  readonly settings?: { readonly url: string | undefined }
}

/** A response, read to its end. */
interface Answer {
  status: number
  headers: Headers
  /** Where a redirect leads, as the site wrote it. */
  location: string | null
  /** The path and query that were asked for. */
  path: string
  text: string
  bytes: Buffer
  json<T = unknown>(): T
}

const MAX_REDIRECTS = 20

/** Someone at a browser, without the browser: sends forms, uploads and JSON, and keeps cookies by their rules. */
export class Visitor<App extends Target = Target> {
  readonly app: App
  readonly #jar = new CookieJar()
  readonly #home: URL
  /** What led to each answer, for a redirect that has it sent again. */
  readonly #sent = new WeakMap<Answer, RequestInit>()

  /** `cookie` is a Cookie header to start with, such as another visitor's. */
  constructor(app: App, cookie = '') {
    this.app = app
    this.#home = new URL(app.settings?.url ?? 'http://localhost')
    for (const pair of cookie.split(';').filter((pair) => pair.trim())) {
      this.#jar.setCookieSync(`${pair}; Path=${this.#home.pathname}`, this.#home.href)
    }
  }

  /** The Cookie header that the home page would get. */
  get cookie(): string {
    return this.#jar.getCookieStringSync(this.#home.href)
  }

  get(path: string, headers: SentHeaders = {}): Promise<Answer> {
    return this.#send(path, { headers })
  }

  post(path: string, fields: Fields = {}, headers: SentHeaders = {}): Promise<Answer> {
    return this.#send(path, { method: 'POST', body: formOf(fields), headers })
  }

  /** Sends and asks for JSON: `visitor.json('PUT', '/api/user', { user })`. */
  json(method: string, path: string, value?: unknown, headers: SentHeaders = {}): Promise<Answer> {
    const all = new Headers(headers)
    for (const name of ['accept', 'content-type']) if (!all.has(name)) all.set(name, 'application/json')
    return this.#send(path, { method: method.toUpperCase(), body: JSON.stringify(value), headers: all })
  }

  /** Follows redirects as a browser does, but never out of the site: `await visitor.follow(visitor.post(…))`. */
  async follow(first: Answer | Promise<Answer>): Promise<Answer> {
    let answer = await first
    for (let count = 0; answer.location !== null && answer.status >= 300 && answer.status < 400; count++) {
      const next = new URL(answer.location, new URL(answer.path, this.#home))
      if (next.origin !== this.#home.origin) break
      if (count === MAX_REDIRECTS) throw new Error(`The redirects have no end, at ${answer.path}.`)
      const sent = this.#sent.get(answer) ?? {}
      const headers = new Headers(sent.headers)
      const repeats = answer.status === 307 || answer.status === 308
      if (!repeats) headers.delete('content-type')
      answer = await this.#send(next.href, repeats ? sent : { headers })
    }
    return answer
  }

  async #send(to: string, init: RequestInit): Promise<Answer> {
    // A whole address, such as a link in a mail, stands for its path in this site.
    const path = URL.canParse(to) ? to.replace(/^\w+:\/\/[^/?#]*\/?/, '/').replace(/#.*/s, '') : to.replace(/^\/?/, '/')
    const url = this.#home.origin + path
    const headers = new Headers(init.headers)
    const cookie = this.#jar.getCookieStringSync(url)
    if (cookie && !headers.has('cookie')) headers.set('cookie', cookie)

    const response = await this.app.request(path, { ...init, headers })
    for (const line of response.headers.getSetCookie()) this.#jar.setCookieSync(line, url, { ignoreError: true })
    const bytes = Buffer.from(await response.arrayBuffer())
    const text = new TextDecoder().decode(bytes)
    const answer: Answer = {
      status: response.status,
      headers: response.headers,
      location: response.headers.get('location'),
      path,
      text,
      bytes,
      json: () => JSON.parse(text),
    }
    this.#sent.set(answer, init)
    return answer
  }
}

function formOf(fields: Fields): FormData | URLSearchParams {
  if (fields instanceof FormData || fields instanceof URLSearchParams) return fields
  const pairs = Object.entries(fields).flatMap(([name, value]) => pairsOf(name, value))
  const form = pairs.some(([, value]) => value instanceof Blob) ? new FormData() : new URLSearchParams()
  for (const [name, value] of pairs) form.append(name, value as string)
  return form
}

function pairsOf(name: string, value: Value): [string, string | Blob][] {
  if (value === undefined || value === null) return []
  if (value instanceof Blob) return [[name, value]]
  if (typeof value !== 'object') return [[name, String(value)]]
  const isList = Array.isArray(value)
  // Rows in a list need their numbers, to tell where each one ends.
  const isRow = (item: Value) => typeof item === 'object' && !(item instanceof Blob)
  return Object.entries(value).flatMap(([key, item]) => pairsOf(`${name}[${isList && !isRow(item) ? '' : key}]`, item))
}
