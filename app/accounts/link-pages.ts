// Where mailed links lead. Opening one only shows a form, since a mail scanner may open it first.

import type { App, Context, Result } from '#framework'
import type { Form } from '../shell/form.ts'
import { limitSending } from './account-mail.ts'
import { limitHashing } from './auth.ts'
import { emailForm, passwordCheckForm, resetForm } from './forms.ts'
import type { Purpose } from './mailed-links.ts'

const PAGES = {
  reset: { path: '/reset-password', view: 'accounts/reset-password' },
  confirm: { path: '/confirm-email', view: 'accounts/confirm-email' },
  change: { path: '/change-email', view: 'accounts/change-email' },
} as const

export function linkPages(app: App): void {
  const linkOf = (c: Context, purpose: Purpose) => app.service('mailedLinks').find(tokenOf(c), purpose)

  async function show(c: Context, purpose: Purpose, errors?: Form['errors']): Promise<Result> {
    const link = await linkOf(c, purpose)
    if (!link) return dead(c, purpose)
    return c.status(errors ? 422 : 200).render(PAGES[purpose].view, { link, token: tokenOf(c), errors })
  }

  for (const purpose of ['reset', 'confirm', 'change'] as const) {
    app.bind(PAGES[purpose].path, (c) => {
      // The token is in the query, which the log leaves out. It must not travel on in a Referer, or stay in a cache.
      c.header('referrer-policy', 'strict-origin').header('cache-control', 'no-store')
    })
    app.get(PAGES[purpose].path, (c) => show(c, purpose))
  }

  app.get('/forgot-password', (c) => c.render('accounts/forgot-password'))
  app.get('/forgot-password/sent', (c) => c.render('accounts/reset-sent'))
  app.post('/forgot-password', async (c) => {
    const { data, errors } = await c.validate(emailForm)
    if (errors) return c.status(422).render('accounts/forgot-password', { errors, values: c.body })

    await limitSending(c)
    // A job looks the account up, so that neither this answer nor its time tells whether there is one.
    await app('jobs').add('user:reset', { email: data.email, locale: c.locale })
    return c.redirect('/forgot-password/sent')
  })

  app.post('/reset-password', async (c) => {
    if (!(await linkOf(c, 'reset'))) return dead(c, 'reset')
    const { data, errors } = await c.validate(resetForm)
    if (errors) return show(c, 'reset', errors)

    await limitHashing(c)
    const users = app.service('users')
    const credentials = await users.credentials(data.password)
    const saved = await app
      .service('mailedLinks')
      .use(tokenOf(c), 'reset', ({ user }) => users.update(user, { credentials, isConfirmed: true }))
    if (!saved?.user) return dead(c, 'reset')
    app('auth').signIn(saved.user)
    return done(c, c.t('Your password is changed, and you are signed out everywhere else.'))
  })

  app.post('/confirm-email', async (c) => {
    const saved = await app
      .service('mailedLinks')
      .use(tokenOf(c), 'confirm', ({ user }) => app.service('users').update(user, { isConfirmed: true }))
    return saved ? done(c, c.t('Your email address is confirmed.')) : dead(c, 'confirm')
  })

  // It takes the password, or whoever reads a mistyped address, or finds a browser signed in, would gain the account.
  app.post('/change-email', async (c) => {
    const link = await linkOf(c, 'change')
    if (!link) return dead(c, 'change')
    const { data, errors } = await c.validate(passwordCheckForm)
    if (errors) return show(c, 'change', errors)
    if (!(await app('auth').isPassword(c, link.user, data.password))) {
      return show(c, 'change', { password: c.t('That is not your current password.') })
    }

    const saved = await app
      .service('mailedLinks')
      .use(tokenOf(c), 'change', ({ user, email }) => app.service('users').update(user, { email, isConfirmed: true }))
    if (!saved) return dead(c, 'change')
    return saved.errors ? c.stop(409, saved.errors.email) : done(c, c.t('Your email address is changed.'))
  })
}

/** A draft keeps no field whose name starts with `_`. */
function tokenOf(c: Context): string {
  return c.param(c.method === 'POST' ? '_token' : 'token', '')
}

function dead(c: Context, purpose: Purpose): Result {
  return c.status(410).render('accounts/dead-link', { purpose })
}

function done(c: Context, notice: string): Result {
  c.session.flash('notice', notice)
  return c.redirect('/')
}
