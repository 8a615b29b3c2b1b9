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
    const policy = c.res.headers.get('content-security-policy')
    if (policy) c.header('content-security-policy', allowSelf(policy))
  }

  addScript(reply: Reply): void {
    const { body, headers } = reply
    if (typeof body !== 'string' || !headers.get('content-type')?.startsWith('text/html')) return
    const tag = `<script src="${this.#watched.settings.basePath}${PATH}.js" data-version="${this.#version()}"></script>`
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
function allowSelf(policy: string): string {
  const directives = new Map(
    policy
      .split(';')
      .map((directive) => directive.trim().split(/\s+/))
      .map(([name = '', ...sources]) => [name, sources]),
  )
  for (const name of ['script-src', 'connect-src', 'style-src']) {
    const sources = directives.get(name) ?? directives.get('default-src')
    if (sources) directives.set(name, [...sources.filter((source) => !/^'(none|self)'$/.test(source)), "'self'"])
  }
  return [...directives].map(([name, sources]) => [name, ...sources].join(' ')).join('; ')
}
