import { type App, HttpError } from '#framework'
import { msg } from '#framework/i18n'
import { addLinks } from '../shell/links.ts'
import { AccountMail } from './account-mail.ts'
import { adminCommand } from './admin-command.ts'
import { Auth } from './auth.ts'
import { Avatars } from './avatars.ts'
import { accountJobs } from './jobs.ts'
import { Letters } from './letters.ts'
import { linkPages } from './link-pages.ts'
import { MailedLinks } from './mailed-links.ts'
import { passwordCommand } from './password-command.ts'
import { costOf, Passwords } from './passwords.ts'
import { settingsPages } from './settings-pages.ts'
import { signInPages } from './sign-in-pages.ts'
import { type User, Users } from './users.ts'

declare module '#framework' {
  interface Services {
    passwords: Passwords
    users: Users
    avatars: Avatars
    letters: Letters
    accountMail: AccountMail
    mailedLinks: MailedLinks
  }
  interface Events {
    /** Delete what the user owns, in batches. After a crash it fires again. Rows that are left go by their foreign keys. */
    'user:deleting': [user: User]
  }
  interface Helpers {
    auth: Auth
  }
  interface State {
    /** Who is signed in, if anyone. */
    user: User | undefined
  }
  interface SharedData {
    user?: User
  }
  interface Extensions {
    /** Who is signed in. Where no one is, the request ends with 401. */
    user(): User
  }
}

export function accounts(app: App): void {
  const cost = costOf(app.env('PASSWORD_COST', ''))
  app.service('passwords', () => new Passwords(cost, app.context))
  app.service('users', () => new Users(app))
  app.service('avatars', () => new Avatars(app))
  app.service('letters', () => new Letters(app))
  app.service('accountMail', () => new AccountMail(app))
  app.service('mailedLinks', () => new MailedLinks(app))
  app.helper('auth', Auth)

  app.on('before', async (c) => {
    c.state.user = await app('auth').current()
    c.state.account = c.state.user?.id.toString()
    c.share('user', c.state.user)
    // Neither a proxy nor the Back button may show someone's pages after they have signed out.
    if (c.state.user) c.header('cache-control', 'no-store')
  })
  app.extend('user', (c) => {
    if (!c.state.user) throw new HttpError(401, msg('Sign in first.'))
    return c.state.user
  })
  app.on('user:deleting', async (user) => {
    await app.service('avatars').link(user, '')
  })
  app.on('locale:chosen', async ({ state: { user } }, locale) => {
    if (user) await app.service('users').setLocale(user.id, locale)
  })

  signInPages(app)
  linkPages(app)
  settingsPages(app)
  accountJobs(app)
  passwordCommand(app)
  adminCommand(app)

  addLinks(app, (c) => {
    // A request that was refused before its session was read, as too large an upload is, may well be a member's.
    if (!('user' in c.state)) return []
    return c.state.user
      ? [
          { label: c.t('Settings'), href: app.routeUrl('/settings'), place: 'account' },
          { label: c.t('Sign out'), href: app.routeUrl('/sign-out'), place: 'account', post: true },
        ]
      : [
          { label: c.t('Sign in'), href: app.routeUrl('/sign-in'), place: 'account' },
          { label: c.t('Sign up'), href: app.routeUrl('/sign-up'), place: 'account' },
        ]
  })
}
