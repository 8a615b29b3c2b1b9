import type { App, Context, Result } from '#framework'
import { isAddress } from '#framework/mail'
import { requireUser } from './auth.ts'
import { avatarForm } from './avatars.ts'
import { isSameEmail, plainEmail } from './emails.ts'
import { passwordCheckForm, passwordForm, profileForm } from './forms.ts'
import { sectionsFor } from './sections.ts'

export function settingsPages(app: App): void {
  async function show(c: Context, errors?: Record<string, string>): Promise<Result> {
    const user = c.user()
    const [newEmail] = await app.service('mailedLinks').waiting(user, 'change')
    const values = { ...user, ...(errors && c.body) }
    return c.render('accounts/settings', { user, newEmail, errors, values, sections: await sectionsFor(app, c) })
  }
  const refuse = (c: Context, errors: Record<string, string>) => show(c.status(422), errors)

  app.get('/avatars/:name', async (c) => {
    const bytes = await app.service('avatars').readOld(c.params.name)
    if (!bytes) return
    // Each upload has a new name, so a browser may keep it for ever.
    c.type(c.params.name).header('cache-control', 'private, max-age=31536000, immutable')
    return bytes
  })

  app.group('/settings', (settings) => {
    settings.bind('/*', requireUser)
    settings.get((c) => show(c))

    settings.put('/profile', async (c) => {
      const form = await c.validate(profileForm)
      if (form.errors) return refuse(c, form.errors)
      const { email, ...details } = form.data
      const isNewEmail = !isSameEmail(email, c.user().email)
      if (isNewEmail && (await app.service('users').withEmail(email))) {
        return refuse(c, { email: c.t('That email already has an account.') })
      }
      if (isNewEmail && !isAddress(email)) return refuse(c, { email: c.t('No mail can be sent to that address.') })

      const { user, errors } = await app.service('users').update(c.user(), details)
      if (errors) return refuse(c, errors)
      if (!isNewEmail) return done(c, c.t('Your profile is saved.'))
      if (!(await app.service('accountMail').askToChange(user, plainEmail(email)))) {
        return refuse(c, { email: c.t('Too much mail has been sent. Try again in an hour.') })
      }
      return done(c, c.t('Your profile is saved. To change your email, follow the link sent to {{email}}.', { email }))
    })

    settings.delete('/new-email', async (c) => {
      await app.service('mailedLinks').revoke(c.user().id, 'change')
      return done(c, c.t('Your email address stays as it is.'))
    })

    settings.post('/confirmation', async (c) => {
      const { email, confirmed_at } = c.user()
      if (confirmed_at) return done(c, c.t('Your email address is confirmed.'))
      if (!isAddress(email)) return refuse(c, { email: c.t('No mail can be sent to that address.') })
      if (!(await app.service('accountMail').askToConfirm(c.user()))) {
        return refuse(c, { '': c.t('Too much mail has been sent. Try again in an hour.') })
      }
      return done(c, c.t('A link is on its way to {{email}}.', { email }))
    })

    settings.put('/avatar', async (c) => {
      const { data, errors } = await c.validate(avatarForm)
      if (errors) return refuse(c, { avatar: c.t(errors.avatar ?? '') })

      await app.service('avatars').upload(c.user(), data.avatar)
      return done(c, c.t('Your picture is saved.'))
    })

    settings.delete('/avatar', async (c) => {
      await app.service('avatars').link(c.user(), '')
      return done(c, c.t('Your picture is removed.'))
    })

    settings.put('/password', async (c) => {
      const { data, errors } = await c.validate(passwordForm)
      if (errors) return refuse(c, errors)
      if (!(await app('auth').isPassword(c, c.user(), data.current))) {
        return refuse(c, { current: c.t('That is not your current password.') })
      }

      app('auth').signIn(await app.service('users').setPassword(c.user(), data.password))
      return done(c, c.t('Your password is changed, and you are signed out everywhere else.'))
    })

    settings.get('/account', (c) => c.render('accounts/delete'))
    settings.delete('/account', async (c) => {
      const { data, errors } = await c.validate(passwordCheckForm)
      if (errors || !(await app('auth').isPassword(c, c.user(), data.password))) {
        const wrong = { password: c.t('That is not your current password.') }
        return c.status(422).render('accounts/delete', { errors: errors ?? wrong })
      }

      await app.service('users').close(c.user().id)
      app('auth').signOut()
      c.session.flash('notice', c.t('Your account is closed, and all that it owns is being deleted.'))
      return c.redirect('/')
    })
  })
}

function done(c: Context, notice: string): Result {
  c.session.flash('notice', notice)
  return c.redirect('/settings')
}
