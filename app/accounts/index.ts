import { type App, HttpError } from '#framework'
import { addLinks } from '../shell/links.ts'
import { Auth } from './auth.ts'
import { Avatars } from './avatars.ts'
import { Letters } from './letters.ts'
import { passwordCommand } from './password-command.ts'
import { Passwords } from './passwords.ts'
import { settingsPages } from './settings-pages.ts'
import { signInPages } from './sign-in-pages.ts'
import { type User, Users } from './users.ts'

declare module '#framework' {
  interface Services {
    passwords: Passwords
    users: Users
    avatars: Avatars
    letters: Letters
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

declare module '#framework/jobs' {
  interface Jobs {
    'user:remove': { id: number }
  }
}

export function accounts(app: App): void {
  app.service('passwords', () => new Passwords(undefined, app.context))
  app.service('users', () => new Users(app))
  app.service('avatars', () => new Avatars(app('db').src()))
  app.service('letters', () => new Letters(app))
  app.helper('auth', Auth)
  app('jobs').define('user:remove', ({ id }) => app.service('users').remove(id))

  app.on('before', async (c) => {
    c.state.user = await app('auth').current()
    c.state.account = c.state.user?.id.toString()
    c.share('user', c.state.user)
    // Neither a proxy nor the Back button may show someone's pages after they have signed out.
    if (c.state.user) c.header('cache-control', 'no-store')
  })
  app.extend('user', (c) => {
    if (!c.state.user) throw new HttpError(401, 'Sign in first.')
    return c.state.user
  })

  signInPages(app)
  settingsPages(app)
  passwordCommand(app)

  addLinks(app, (c) =>
    c.state.user
      ? [
          { label: 'Settings', href: app.routeUrl('/settings'), place: 'account' },
          { label: 'Sign out', href: app.routeUrl('/sign-out'), place: 'account', post: true },
        ]
      : [
          { label: 'Sign in', href: app.routeUrl('/sign-in'), place: 'account' },
          { label: 'Sign up', href: app.routeUrl('/sign-up'), place: 'account' },
        ],
  )
}
