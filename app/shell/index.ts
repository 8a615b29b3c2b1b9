import { STATUS_CODES } from 'node:http'
import type { App, Context, Result } from '#framework'
import { msg } from '#framework/i18n'
import { backToForm, drafts } from './drafts.ts'
import { linksFor, type MenuLink } from './links.ts'

declare module '#framework' {
  interface Registry {
    site: { name: string; tagline: string }
  }
  interface FlashData {
    notice: string
  }
  interface SharedData {
    site: Registry['site']
    links?: () => MenuLink[]
    takeNotice?: () => string | undefined
  }
}

/** Nothing inline runs, and only images may come from another site. */
const POLICY = [
  "default-src 'self'",
  "img-src 'self' https:",
  "object-src 'none'",
  "base-uri 'none'",
  "form-action 'self'",
  "frame-ancestors 'self'",
].join('; ')

const OUR_FAULT = msg('Something went wrong on our side. Please try again.')
const EXPLANATIONS: Record<number, string> = {
  404: msg('There is nothing at this address. It may have been moved or deleted.'),
  405: msg('This address does not take that kind of request.'),
  413: msg('That is more than the site takes at once. Go back, and send a smaller file or less text.'),
  503: msg('The site is unavailable just now. Please try again in a moment.'),
}

/** What every page has around it: the layout's variables, the security policy, drafts and the error pages. */
export function shell(app: App): void {
  app.share('site', app.retrieve('site'))
  app.on('before', (c) => {
    // Functions, so that only a request that shows a page uses up the notice.
    c.share('links', () => linksFor(app, c)).share('takeNotice', () => c.session.flash('notice'))
  })
  app.on('after', (c) => {
    if (!c.response.headers.has('content-security-policy')) c.header('content-security-policy', POLICY)
  })

  drafts(app)

  app.get('/', (c) => c.render('shell/welcome'), { hint: 'Until a feature takes /' })
  app.get('/up', async (c) => {
    await app.ping()
    return c.header('cache-control', 'no-store').text('OK')
  })

  app.notFound((c) => errorPage(app, c))
  app.error((_error, c) =>
    c.response.status === 405 && c.method === 'GET' && !c.is('json') ? backToForm(app, c) : undefined,
  )
  app.error((error, c) => errorPage(app, c, error))
}

/** It leaves the session alone, since that may be what failed. A JSON client gets the kit's own answer. */
function errorPage(app: App, c: Context, error?: Error): Result {
  if (c.is('json')) return
  const { status } = c.response
  return c.render('shell/error', {
    status,
    heading: c.t(STATUS_CODES[status] ?? msg('Error')),
    message: c.t(messageOf(status, error)),
    stack: status >= 500 && app.settings.env === 'development' ? error?.stack : undefined,
    links: () => linksFor(app, c),
    takeNotice: undefined,
  })
}

function messageOf(status: number, error?: Error): string | Error {
  if (!error || status >= 500) return EXPLANATIONS[status] ?? OUR_FAULT
  // The name of a status or of a setting tells a visitor nothing.
  const isOverLimit = 'code' in error && String(error.code).startsWith('ZEST_LIMIT_')
  const isTechnical = isOverLimit || error.message === STATUS_CODES[status]
  return (isTechnical && EXPLANATIONS[status]) || error
}
