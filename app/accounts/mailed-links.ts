import { createHash, randomBytes } from 'node:crypto'
import type { ExpressionBuilder } from 'kysely'
import { Helper } from '#framework'
import type { Database, Tables } from '../shell/tables.ts'
import type { User } from './users.ts'

/** For how many seconds a link works. The mails say so in words. */
const LIFETIMES = { reset: 3600, confirm: 3 * 24 * 3600, change: 24 * 3600 }

export type Purpose = keyof typeof LIFETIMES

export interface Link {
  user: User
  /** Where it was sent. */
  email: string
}

/** Links that prove that someone reads an address. Only the hash of a token is stored. */
export class MailedLinks extends Helper {
  readonly #db: Database = this.app('db').src()

  /** Gives a new token. Call it in a transaction that has locked the user. */
  async issue({ user, email }: Link, purpose: Purpose): Promise<string> {
    const token = randomBytes(32).toString('base64url')
    const expires_at = new Date(Date.now() + LIFETIMES[purpose] * 1000)
    await this.#db.insert('account_links', { hash: hashOf(token), user_id: user.id, purpose, email, expires_at })
    return token
  }

  async find(token: string, purpose: Purpose): Promise<Link | undefined> {
    const row = await this.#db.findOne({ table: 'account_links', where: live({ hash: hashOf(token), purpose }) })
    const user = row && (await this.app.service('users').withId(row.user_id))
    return user && { user, email: row.email }
  }

  /** Uses the link up and runs `work`: both, or neither. It gives `undefined` for a link that is dead. */
  async use<T>(token: string, purpose: Purpose, work: (link: Link) => Promise<T>): Promise<T | undefined> {
    const link = await this.find(token, purpose)
    if (!link) return undefined
    return this.#db.transaction(async (db) => {
      const user = await this.app.service('users').lock(link.user.id)
      const isFirst = (await db.delete('account_links', { hash: hashOf(token) })) === 1
      return user && isFirst ? work({ ...link, user }) : undefined
    })
  }

  /** The address of each of the user's links that still works. */
  async waiting(user: User, purpose: Purpose): Promise<string[]> {
    const where = live({ user_id: user.id, purpose })
    return (await this.#db.find({ table: 'account_links', fields: 'email', where })).map((row) => row.email)
  }

  async revoke(user_id: number, purpose?: Purpose): Promise<void> {
    await this.#db.delete('account_links', { user_id, ...(purpose && { purpose }) })
  }

  async deleteExpired(): Promise<void> {
    await this.#db.delete('account_links', (eb) => eb('expires_at', '<=', new Date()))
  }
}

function live(values: Partial<Tables['account_links']>) {
  return (eb: ExpressionBuilder<Tables, 'account_links'>) => eb.and(values).and('expires_at', '>', new Date())
}

function hashOf(token: string): string {
  return createHash('sha256').update(token).digest('hex')
}
