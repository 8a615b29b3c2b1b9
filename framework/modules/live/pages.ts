// What browsers get: the script in a page that has topics, and the stream that it opens.

import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { LRUCache } from 'lru-cache'
import type { App, Context, Result } from '../../index.ts'
import type { Signals } from './signals.ts'
import { keyOf, sign, verify } from './topics.ts'

const STREAM = '/_zest/live'
const SCRIPT = '/_zest/live.js'

const MARKER = /<!--live ([\w.-]+)-->/g
/** Ahead of the page's own scripts, so that it sees the page as it was sent. */
const SCRIPT_PLACE = /<head(\s[^>]*)?>|(?=<!--live )/i
/** As many as fit in an address that proxies accept. */
const MAX_TOPICS = 200

/** In milliseconds: the least time between two signals to a page, and the time that each viewer adds to a spread. */
const MIN_REST = 250
const PER_VIEWER = 2

export function servePages(app: App, signals: Signals): void {
  const { settings } = app
  let script: { text: string; version: string } | undefined
  let streams = 0
  const signed = new LRUCache<string, string>({ max: 1000, memoMethod: (key) => sign(key, settings.secrets[0]) })

  // A comment is valid anywhere, survives in a cached fragment, and does nothing in a mail.
  app.viewHelper('live', (topic: string) => `<!--live ${signed.memo(keyOf(topic))}-->`)
  app.on('before', answer, Infinity)
  app.on('after', addScript, -Infinity)

  function answer(c: Context): Result {
    if (c.method !== 'GET') return
    if (c.path === STREAM) return stream(c)
    if (c.path === SCRIPT) {
      script ??= readScript()
      const caching = c.param('v') === script.version ? 'public, max-age=31536000, immutable' : 'no-cache'
      return c.type('js').header('cache-control', caching).text(script.text)
    }
    if (c.request.headers.has('zest-live')) c.session.freeze()
  }

  /** The answer to a form gets none: a GET of its address would be another page. */
  function addScript({ method, path, response }: Context): void {
    const { body, status, headers } = response
    if (method !== 'GET' || status !== 200 || typeof body !== 'string' || !body.includes('<!--live ')) return
    const tokens = [...new Set(Array.from(body.matchAll(MARKER), ([, token]) => token))]
    if (tokens.length === 0 || !headers.get('content-type')?.startsWith('text/html')) return
    if (tokens.length > MAX_TOPICS) app.log.warn(`A page follows only its first ${MAX_TOPICS} live topics.`, { path })
    script ??= readScript()
    const src = `${settings.basePath}${SCRIPT}?v=${script.version}`
    const tag = `<script defer src="${src}" data-live-topics="${tokens.slice(0, MAX_TOPICS)}"></script>`
    response.body = body.replace(SCRIPT_PLACE, (head) => head + tag)
  }

  /** Each event's data is the milliseconds over which browsers spread their fetches. */
  function stream(c: Context): Result {
    const tokens = c.param('topics', '').split(',', MAX_TOPICS)
    const keys = tokens.flatMap((token) => verify(token, settings.secrets) ?? [])
    if (keys.length < tokens.length) return c.status(403).text('These topics are not signed by this site.')

    return c.sse(async function* (signal) {
      let crowd = 0
      let wake = () => {}
      const unsubscribe = signals.subscribe(keys, (size) => {
        crowd = Math.max(crowd, size)
        wake()
      })
      const ended = once(signal, 'abort').then(() => wake())
      streams++
      try {
        await Promise.race([signals.started, ended])
        // Anything may have changed since the page was made. After a restart, every page is here at once.
        yield String(streams * PER_VIEWER)
        while (!signal.aborted) {
          if (crowd === 0) await new Promise<void>((resolve) => (wake = resolve))
          const spread = crowd * PER_VIEWER
          crowd = 0
          yield String(spread)
          await sleep(Math.max(spread, MIN_REST), undefined, { signal })
        }
      } finally {
        streams--
        unsubscribe()
      }
    })
  }
}

function readScript(): { text: string; version: string } {
  const idiomorph = createRequire(import.meta.url).resolve('idiomorph/dist/idiomorph.min.js')
  const parts = [idiomorph, join(import.meta.dirname, 'browser.js')].map((file) => readFileSync(file, 'utf8'))
  const text = `(() => {\n${parts.join('\n')}})()\n`
  return { text, version: createHash('sha256').update(text).digest('hex').slice(0, 12) }
}
