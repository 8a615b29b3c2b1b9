// The list of requests and jobs, and the page of each.

import { html } from 'hono/html'
import type { ResolvedSettings } from '../../core/settings.ts'
import type { Context } from '../../http/context.ts'
import { type Html, page, REQUESTS_PATH, table } from '../layout.ts'
import type { Entry, Pair, Query, Repeat } from './entry.ts'
import { createMask } from './secrets.ts'

const POLICY = "default-src 'none'; style-src 'self'; frame-ancestors 'none'"

/** Shows the entry with this id, or without one the list. */
export function requestsPage(c: Context, entries: Entry[], id: string | undefined, settings: ResolvedSettings): Html {
  const pages = new Pages(entries, settings)
  const entry = entries.find((entry) => entry.id === id)
  c.header('cache-control', 'no-store').header('content-security-policy', POLICY)
  if (id === undefined) return page(c, settings.basePath, 'Requests and jobs', pages.list(entries))
  if (entry) return page(c, settings.basePath, pages.mask(entry.title), pages.details(entry))
  const reason = html`<p>Only the latest are kept, and none from before the site last restarted.</p>`
  return page(c.status(404), settings.basePath, 'That request is no longer listed', reason)
}

class Pages {
  /** What one request was given may turn up in another, or in a job, so each is masked with the secrets of all. */
  readonly mask: (text: string) => string
  readonly #basePath: string
  readonly #time: Intl.DateTimeFormat

  constructor(entries: Entry[], settings: ResolvedSettings) {
    this.mask = createMask([...settings.secrets, ...entries.flatMap(({ secrets }) => [...secrets])])
    this.#basePath = settings.basePath
    this.#time = new Intl.DateTimeFormat('en-GB', { timeStyle: 'medium', timeZone: settings.timeZone })
  }

  list(entries: Entry[]): Html {
    if (entries.length === 0)
      return html`<p>There are none yet. Open <a href="${this.#basePath}/">the site</a>, and come back.</p>`
    const item = (entry: Entry) => html`<li>
<a href="${this.#basePath}${REQUESTS_PATH}/${entry.id}"><code>${this.mask(entry.title).replace(/(?<=^.{200}).+/s, '…')}</code></a>
${this.#summary(entry)}</li>`
    return html`<p>Newest first. Reload this page to see later ones.</p><ol class="items">${entries.map(item)}</ol>`
  }

  details(entry: Entry): Html {
    const { error, repeats, queries, totals, views, mail, log } = entry
    return html`${this.#summary(entry)}
${error && html`<h2>Error</h2><pre class="wrapped bad">${this.mask(error)}</pre>`}
${section(
  'Repeated queries',
  repeats.length,
  repeats.map((repeat) => this.#repeat(repeat)),
)}
${entry.input.length > 0 && html`<h2>Input</h2>${this.#table(entry.input)}`}
${section(
  'Queries',
  totals.queries,
  queries.map((query) => this.#query(query)),
)}
${section(
  'Views',
  views.size,
  [...views].map(([name, runs]) => html`<code>${this.mask(name)}</code>${runs > 1 && ` × ${runs}`}`),
)}
${section(
  'Mail',
  totals.mail,
  mail.map((one) => this.#mail(one)),
)}
${section(
  'Log',
  totals.log,
  log.map(({ level, text }) => html`<pre class="wrapped"><b>${level}</b> ${this.mask(text)}</pre>`),
)}
${this.#headers('Request headers', entry.requestHeaders)}
${this.#headers('Response headers', entry.responseHeaders)}`
  }

  #summary({ status, failed, route, ms, startedAt, totals, repeats }: Entry): Html {
    return facts(
      html`<b class="${failed ? 'tag bad' : 'tag'}">${status}</b>`,
      repeats.length > 0 && html`<b class="tag warning">Repeated query</b>`,
      route && `route ${route}`,
      ms !== undefined && duration(ms),
      totals.queries > 0 && `${counted(totals.queries, 'query', 'queries')} in ${duration(totals.queryMs)}`,
      totals.mail > 0 && counted(totals.mail, 'mail', 'mails'),
      `at ${this.#time.format(startedAt)}`,
    )
  }

  #repeat({ sql, line, runs }: Repeat): Html {
    return html`<p>This ran <b>${runs} times</b> from <code>${line}</code>. If that is once for each row of a list
(an N+1 query), read them all at once, with a join or with <code>where: { id: ids }</code>.</p>
<pre class="wrapped warning">${this.mask(sql)}</pre>`
  }

  #query({ sql, values, source, ms, rows, failed, line }: Query): Html {
    return html`<pre class="wrapped">${this.mask(sql)}</pre>${facts(
      line ? html`<code>${line}</code>` : 'made by the kit',
      failed ? html`<b class="tag bad">failed</b>` : counted(rows, 'row', 'rows'),
      duration(ms),
      source !== 'default' && `source ${source}`,
      values && html`values <code>${this.mask(values)}</code>`,
    )}`
  }

  #mail({ to, subject, path }: Entry['mail'][number]): Html {
    const text = this.mask(subject) || 'No subject'
    return html`${path ? html`<a href="${this.#basePath}${path}">${text}</a>` : text}, to ${this.mask(to)}`
  }

  #headers(title: string, headers: Pair[]): Html | false {
    return headers.length > 0 && html`<details><summary>${title}</summary>${this.#table(headers)}</details>`
  }

  #table(pairs: Pair[]): Html {
    return table(pairs.map(([name, value]) => [name, this.mask(value)]))
  }
}

function section(title: string, total: number, items: Html[]): Html | false {
  const rest = total > items.length && html`<p>${total - items.length} more are counted, but not shown.</p>`
  return (
    total > 0 && html`<h2>${title}</h2><ol class="items">${items.map((item) => html`<li>${item}</li>`)}</ol>${rest}`
  )
}

function facts(...items: (Html | string | false | undefined)[]): Html {
  return html`<p class="facts">${items.filter(Boolean).map((item) => html`<span>${item}</span> `)}</p>`
}

function duration(ms: number): string {
  return `${ms.toFixed(ms < 10 ? 1 : 0)} ms`
}

function counted(count: number, one: string, many: string): string {
  return `${count} ${count === 1 ? one : many}`
}
