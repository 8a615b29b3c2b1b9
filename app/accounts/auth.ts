import { type Context, Helper, type Result, rateLimit } from '#framework'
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
    return saved && this.app.service('users').stamped(saved)
  }

  /** Checks a password. An address gets ten wrong tries for each account in five minutes, then 429. */
  async attempt(c: Context, { email, password }: { email: string; password: string }): Promise<User | undefined> {
    const tries = rateLimit({ name: 'sign-in', limit: 10, per: 300, key: (_c, visitor) => `${visitor} ${email}` })
    await limitHashing(c)
    await tries(c)
    const user = await this.app.service('users').authenticate(email, password)
    if (user) await tries.reset(c)
    return user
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

/** A guard that sends a stranger to sign in, and then back: to the page asked for, or the one that held the form. */
export function requireUser(c: Context): Result {
  if (c.state.user) return
  const page = c.method === 'GET' ? c.url : URL.parse(c.req.header('referer') ?? '')
  return c.redirect(page ? `/sign-in?next=${encodeURIComponent(page.pathname + page.search)}` : '/sign-in')
}
