import { randomBytes } from 'node:crypto'
import { existsSync, readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import type { MiddlewareHandler } from 'hono'
import type { Paths } from '../core/paths.ts'
import type { ResolvedSettings } from '../core/settings.ts'
import { eventStream } from '../http/response/event-stream.ts'
import type { Reply } from '../http/response/reply.ts'
import type { Views } from '../views/views.ts'
import { STYLE, STYLE_PATH } from './layout.ts'

const PATH = '/_zest/reload'

// A hidden tab lets go of its connection, because a browser allows only six to one host.
const SCRIPT = `{
  const { src, dataset } = document.currentScript
  let source
  const connect = () => {
    source?.close()
    if (document.hidden) return
    source = new EventSource(src.replace(/\\.js$/, ''))
    source.onmessage = ({ data }) => data !== dataset.version && location.reload()
    source.onerror = () => setTimeout(connect, 300, source.close())
  }
  document.addEventListener('visibilitychange', connect)
  connect()
}`

export interface Watched {
  settings: ResolvedSettings
  paths: Paths
  views: Pick<Views, 'files'>
  stopping: AbortSignal
}

/** Reloads the browser when a view or a public file changes, or the server restarts for a source file. */
export class LiveReload {
  readonly #watched: Watched
  readonly #startedAt = Date.now()
  readonly #nonce = randomBytes(16).toString('hex')

  constructor(watched: Watched) {
    this.#watched = watched
  }

  readonly middleware: MiddlewareHandler = async (c, next) => {
    if (c.req.path === `${PATH}.js`) return c.body(SCRIPT, 200, { 'content-type': 'text/javascript' })
    if (c.req.path === STYLE_PATH) return c.body(STYLE, 200, { 'content-type': 'text/css' })
    if (c.req.path === PATH) {
      const events = eventStream((signal) => this.#versions(signal), this.#watched.stopping)
      return c.body(events, 200, { 'content-type': 'text/event-stream', 'x-accel-buffering': 'no' })
    }
    await next()
    for (const name of ['content-security-policy', 'content-security-policy-report-only']) {
      const policies = c.res.headers.get(name)?.split(',')
      if (policies) c.header(name, policies.map((policy) => allowAids(policy, this.#nonce)).join(', '))
    }
  }

  addScript(reply: Reply): void {
    const { body, headers } = reply
    if (typeof body !== 'string' || !headers.get('content-type')?.startsWith('text/html')) return
    const src = `${this.#watched.settings.basePath}${PATH}.js`
    const tag = `<script nonce="${this.#nonce}" src="${src}" data-version="${this.#version()}"></script>`
    const end = body.lastIndexOf('</body>')
    reply.body = end < 0 ? body + tag : body.slice(0, end) + tag + body.slice(end)
  }

  /** Polls, since watchers miss the way that many editors save, and only while a browser listens. */
  async *#versions(signal: AbortSignal): AsyncGenerator<string> {
    for (let sent = ''; ; await setTimeout(200, undefined, { signal })) {
      const version = this.#version()
      if (version !== sent) yield version
      sent = version
    }
  }

  /** The time of the start, or of the last change since. */
  #version(): string {
    const { paths, views } = this.#watched
    const folders = [...paths.folders('views'), ...paths.folders('public')].filter((folder) => existsSync(folder))
    const files = folders.flatMap((folder) =>
      readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((name) => join(folder, name)),
    )
    const times = [...folders, ...files, ...views.files].map(
      (file) => statSync(file, { throwIfNoEntry: false })?.ctimeMs,
    )
    return String(times.reduce<number>((latest, time = 0) => Math.max(latest, time), this.#startedAt))
  }
}

/** Lets a strict Content-Security-Policy load the development aids, and changes nothing else. */
function allowAids(policy: string, nonce: string): string {
  const directives = new Map<string, string[]>()
  for (const directive of policy.split(';')) {
    const [name = '', ...sources] = directive.trim().split(/\s+/)
    // A browser obeys the first of two with one name.
    if (name && !directives.has(name.toLowerCase())) directives.set(name.toLowerCase(), sources)
  }
  for (const name of ['script-src', 'script-src-elem', 'connect-src', 'style-src', 'style-src-elem']) {
    const sources = directives.get(name) ?? (name.endsWith('-elem') ? undefined : directives.get('default-src'))
    if (!sources) continue
    // 'strict-dynamic' turns 'self' off. Anywhere else, a nonce would turn 'unsafe-inline' off.
    const needsNonce = name.startsWith('script') && sources.some((source) => /^'strict-dynamic'$/i.test(source))
    const others = sources.filter((source) => !/^'(none|self)'$/i.test(source))
    directives.set(name, [...others, needsNonce ? `'nonce-${nonce}'` : "'self'"])
  }
  return [...directives].map(([name, sources]) => [name, ...sources].join(' ')).join('; ')
}
