import { html } from 'hono/html'
import type { Context } from '../http/context.ts'

export type Html = ReturnType<typeof html>

export const REQUESTS_PATH = '/_zest/requests'

/** A file, because a strict Content-Security-Policy would block an inline style. */
export const STYLE_PATH = '/_zest/style.css'
export const STYLE = `
:root { color-scheme: light dark; --soft: #8882; --mark: #e5484d33; --warning: #f5a52440 }
:root { background: Canvas; color: CanvasText }
body { font: 16px/1.5 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.5rem; line-height: 1.3; white-space: pre-wrap; overflow-wrap: anywhere }
h2 { font-size: 1.1rem; margin: 2rem 0 .5rem }
h3 { font: 600 .875rem ui-monospace, monospace; margin: 1.25rem 0 .25rem; overflow-wrap: anywhere }
pre, code, table { font: .875rem/1.6 ui-monospace, monospace }
pre { background: var(--soft); padding: .75rem; border-radius: 6px; overflow-x: auto; margin: 0 }
mark { background: var(--mark); color: inherit; display: inline-block; min-width: 100% }
th, td { text-align: left; vertical-align: top; padding: .15rem 1.5rem .15rem 0; overflow-wrap: anywhere }
th { min-width: 12ch }
@media (min-width: 30rem) { th { white-space: nowrap } }
details, footer { margin-top: 2rem }
.items { list-style: none; margin: 0; padding: 0; overflow-wrap: anywhere }
.items > li { padding: .5rem 0; border-top: 1px solid var(--soft) }
.items p { margin: .25rem 0 }
.facts { display: flex; flex-wrap: wrap; align-items: baseline; gap: .15rem 1rem; font-size: .875rem; overflow-wrap: anywhere }
.tag { background: var(--soft); padding: .1rem .4rem; border-radius: 4px }
.wrapped { white-space: pre-wrap; overflow-wrap: anywhere }
.bad { background: var(--mark) }
.warning { background: var(--warning) }`

export function page(c: Context, basePath: string, title: string, content: Html): Html {
  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>${c.response.status >= 400 && `${c.response.status}: `}${title}</title>
<link rel="stylesheet" href="${basePath}${STYLE_PATH}">
<main>
<h1>${title}</h1>
${content}
</main>
<footer><small>This page shows only in development. <a href="${basePath}${REQUESTS_PATH}">All requests and jobs</a></small></footer>
</html>`
}

export function table(rows: readonly (readonly [string, ...string[]])[]): Html {
  const row = ([head, ...cells]: readonly string[]) =>
    html`<tr><th>${head}</th>${cells.map((cell) => html`<td>${cell}</td>`)}</tr>`
  return html`<table>${rows.map(row)}</table>`
}
