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

  async get(username: string, viewer?: User): Promise<Profile> {
    const user = await this.app.service('users').named(username)
    const [row] = user ? await this.withAuthors([{ author_id: user.id }], viewer) : []
    if (!row) throw new HttpError(404, msg('There is no such profile.'))
    return row.author
  }

  /** Sets `author` on the rows themselves, in two queries for all of them. */
  async withAuthors<Row extends { author_id: number }>(
    rows: Row[],
    viewer?: User,
  ): Promise<(Row & { author: Profile })[]> {
    if (rows.length === 0) return []
    const ids = [...new Set(rows.map((row) => row.author_id))]
    const users = await this.#db.find({
      table: 'users',
      fields: ['id', 'username', 'bio', 'image'],
      where: { id: ids },
    })
    const follows =
      viewer &&
      (await this.#db.find({
        table: 'follows',
        fields: 'author_id',
        where: { follower_id: viewer.id, author_id: ids },
      }))
    const followed = new Set(follows?.map((follow) => follow.author_id))
    const profiles = new Map(users.map((user) => [user.id, { ...user, following: followed.has(user.id) }]))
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
