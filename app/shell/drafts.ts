// What someone typed into a form that was not saved, kept until they are back at the form.

import { randomUUID } from 'node:crypto'
import { type App, type Context, type Result, rateLimit } from '#framework'
import { localPage } from './links.ts'

interface Form {
  /** The page that the form is on. */
  page: string
  values: object
}

/** A form that is filled in when its page next opens. It is in the cache, so that the session stays small. */
interface Draft {
  key: string
  page: string
  /** The account that may see it: '' for no account, and null for whoever signs in. */
  writer: string | null
}

declare module '#framework' {
  interface SessionData {
    drafts: Draft[]
  }
  interface SharedData {
    /** The hidden fields that tell which page a form is on. */
    formOrigin: () => string
    draft?: Record<string, unknown>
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
  app.on('before', (c) => {
    c.share('formOrigin', () => {
      if (!holderOf(c)) c.setCookie('form', randomUUID())
      const page = c.method === 'GET' ? addressOf(c) : formPage(c)
      return app.render('shell/origin', { page, account: c.state.account }, { layout: false })
    })
    // A live page that fetches itself again is no one coming back to a form.
    if (c.method !== 'GET' || !c.req.header('cookie') || c.req.header('zest-live')) return
    return restore(app, c).catch((error) => warn(app, error))
  })

  app.on('after', async (c) => {
    if (c.method === 'GET' || c.method === 'HEAD') return
    // Under `no-store`, Back would offer to send the form again. `Vary` hides the page once its session has ended.
    if (c.response.status === 422 && c.response.headers.get('content-type')?.startsWith('text/html')) {
      c.header('cache-control', 'private, no-cache').response.headers.append('vary', 'Cookie')
    }
    await keep(app, c).catch((error) => warn(app, error))
  })
}

/** The page with the form that is being sent. A refused form is shown at another address, so it names its own. */
export function formPage(c: Context): string | undefined {
  return localPage(c, c.param('_page', '') || (c.req.header('referer') ?? ''))
}

/** Leads a browser from an address that only takes forms back to the form, or else to the page above. */
export async function backToForm(app: App, c: Context): Promise<Result> {
  return (await reopen(app, c)) ?? c.redirect(c.url.pathname.replace(/\/[^/]+\/*$/, '') || '/')
}

async function keep(app: App, c: Context): Promise<void> {
  const { signingIn } = c.state
  const { status } = c.response
  if (signingIn) {
    const form = await formIn(c)
    const writer = c.param('_account', '').slice(0, 64) || signingIn.account || null
    if (form) await offer(app, c, form, writer)
  } else if (status === 303 && holderOf(c)) {
    await app('cache').delete(refusalKey(c))
  } else if (status === 422 && holderOf(c)) {
    // The session is left alone: with a new cookie, Back would not find this page.
    const form = await formIn(c)
    if (form?.page === addressOf(c)) form.page = (await app('cache').read<Form>(refusalKey(c)))?.page ?? form.page
    if (form && form.page !== addressOf(c)) await app('cache').write(refusalKey(c), form, SECONDS)
  }
}

async function formIn(c: Context): Promise<Form | undefined> {
  const page = /form/i.test(c.req.header('content-type') ?? '') ? formPage(c) : undefined
  if (!page || page.length > 2000) return undefined
  const values = typedInto(c.body)
  return values && (await isAllowed(c)) ? { page, values } : undefined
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

async function offer(app: App, c: Context, { page, values }: Form, writer: Draft['writer']): Promise<void> {
  const key = `draft ${randomUUID()}`
  await app('cache').write(key, values, SECONDS)
  const others = c.session.read('drafts', []).filter((draft) => draft.page !== page)
  c.session.write('drafts', [{ key, page, writer }, ...others].slice(0, MAX_DRAFTS))
}

async function restore(app: App, c: Context): Promise<void> {
  const { account = '' } = c.state
  const all = c.session.read('drafts', [])
  const draft = all.find(
    ({ page, writer }) => page === addressOf(c) && (writer === null ? account : writer === account),
  )
  if (draft) {
    c.share('draft', await app('cache').read<Record<string, unknown>>(draft.key))
    c.session.write('drafts', all.length > 1 ? all.filter((other) => other !== draft) : undefined)
    await app('cache').delete(draft.key)
  } else if (!c.req.header('referer')) {
    // The address of a refused form may be a page as well, such as a list. A link to it means that page.
    await reopen(app, c)
  }
}

async function reopen(app: App, c: Context): Promise<Result> {
  const form = holderOf(c) && (await app('cache').read<Form>(refusalKey(c)))
  if (!form) return
  await offer(app, c, form, c.state.account ?? '')
  await app('cache').delete(refusalKey(c))
  return c.redirect(form.page)
}

/** Whose refused forms these are. A stranger is known by a cookie that comes with the form. */
function holderOf(c: Context): string | undefined {
  const holder = c.state.account ?? c.cookie('form')
  return holder && `${c.state.account ? 'account' : 'stranger'} ${holder.slice(0, 64)}`
}

function refusalKey(c: Context): string {
  return `refused ${holderOf(c)} ${addressOf(c)}`
}

/** A draft is a courtesy, and no request fails for it. */
function warn(app: App, error: unknown): undefined {
  app.log.warn('A draft could not be kept or read.', { error })
}

function addressOf({ url }: Context): string {
  return url.pathname + url.search
}
