import * as z from 'zod'
import { type App, type Context, HttpError } from '#framework'
import { boolean } from '#framework/forms'
import { msg } from '#framework/i18n'
import { requireUser } from '../accounts/auth.ts'
import { addSettingsSection } from '../accounts/sections.ts'
import type { User } from '../accounts/users.ts'

const settingsForm = z.object({ comment_mail: boolean('Mail me about new comments') })
const ON = msg('You will get mail about new comments.')
const OFF = msg('You will get no more mail about comments.')

/** The two ways to turn the mail off: in the settings, and by its own link, which needs no signing in. */
export function commentMailPages(app: App): void {
  addSettingsSection(app, async (c) => {
    const values = { comment_mail: await app.service('commentMail').isWanted(c.user().id) }
    return app.render('articles/mail-settings', { values }, { layout: false })
  })

  app.put('/settings/comment-mail', [
    requireUser,
    async (c) => {
      const { data, errors } = await c.validate(settingsForm)
      if (errors) throw new HttpError(422, Object.values(errors).join(' '))
      await app.service('commentMail').setWanted(c.user().id, data.comment_mail)
      c.session.flash('notice', c.t(data.comment_mail ? ON : OFF))
      return c.redirect('/settings')
    },
  ])

  // A mail scanner opens every link, so this only asks.
  app.get('/comment-mail/stop', async (c) => {
    const { email } = await readerOf(c)
    return c.header('cache-control', 'no-store').render('articles/stop-mail', { email, token: c.param('token', '') })
  })

  app.post('/comment-mail/stop', async (c) => {
    await app.service('commentMail').setWanted((await readerOf(c)).id, false)
    c.session.flash('notice', c.t(OFF))
    return c.redirect('/')
  })

  async function readerOf(c: Context): Promise<User> {
    const user = await app.service('commentMail').readerOf(c.param('token', ''))
    if (!user) throw new HttpError(410, msg('This link does not work any more. Turn the mail off in your settings.'))
    return user
  }
}
