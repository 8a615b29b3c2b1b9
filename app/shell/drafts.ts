// What someone typed into a form that was not saved, kept until they are back at the form.

import { randomUUID } from 'node:crypto'
import { type App, type Context, type Result, rateLimit } from '#framework'
import { localPage } from './links.ts'

interface Draft {
  /** Its values are in the cache, so that the session stays small. */
  key: string
  /** The page with the form, and where the form was sent. */
  page: string
  action: string
  /** The account that may see it: '' for no account, and null for whoever signs in. */
  writer: string | null
  /** It is shown when the page next opens. */
  isDue: boolean
  until: number
}

declare module '#framework' {
  interface SessionData {
    drafts: Draft[]
  }
  interface State {
    /** Tells accounts apart, in a site that has them. */
    account: string | undefined
    /** Set by a guard that sends someone to sign in, so that their form is kept. It names them, if it can. */
    signingIn: { account: string | undefined } | undefined
  }
}

const SECONDS = 3600
const MAX_CHARACTERS = 120_000
const MAX_DRAFTS = 5
/** `shell/field` marks a password of any name with `_secret`. */
const SECRET = /passw|passphrase|pwd|secret/i

/** Strangers can leave drafts, so they must not be able to fill the disk. */
const limitDrafts = rateLimit({ name: 'drafts', limit: 60, per: SECONDS })

export function drafts(app: App): void {
  app.on('before', async (c) => {
    c.share('formOrigin', () => {
      const page = c.method === 'GET' ? addressOf(c) : formPage(c)
      return app.render('shell/origin', { page, account: c.state.account }, { layout: false })
    })
    if (c.method === 'GET' && c.session.read('drafts')) await restore(app, c)
  })

  app.on('after', async (c) => {
    if (c.method === 'GET' || c.method === 'HEAD') return
    const { status } = c.response
    // Under `no-store`, Back would offer to send the form again. `Vary` hides the page once its session has ended.
    if (status === 422 && c.response.headers.get('content-type')?.startsWith('text/html')) {
      c.header('cache-control', 'private, no-cache').response.headers.append('vary', 'Cookie')
    }
    try {
      if (status === 422 || c.state.signingIn) await keep(app, c)
      else if (status === 303) await forget(app, c, (draft) => draft.action === addressOf(c))
    } catch (error) {
      app.log.warn('A draft was not kept.', { error })
    }
  })
}

/** The page with the form that is being sent. A refused form is shown at another address, so it names its own. */
export function formPage(c: Context): string | undefined {
  const page = localPage(c, c.param('_page', '') || (c.req.header('referer') ?? ''))
  const isRefusal = page === addressOf(c)
  return (isRefusal && c.session.read('drafts')?.find(({ action }) => action === page)?.page) || page
}

/** Leads a browser from an address that only takes forms back to the form, or else to the page above. */
export function backToForm(c: Context): Result {
  return reopen(c) ?? c.redirect(c.url.pathname.replace(/\/[^/]+\/*$/, '') || '/')
}

async function keep(app: App, c: Context): Promise<void> {
  const isForm = /form/i.test(c.req.header('content-type') ?? '')
  const page = isForm ? formPage(c) : undefined
  const isDue = c.state.signingIn !== undefined
  const values = page && (isDue || page !== addressOf(c)) ? typedInto(c.body) : undefined
  if (!page || !values || page.length > 2000 || !(await isAllowed(c))) return

  const writer = isDue
    ? c.param('_account', '').slice(0, 64) || c.state.signingIn?.account || null
    : (c.state.account ?? '')
  const draft = {
    key: `draft ${randomUUID()}`,
    page,
    action: addressOf(c),
    writer,
    isDue,
    until: Date.now() + SECONDS * 1000,
  }
  await app('cache').write(draft.key, values, SECONDS)
  await forget(app, c, (old, i) => old.action === draft.action || i >= MAX_DRAFTS - 1)
  c.session.write('drafts', [draft, ...c.session.read('drafts', [])])
}

/** The text of a form. There is none for one that has a password, or is too large. */
function typedInto({ _box, ...body }: Record<string, unknown>): object | undefined {
  let hasSecret = false
  // A checkbox that is not ticked sends nothing.
  const unticked = Object.fromEntries(
    [_box]
      .flat()
      .filter((name) => typeof name === 'string')
      .map((name) => [name, '']),
  )
  const text = JSON.stringify({ ...unticked, ...body }, (name, value) => {
    hasSecret ||= SECRET.test(name)
    return name.startsWith('_') || value instanceof Blob ? undefined : value
  })
  return hasSecret || text === '{}' || text.length > MAX_CHARACTERS ? undefined : JSON.parse(text)
}

function isAllowed(c: Context): Promise<boolean> {
  return limitDrafts(c).then(
    () => true,
    () => {
      c.response.headers.delete('retry-after')
      return false
    },
  )
}

async function restore(app: App, c: Context): Promise<void> {
  const draft = ownDrafts(c).find(({ page, isDue }) => isDue && page === addressOf(c))
  if (draft) {
    c.share('draft', await app('cache').read(draft.key))
    return forget(app, c, ({ key }) => key === draft.key)
  }
  // The address may be a page as well, such as a list. A link to it means that page.
  if (!c.req.header('referer')) reopen(c)
}

function reopen(c: Context): Result {
  const draft = ownDrafts(c).find(({ action, page }) => action === addressOf(c) && page !== action)
  if (!draft) return
  const all = c.session.read('drafts', []).map((each) => (each.key === draft.key ? { ...each, isDue: true } : each))
  c.session.write('drafts', all)
  return c.redirect(draft.page)
}

function ownDrafts(c: Context): Draft[] {
  const { account = '' } = c.state
  return c.session
    .read('drafts', [])
    .filter(({ writer, until }) => until > Date.now() && (writer === null ? account !== '' : writer === account))
}

async function forget(app: App, c: Context, isOver: (draft: Draft, index: number) => boolean): Promise<void> {
  const all = c.session.read('drafts', [])
  const over = all.filter((draft, i) => isOver(draft, i) || draft.until <= Date.now())
  if (over.length === 0) return
  c.session.write('drafts', over.length < all.length ? all.filter((draft) => !over.includes(draft)) : undefined)
  for (const { key } of over) await app('cache').delete(key)
}

function addressOf({ url }: Context): string {
  return url.pathname + url.search
}
