// Which locale a request is in, how a visitor changes it, and what caches are told.

import type { App, Context } from '../../index.ts'
import { memoize } from './memoize.ts'
import { negotiate } from './negotiate.ts'
import { escapeHtml } from './sentences.ts'

const COOKIE = 'locale'
const SWITCH = '/locale'
const YEAR = 365 * 24 * 3600

export type Locales = readonly [string, ...string[]]

/** Gives the function that tells a request's locale. An answer that never asks stays the same for everyone. */
export function serveVisitors(app: App, locales: Locales, pinned: Record<string, string>): (c: Context) => string {
  const pins = Object.entries(pinned)
    .map(([path, locale]) => ({ under: path.replace(/\/?\*?$/, '/'), locale }))
    .sort((a, b) => b.under.length - a.under.length)
  const decided = new WeakMap<Context, { locale: string; varies: boolean }>()
  const negotiated = memoize<string, string>(100)

  function localeOf(c: Context): string {
    let decision = decided.get(c)
    if (!decision) {
      const pin = pins.find(({ under }) => `${c.path}/`.startsWith(under))
      decision = { locale: pin?.locale ?? preferredLocale(c), varies: !pin }
      decided.set(c, decision)
      addHeaders(c)
    }
    return decision.locale
  }

  function preferredLocale(c: Context): string {
    // Reading a cookie is what puts Cookie in Vary.
    const chosen = c.cookie(COOKIE)
    if (chosen && locales.includes(chosen)) return chosen
    const header = c.request.headers.get('accept-language')
    return header ? negotiated(header, () => negotiate(header, locales) ?? locales[0]) : locales[0]
  }

  function addHeaders(c: Context): void {
    const decision = decided.get(c)
    if (!decision?.varies) return
    const { headers } = c.response
    if (!headers.has('content-language')) headers.set('content-language', decision.locale)
    if (!/accept-language|\*/i.test(headers.get('vary') ?? '')) headers.append('vary', 'Accept-Language')
  }

  function addHeadersAgain(c: Context): void {
    // A stream may translate once its headers have gone. A file, which has a length, does not.
    const { body, headers } = c.response
    if (body instanceof ReadableStream && !headers.has('content-length')) localeOf(c)
    // A handler may have replaced Vary.
    addHeaders(c)
  }

  app.on('after', addHeadersAgain, -Infinity)
  app.post(SWITCH, async (c) => {
    const locale = locales.find((one) => one === c.param('locale'))
    if (locale) {
      c.setCookie(COOKIE, locale, { maxAge: YEAR })
      await app.trigger('locale:chosen', c, locale)
    }
    const page = ownPage(c, c.param('to', ''))
    return page ? c.redirect(page) : c.back()
  })
  return localeOf
}

/** A form with a button for each locale, which bears its name in its own language. */
export function switchForm(app: App, locales: Locales): (current: string) => string {
  let names: string[] | undefined
  return (current) => {
    if (locales.length === 1) return ''
    names ??= locales.map(ownName)
    const c = app.context()
    const url = c?.method === 'GET' || c?.method === 'HEAD' ? c.url : undefined
    const page = url ? url.pathname + url.search : ''
    const buttons = locales.map(
      (locale, i) =>
        `<button name="locale" value="${locale}" lang="${locale}" aria-current="${locale === current}">${names?.[i]}</button>`,
    )
    const to = `<input type="hidden" name="to" value="${escapeHtml(page)}">`
    return `<form class="locales" method="post" action="${app.routeUrl(SWITCH)}">${to}${buttons.join(' ')}</form>`
  }
}

function ownName(locale: string): string {
  const name = new Intl.DisplayNames(locale, { type: 'language' }).of(locale) ?? locale
  return escapeHtml(name.charAt(0).toLocaleUpperCase(locale) + name.slice(1))
}

/** Anyone can write the field, so only a path in this site is taken. */
function ownPage(c: Context, address: string): string | undefined {
  const url = address.startsWith('/') ? URL.parse(address, c.url.origin) : undefined
  return url?.origin === c.url.origin ? url.pathname.replace(/^\/+/, '/') + url.search : undefined
}
