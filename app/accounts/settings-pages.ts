import type { App, Context, Result } from '#framework'
import { requireUser } from './auth.ts'
import { avatarForm } from './avatars.ts'
import { passwordForm, profileForm } from './forms.ts'
import { sectionsFor } from './sections.ts'

export function settingsPages(app: App): void {
  async function show(c: Context, errors?: Record<string, string>): Promise<Result> {
    const values = { ...c.user(), ...(errors && c.body) }
    return c.render('accounts/settings', { user: c.user(), errors, values, sections: await sectionsFor(app, c) })
  }
  const refuse = (c: Context, errors: Record<string, string>) => show(c.status(422), errors)

  app.get('/avatars/:name', async (c) => {
    const bytes = await app.service('avatars').read(c.params.name)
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
      const { errors } = form.errors ? form : await app.service('users').update(c.user(), form.data)
      return errors ? refuse(c, errors) : done(c, 'Your profile is saved.')
    })

    settings.put('/avatar', async (c) => {
      const { data, errors } = await c.validate(avatarForm)
      if (errors) return refuse(c, errors)

      await app.service('avatars').upload(c.user(), data.avatar)
      return done(c, 'Your picture is saved.')
    })

    settings.delete('/avatar', async (c) => {
      await app.service('avatars').link(c.user(), '')
      return done(c, 'Your picture is removed.')
    })

    settings.put('/password', async (c) => {
      const { data, errors } = await c.validate(passwordForm)
      if (errors) return refuse(c, errors)
      const user = await app('auth').attempt(c, { email: c.user().email, password: data.current })
      if (user?.id !== c.user().id) return refuse(c, { current: 'That is not your current password.' })

      app('auth').signIn(await app.service('users').setPassword(user, data.password))
      return done(c, 'Your password is changed, and you are signed out everywhere else.')
    })
  })
}

function done(c: Context, notice: string): Result {
  c.session.flash('notice', notice)
  return c.redirect('/settings')
}
