import type { Selectable } from 'kysely'
import { Helper, HttpError } from '#framework'
import type { User } from '../accounts/users.ts'
import type { Tables } from '../shell/tables.ts'
import type { Summary } from './articles.ts'
import { isFresh, takeTurn } from './double-click.ts'
import type { Profile } from './profiles.ts'

export type Comment = Selectable<Tables['comments']> & { author: Profile }

export class Comments extends Helper {
  readonly #db = this.app('db').src()

  /** Oldest first. */
  async on(article: Summary, viewer?: User): Promise<Comment[]> {
    const rows = await this.#db.find({ table: 'comments', where: { article_id: article.id }, order: 'id' })
    return this.app.service('profiles').withAuthors(rows, viewer)
  }

  /** With `once`, a repeat of what the user has just said gives that comment. */
  add(article: Summary, user: User, body: string, { once = false } = {}): Promise<Comment> {
    const { id, username, bio, image } = user
    const author = { id, username, bio, image, following: false }
    const where = { article_id: article.id, author_id: id }
    return this.#db.transaction(async (db) => {
      if (once) {
        await takeTurn(db, user)
        const last = await db.findOne({ table: 'comments', where, order: 'id desc' })
        if (last?.body === body && isFresh(last)) return { ...last, author }
      }
      const row = { ...where, body, created_at: new Date() }
      return { id: await db.insert('comments', row), ...row, author }
    })
  }

  /** Gives `false` where there is no such comment. */
  async delete(article: Summary, id: string, user: User): Promise<boolean> {
    const comment = await this.#db.findOne({ table: 'comments', where: { id, article_id: article.id } })
    if (!comment) return false
    if (comment.author_id !== user.id) throw new HttpError(403, 'This comment is not yours.')
    await this.#db.delete('comments', { id })
    return true
  }
}
