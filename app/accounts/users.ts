import { randomUUID } from 'node:crypto'
import type { Selectable } from 'kysely'
import { type App, HttpError } from '#framework'
import { msg, t } from '#framework/i18n'
import { type Database, type Tables, unlessDuplicate } from '../shell/tables.ts'
import { clip, fold } from '../shell/text.ts'
import { isSameEmail, plainEmail, spellingsOf } from './emails.ts'
import type { Passwords } from './passwords.ts'

/**
 * - `username_key` is the username as it is compared, so that `Ada` and `ada` are one name.
 * - With no `password_hash`, no one can sign in to the account.
 * - Sessions and tokens carry the `stamp`. A new password, a suspension or closing gives a new one, which ends them all.
 * - `image` is a path in this site, an https address, or empty.
 * - `confirmed_at` is when the owner followed a link that was sent to `email`.
 * - `closed_at` marks an account that is being deleted.
 */
export type User = Selectable<Tables['users']>

interface Details {
  email: string
  username: string
  bio?: string
}

type Credentials = Pick<User, 'password_hash' | 'stamp'>

interface Changes extends Partial<Details> {
  credentials?: Credentials
  /** The owner has shown that they read the address. */
  isConfirmed?: boolean
}

type Saved = { user: User; errors?: undefined } | { user?: undefined; errors: Record<string, string> }

export class Users {
  readonly #app: App
  readonly #db: Database
  readonly #passwords: Passwords

  constructor(app: App) {
    this.#app = app
    this.#db = app('db').src()
    this.#passwords = app.service('passwords')
  }

  withId(id: number): Promise<User | undefined> {
    return this.#db.findOne({ table: 'users', where: { id } })
  }

  /** The user as they are now. No one else changes them until the caller's transaction ends. */
  lock(id: number): Promise<User | undefined> {
    return this.#db.kysely.selectFrom('users').selectAll().where('id', '=', id).forUpdate().executeTakeFirst()
  }

  async withEmail(email: string): Promise<User | undefined> {
    return (await this.allWithEmail(email))[0]
  }

  /** More than one only where each spelling of a domain got an account, before they counted as the same. */
  async allWithEmail(email: string): Promise<User[]> {
    const found = spellingsOf(email).map((email) => this.#db.findOne({ table: 'users', where: { email } }))
    return (await Promise.all(found)).filter((user) => user !== undefined)
  }

  named(username: string): Promise<User | undefined> {
    return this.#db.findOne({ table: 'users', where: { username_key: keyOf(username) } })
  }

  /** The user that a session or a token stands for, unless it has ended. */
  findBySessionStamp({ id, stamp }: Pick<User, 'id' | 'stamp'>): Promise<User | undefined> {
    return this.#db.findOne({ table: 'users', where: { id, stamp, suspended_at: null, closed_at: null } })
  }

  /** @deprecated Use `findBySessionStamp`. */
  stamped(user: Pick<User, 'id' | 'stamp'>): Promise<User | undefined> {
    return this.findBySessionStamp(user)
  }

  async authenticate(email: string, password: string): Promise<User | undefined> {
    const users = (await this.allWithEmail(email)).filter((user) => !user.closed_at)
    for (const user of users.length > 0 ? users : [undefined]) {
      if (await this.#passwords.verify(password, user?.password_hash)) return user
    }
    return undefined
  }

  async create({
    email,
    username,
    password,
    bio = '',
    locale,
  }: Details & { password?: string; locale?: string }): Promise<Saved> {
    const row = {
      email: plainEmail(email),
      username,
      username_key: keyOf(username),
      ...(await this.credentials(password)),
      bio,
      image: '',
      created_at: new Date(),
      confirmed_at: null,
      suspended_at: null,
      closed_at: null,
      is_admin: false,
      locale: locale ?? null,
    }
    // The unique index knows only one spelling.
    if (await this.withEmail(email)) return this.#taken({ email, username })
    const id = await unlessDuplicate(this.#db.insert('users', row))
    return id === undefined ? this.#taken(row) : { user: { id, ...row } }
  }

  /**
   * Saves all or nothing. A new email or password ends the user's mailed links, and is reported to them.
   * It is a 401 if the user's sessions have ended since `user` was read.
   */
  async update(user: User, { email, username, bio, credentials, isConfirmed }: Changes): Promise<Saved> {
    const isNewEmail = email !== undefined && !isSameEmail(email, user.email)
    if (isNewEmail && (await this.withEmail(email)))
      return this.#taken({ ...user, email, username: username ?? user.username })
    const changes = {
      ...(isNewEmail && { email: plainEmail(email), confirmed_at: null }),
      ...(isConfirmed && { confirmed_at: new Date() }),
      ...(username !== undefined && { username, username_key: keyOf(username) }),
      ...(bio !== undefined && { bio }),
      ...credentials,
    }
    if (Object.keys(changes).length === 0) return { user }
    const changed = { ...user, ...changes }
    const saving = this.#db.transaction(async (db) => {
      // A request that was waiting for its hash must not undo the reset or the suspension that shut it out.
      const isCurrent = await db.update('users', changes, { id: user.id, stamp: user.stamp })
      if (!isCurrent) throw new HttpError(401, msg('Sign in first.'))
      if (isNewEmail || credentials) {
        await this.#app.service('mailedLinks').revoke(user.id)
        await this.#app.service('accountMail').report(user, changed)
      }
      return { user: changed }
    })
    return (await unlessDuplicate(saving)) ?? this.#taken(changed)
  }

  /** Ends every session and token that the user has. */
  async setPassword(user: User, password: string): Promise<User> {
    const credentials = await this.credentials(password)
    await this.update(user, { credentials })
    return { ...user, ...credentials }
  }

  /** Hashing is slow and may be refused, so do it ahead of a transaction. */
  async credentials(password: string | undefined): Promise<Credentials> {
    return { password_hash: password === undefined ? null : await this.#passwords.hash(password), stamp: randomUUID() }
  }

  async setLocale(id: number, locale: string): Promise<void> {
    await this.#db.update('users', { locale }, { id })
  }

  async setAdmin(id: number, is_admin: boolean): Promise<void> {
    await this.#db.update('users', { is_admin }, { id })
  }

  /** Ends the user's sessions, tokens and mailed links for good, and keeps them from signing in until `restore`. */
  suspend(id: number): Promise<void> {
    return this.#db.transaction(async (db) => {
      await db.update('users', { suspended_at: new Date(), stamp: randomUUID() }, { id, suspended_at: null })
      await this.#app.service('mailedLinks').revoke(id)
    })
  }

  async restore(id: number): Promise<void> {
    await this.#db.update('users', { suspended_at: null }, { id })
  }

  /** Shuts the account at once, and leaves `remove` to a job, which no request waits for and no crash loses. */
  close(id: number): Promise<void> {
    return this.#db.transaction(async () => {
      await this.#shut(id)
      await this.#app('jobs').add('user:remove', { id }, { key: String(id) })
    })
  }

  async closedIds(): Promise<number[]> {
    const rows = await this.#db.find({ table: 'users', fields: 'id', where: (eb) => eb('closed_at', 'is not', null) })
    return rows.map((row) => row.id)
  }

  /** Deletes the account with all that it owns. It takes as long as that does, so call it outside a transaction. */
  async remove(id: number): Promise<void> {
    await this.#shut(id)
    const user = await this.withId(id)
    if (!user) return
    await this.#app.trigger('user:deleting', user)
    await this.#db.delete('users', { id })
  }

  async #shut(id: number): Promise<void> {
    const changes = { closed_at: new Date(), password_hash: null, stamp: randomUUID() }
    await this.#db.update('users', changes, { id, closed_at: null })
    await this.#app.service('mailedLinks').revoke(id)
  }

  async #taken({ id, email, username }: Details & { id?: number }): Promise<Saved> {
    const isAnother = (other: User | undefined) => other !== undefined && other.id !== id
    return {
      errors: {
        ...(isAnother(await this.named(username)) && { username: t('That username is taken.') }),
        ...(isAnother(await this.withEmail(email)) && { email: t('That email already has an account.') }),
      },
    }
  }
}

function keyOf(username: string): string {
  return clip(fold(username), 255)
}
