import { type Context, Helper, HttpError, type Result, rateLimit } from '#framework'
import { msg } from '#framework/i18n'
import { formPage } from '../shell/drafts.ts'
import { plainEmail } from './emails.ts'
import type { User } from './users.ts'

declare module '#framework' {
  interface SessionData {
    user: Pick<User, 'id' | 'stamp'>
  }
}

/** Hashing a password is slow on purpose, so every route that does it counts against one limit for each address. */
export const limitHashing = rateLimit({ name: 'hashing', limit: 300, per: 300 })

/** `app('auth')`: who the session belongs to. */
export class Auth extends Helper {
  async current(): Promise<User | undefined> {
    const saved = this.app('session').read('user')
    return saved && this.app.service('users').findBySessionStamp(saved)
  }

  /** Checks a password. An address gets ten wrong tries for each account in five minutes, then 429. A suspended one is a 403. */
  async attempt(c: Context, { email, password }: { email: string; password: string }): Promise<User | undefined> {
    const key = (_c: Context, visitor: string) => `${visitor} ${plainEmail(email)}`
    const tries = rateLimit({ name: 'sign-in', limit: 10, per: 300, key })
    const users = this.app.service('users')
    // Being turned away uses up no try.
    this.app.service('passwords').requireRoom()
    await limitHashing(c)
    await tries(c)
    const user = await users.authenticate(email, password)
    // Where two accounts share the count, knowing one password must not buy guesses at the other.
    if (user && (await users.allWithEmail(email)).length === 1) await tries.reset(c)
    if (user?.suspended_at) throw new HttpError(403, msg('This account is suspended.'))
    return user
  }

  /** For what a session alone is not enough. It counts as an attempt. */
  async isPassword(c: Context, { id, email }: User, password: string): Promise<boolean> {
    return (await this.attempt(c, { email, password }))?.id === id
  }

  /** The session gets a new id, so a cookie that someone planted or copied earlier is worth nothing. */
  signIn({ id, stamp }: User): void {
    this.app('session').regenerate()
    this.app('session').write('user', { id, stamp })
  }

  signOut(): void {
    this.app('session').destroy()
  }
}

/** A guard that sends a stranger to sign in, and then back: to the page asked for, or to the form with its draft. */
export function requireUser(c: Context): Result {
  if (c.state.user) return
  c.state.signingIn = { account: c.session.read('user')?.id.toString() }
  const page = c.method === 'GET' ? c.url.pathname + c.url.search : formPage(c)
  return c.redirect(page ? `/sign-in?next=${encodeURIComponent(page)}` : '/sign-in')
}

/** A guard that sends a stranger to sign in, and answers any other member with 403. */
export function requireAdmin(c: Context): Result {
  if (!c.state.user) return requireUser(c)
  if (!c.state.user.is_admin) throw new HttpError(403, msg('Only an admin may do that.'))
}
