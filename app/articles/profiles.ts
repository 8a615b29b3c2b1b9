import type { Expression } from 'kysely'
import { Helper, HttpError } from '#framework'
import { msg } from '#framework/i18n'
import type { User } from '../accounts/users.ts'
import { unlessDuplicate } from '../shell/tables.ts'

/** What anyone may see of a user, and whether the viewer follows them. */
export interface Profile extends Pick<User, 'id' | 'username' | 'bio' | 'image'> {
  following: boolean
}

export class Profiles extends Helper {
  readonly #db = this.app('db').src()
  readonly #withIds = this.#db.prepare((db, ids: Expression<number>[], viewer: Expression<number | null>) =>
    db
      .selectFrom('users')
      .leftJoin('follows', (join) => join.onRef('author_id', '=', 'id').on('follower_id', '=', viewer))
      .select(['id', 'username', 'bio', 'image', 'follower_id'])
      .where('id', 'in', ids),
  )

  async get(username: string, viewer?: User): Promise<Profile> {
    const user = await this.app.service('users').named(username)
    const [row] = user ? await this.withAuthors([{ author_id: user.id }], viewer) : []
    if (!row) throw new HttpError(404, msg('There is no such profile.'))
    return row.author
  }

  /** Sets `author` on the rows themselves, in one query for all of them. */
  async withAuthors<Row extends { author_id: number }>(
    rows: Row[],
    viewer?: User,
  ): Promise<(Row & { author: Profile })[]> {
    if (rows.length === 0) return []
    const ids = [...new Set(rows.map((row) => row.author_id))]
    const profiles = new Map<number, Profile>()
    for (const { id, username, bio, image, follower_id } of await this.#withIds(ids, viewer?.id ?? null)) {
      profiles.set(id, { id, username, bio, image, following: follower_id !== null })
    }
    // An author who was deleted a moment ago has none.
    const written = rows.map((row) => Object.assign(row, { author: profiles.get(row.author_id) }))
    return written.filter((row): row is Row & { author: Profile } => row.author !== undefined)
  }

  async setFollowing(username: string, user: User, following: boolean): Promise<Profile> {
    const profile = await this.get(username)
    if (following && profile.id === user.id) throw new HttpError(422, msg('You cannot follow yourself.'))
    const row = { follower_id: user.id, author_id: profile.id }
    await (following ? unlessDuplicate(this.#db.insert('follows', row)) : this.#db.delete('follows', row))
    return { ...profile, following }
  }
}
