import type { App, Context, Result } from '#framework'
import { localPage } from '../shell/links.ts'
import { limitHashing } from './auth.ts'
import { signInForm, signUpForm } from './forms.ts'
import type { User } from './users.ts'

export function signInPages(app: App): void {
  const refuse = (c: Context, view: 'accounts/sign-up' | 'accounts/sign-in', errors: Record<string, string>) =>
    c.status(422).render(view, { errors, values: c.body })

  async function welcome(c: Context, user: User, greeting: string): Promise<Result> {
    if (!user.locale) await app.service('users').setLocale(user.id, c.locale)
    app('auth').signIn(user)
    c.session.flash('notice', greeting)
    return c.redirect(nextPage(c) ?? '/')
  }

  /** After a double click the browser shows the second answer, so that one must sign in to what the first made. */
  async function justCreated(c: Context, form: { email: string; password: string }): Promise<User | undefined> {
    const user = await app.service('users').withEmail(form.email)
    return user && Date.now() - user.created_at.getTime() < 10_000 ? app('auth').attempt(c, form) : undefined
  }

  app.bind(['/sign-up', '/sign-in'], (c) => {
    if (c.state.user && c.method === 'GET') return c.redirect(nextPage(c) ?? '/')
    c.share('next', nextPage(c))
  })

  app.get('/sign-up', (c) => c.render('accounts/sign-up'))
  app.post('/sign-up', async (c) => {
    const form = await c.validate(signUpForm)
    if (form.errors) return refuse(c, 'accounts/sign-up', form.errors)

    await limitHashing(c)
    const saved = await app.service('users').create({ ...form.data, locale: c.locale })
    if (saved.user) await app.service('accountMail').askToConfirm(saved.user)
    const user = saved.user ?? (await justCreated(c, form.data))
    if (!user) return refuse(c, 'accounts/sign-up', { ...saved.errors })
    return welcome(c, user, c.t('Welcome, {{name}}.', { name: user.username }))
  })

  app.get('/sign-in', (c) => c.render('accounts/sign-in'))
  app.post('/sign-in', async (c) => {
    const { data, errors } = await c.validate(signInForm)
    if (errors) return refuse(c, 'accounts/sign-in', errors)

    const user = await app('auth').attempt(c, data)
    if (!user) return refuse(c, 'accounts/sign-in', { '': c.t('The email or the password is wrong.') })
    return welcome(c, user, c.t('Welcome back, {{name}}.', { name: user.username }))
  })

  app.post('/sign-out', (c) => {
    app('auth').signOut()
    c.session.flash('notice', c.t('You are signed out.'))
    return c.redirect('/')
  })
}

/** Where to go after signing in. */
function nextPage(c: Context): string | undefined {
  return localPage(c, c.param('next', ''))
}
