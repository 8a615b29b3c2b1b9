import { readFileSync } from 'node:fs'
import { html } from 'hono/html'
import { SECRET_NAME, scrub } from '../core/scrub.ts'
import type { ResolvedSettings } from '../core/settings.ts'
import { decodeText, maskPasswords } from '../core/text.ts'
import type { Context } from '../http/context.ts'
import { siteFrames } from './frames.ts'
import { type Html, page, REQUESTS_PATH, table } from './layout.ts'

/** The start of a line that gives a text to something with a secret's name: `password: '`. */
const SECRET_LITERAL = new RegExp(`((?:${SECRET_NAME.source})\\w*['"]?\\s*[:=]\\s*)(?<quote>['"\`]).*?\\k<quote>`, 'gi')

/** `entry` is the request's id in the list of requests, if it is there. */
export function errorPage(error: Error, c: Context, settings: ResolvedSettings, entry: string | undefined): Html {
  const mask = (text: string) =>
    settings.secrets.reduce((masked, secret) => masked.replaceAll(secret, '***'), maskPasswords(text))
  const errors = [error]
  for (let { cause } = error; cause instanceof Error && !errors.includes(cause); cause = cause.cause) errors.push(cause)
  const stacks = errors.map(({ stack }) => stack).join('\nCaused by ')
  const source = excerpts(stacks, settings.root, mask)

  return page(
    c,
    settings.basePath,
    mask(`${error.name}: ${error.message}`),
    html`${source.length > 0 ? html`<h2>Source</h2>${source}` : ''}
<h2>Route</h2>
<p>${c.route ? html`<code>${c.route.method} ${c.route.source}</code>` : 'No route was reached.'}</p>
<h2>Request</h2>
${entry && html`<p><a href="${settings.basePath}${REQUESTS_PATH}/${entry}">Its queries, views and log lines</a></p>`}
${table(describeRequest(c).map(([name, value]) => [name, mask(value)]))}
<details><summary>Stack trace</summary><pre tabindex="0">${mask(stacks)}</pre></details>`,
  )
}

/** The source around each of the first frames that are the site's own, templates included. */
function excerpts(stack: string, root: string, mask: (text: string) => string): Html[] {
  const frames = siteFrames(stack, root)
  return frames.slice(0, 4).flatMap(({ file, line, label }) => {
    const lines = linesOf(file)
    const first = Math.max(line - 4, 1)
    const shown = lines.slice(first - 1, line + 3).map((source, i) => {
      const text = `${String(first + i).padStart(4)}  ${mask(source).replace(SECRET_LITERAL, '$1$<quote>***$<quote>')}`
      return first + i === line ? html`<mark>${text}</mark>\n` : `${text}\n`
    })
    return shown.length > 0 ? [html`<h3>${label}:${line}</h3><pre tabindex="0">${shown}</pre>`] : []
  })
}

function linesOf(file: string): string[] {
  try {
    return decodeText(readFileSync(file)).split(/\r?\n/)
  } catch {
    return []
  }
}

function describeRequest(c: Context): [string, string][] {
  const show = (value: unknown) => JSON.stringify(scrub(value, 8))
  const query = Object.fromEntries(c.url.searchParams)
  // The address of the page before may have a token in its query.
  const headers = [...c.request.headers].map(([name, value]): [string, string] => [
    name,
    SECRET_NAME.test(name) ? '***' : name === 'referer' ? value.replace(/\?.*/, '') : value,
  ])
  return [[c.method, c.path], ['params', show(c.params)], ['query', show(query)], ['body', show(c.body)], ...headers]
}
