// Listens to an app, and writes what each request and job does into the history.

import { AsyncLocalStorage } from 'node:async_hooks'
import { extname } from 'node:path'
import { toError } from '../../core/errors.ts'
import type { Emitter } from '../../core/events.ts'
import { scrub } from '../../core/scrub.ts'
import { isTree } from '../../core/tree.ts'
import type { DbQuery } from '../../database/query-events.ts'
import type { Context } from '../../http/context.ts'
import type { Contexts } from '../../http/contexts.ts'
import type { Template } from '../../views/rendering.ts'
import type { Views } from '../../views/views.ts'
import { lineOfQuery, tracingCalls } from './callers.ts'
import { Entry, type Pair } from './entry.ts'
import { History } from './history.ts'
import { HIDDEN, isSecretName, toSafeJson } from './secrets.ts'

export interface Recorded {
  settings: { root: string }
  events: Emitter
  contexts: Contexts
  views: Views
}

export class Recorder {
  readonly history = new History()
  readonly #contexts: Contexts
  readonly #requests = new WeakMap<Context, Entry>()
  readonly #jobs = new AsyncLocalStorage<Entry>()

  constructor({ settings, events, contexts, views }: Recorded) {
    this.#contexts = contexts
    // The debug log repeats each query, and the entry has that already.
    let lastSql: string | undefined
    const onQuery = (query: DbQuery) => {
      lastSql = query.sql
      if (!query.isUpkeep) this.#note((entry) => entry.addQuery(query, lineOfQuery(settings.root)))
    }
    events.on('zest:query', onQuery, Infinity)
    events.on('zest:log', (level: string, message: string, fields: unknown) => {
      if (level !== 'debug' || message !== lastSql) this.#note((entry) => addLogLine(entry, level, message, fields))
    })
    // Now and not at the end, since a request can be looked at while it runs.
    events.on('before', (c: Context) => this.#note((entry) => entry.addSecretsIn(c.body)), Infinity)
    events.on('error', (error: Error) => this.#note((entry) => entry.setError(String(error))), Infinity)

    // Layouts are told apart by identity, so each template gets one wrapper.
    const wrappers = new WeakMap<Template, Template>()
    views.watch = (template, name) => {
      const wrapper: Template =
        wrappers.get(template) ??
        ((data, out) => {
          this.#note((entry) => entry.addView(name))
          template(data, out)
        })
      wrappers.set(template, wrapper)
      return wrapper
    }
    views.forget()
  }

  idOf(c: Context): string | undefined {
    return this.#requests.get(c)?.id
  }

  /** Records a request, which `respond` answers. */
  async request(c: Context, respond: () => Promise<Response>): Promise<void> {
    const entry = new Entry(`${c.method} ${c.path}`)
    this.#requests.set(c, entry)
    addRequest(entry, c)
    // Public files would crowd out the rest, so what may be one is listed only once it has turned out not to be.
    const mayBeFile = extname(c.path) !== ''
    if (!mayBeFile) this.history.add(entry)

    const { status, headers } = await tracingCalls(respond)
    entry.end(String(status), status >= 500)
    entry.route = c.route && `${c.route.method} ${c.route.source}`
    addInput(entry, { params: c.params, body: c.body })
    addHeaders(entry, entry.responseHeaders, headers)
    if (mayBeFile && (c.route || status >= 400)) this.history.add(entry)
    else this.history.trim()
  }

  /** Records one attempt at a job. */
  async job<T>(
    { name, attempt, data }: { name: string; attempt: number; data: unknown },
    work: () => Promise<T>,
  ): Promise<T> {
    const entry = new Entry(`Job ${name}`)
    addInput(entry, { attempt, data })
    this.history.add(entry)
    try {
      const result = await this.#jobs.run(entry, () => tracingCalls(work))
      entry.end('done', false)
      return result
    } catch (error) {
      entry.setError(stackOf(scrub(toError(error), 5)))
      entry.end('failed', true)
      throw error
    } finally {
      this.history.trim()
    }
  }

  /** The text is not kept. It only tells which tokens to hide elsewhere. */
  mail({ to, subject, text, path }: { to: string; subject: string; text: string; path: string | undefined }): void {
    this.#note((entry) => {
      entry.addSecretsIn(text)
      entry.addMail(to, subject, path)
    })
  }

  /** Adds to the entry of the running code, if it has one. */
  #note(add: (entry: Entry) => void): void {
    const c = this.#contexts.current
    const entry = c ? this.#requests.get(c) : this.#jobs.getStore()
    if (!entry) return
    entry.addSecretsIn(c?.params)
    add(entry)
    this.history.trim()
  }
}

function addRequest(entry: Entry, c: Context): void {
  // Not `c.query`, which refuses a query that is over the limits.
  const query = [...new URL(c.request.url).searchParams]
  for (const [name, value] of query) entry.addSecretsIn({ [name]: value })
  const shown = query.map(([name, value]) => `${name}=${isSecretName(name) ? HIDDEN : value}`)
  if (shown.length > 0) entry.addPair(entry.input, 'query', shown.join('&'))
  addHeaders(entry, entry.requestHeaders, c.request.headers)
}

function addHeaders(entry: Entry, list: Pair[], headers: Headers): void {
  for (const [name, value] of headers) {
    // A cookie may be a token under any name. Short ones are choices, such as a language.
    const pairs = value.split(';', name === 'set-cookie' ? 1 : undefined)
    const cookies = pairs.map((pair) => pair.slice(pair.indexOf('=') + 1)).filter(({ length }) => length >= 8)
    entry.addSecretsIn({ [name]: name.endsWith('cookie') ? cookies : value })
    entry.addPair(list, name, isSecretName(name) ? HIDDEN : value)
  }
}

function addInput(entry: Entry, input: Record<string, unknown>): void {
  entry.addSecretsIn(input)
  for (const [name, value] of Object.entries(input)) {
    const json = toSafeJson(value)
    if (json !== '{}' && json !== 'undefined') entry.addPair(entry.input, name, json)
  }
}

function addLogLine(entry: Entry, level: string, message: string, fields: unknown): void {
  entry.addSecretsIn(fields)
  const scrubbed = scrub(fields, 5)
  const { error, ...others } = isTree(scrubbed) ? scrubbed : { error: undefined, value: scrubbed }
  const json = toSafeJson(others)
  const line = json === '{}' ? String(message) : `${message} ${json}`
  entry.addLogLine(level, error === undefined ? line : `${line}\n${stackOf(error)}`)
}

/** The stack of a scrubbed error, and those of its causes. */
function stackOf(error: unknown): string {
  if (!isTree(error) || typeof error.stack !== 'string') return toSafeJson(error)
  return error.cause === undefined ? error.stack : `${error.stack}\nCaused by ${stackOf(error.cause)}`
}
