import { setImmediate } from 'node:timers/promises'
import type { Expression, Selectable } from 'kysely'
import { Helper, HttpError } from '#framework'
import { msg } from '#framework/i18n'
import type { User } from '../accounts/users.ts'
import type { Tables } from '../shell/tables.ts'
import type { Summary } from './articles.ts'
import { DELETED_AT_ONCE, yieldToRequests } from './batches.ts'
import { isFresh } from './double-click.ts'
import type { Cursor } from './list-queries.ts'
import type { Profile } from './profiles.ts'
import { announce } from './topics.ts'

export type Comment = Selectable<Tables['comments']> & { author: Profile }

export interface CommentPage {
  /** Oldest first. */
  comments: Comment[]
  earlier: Cursor | undefined
  later: Cursor | undefined
}

type Whole = Expression<number>

const PAGE_SIZE = 25

export class Comments extends Helper {
  readonly #db = this.app('db').src()
  readonly #walk = this.#db.prepare((db, article: Whole, { before, after }: Cursor<Whole>, limit: Whole) => {
    const all = db.selectFrom('comments').select('id').where('article_id', '=', article).limit(limit)
    return before ? all.where('id', '<', before).orderBy('id', 'desc') : all.where('id', '>', after ?? 0).orderBy('id')
  })

  /** With no cursor, or one that leads to nothing, the first page. */
  async page(article: Summary, cursor: Cursor): Promise<CommentPage> {
    const ids = await this.#ids(article, cursor, PAGE_SIZE)
    const [first, last] = [{ before: Math.min(...ids) }, { after: Math.max(...ids) }]
    const hasCursor = (cursor.before ?? cursor.after) !== undefined
    const hasEarlier = hasCursor && ids.length > 0 && (await this.#ids(article, first, 1)).length > 0
    if (hasCursor && !hasEarlier) return this.page(article, {})

    const mayHaveLater = ids.length === PAGE_SIZE || cursor.before !== undefined
    const hasLater = mayHaveLater && (await this.#ids(article, last, 1)).length > 0
    return {
      comments: await this.#read(ids),
      earlier: hasEarlier ? first : undefined,
      later: hasLater ? last : undefined,
    }
  }

  /** Every comment, oldest first, a page at a time. */
  async *all(article: Summary, viewer?: User): AsyncGenerator<Comment[]> {
    for (let after = 0; ; await setImmediate()) {
      const ids = await this.#ids(article, { after }, PAGE_SIZE)
      yield await this.#read(ids, viewer)
      if (ids.length < PAGE_SIZE) return
      after = Math.max(...ids)
    }
  }

  /** The address of the page that shows this comment, or the place where it was. */
  async pageWith(article: Summary, id: number): Promise<string> {
    const earlier = await this.#ids(article, { before: id }, PAGE_SIZE)
    const cursor = earlier.length < PAGE_SIZE ? {} : { before: id + 1 }
    return this.app.routeUrl('/articles/:slug', { slug: article.slug }, cursor)
  }

  /** With `once`, a repeat of what the user has just said gives that comment. */
  async add(article: Summary, user: User, body: string, { once = false } = {}): Promise<Comment> {
    const { id, username, bio, image } = user
    const author = { id, username, bio, image, following: false }
    const where = { article_id: article.id, author_id: id }
    const mail = article.author_id === user.id ? undefined : this.app.service('commentMail')
    await mail?.prepare(article.author_id)
    return this.#db.transaction(async (db) => {
      if (once) {
        await this.app.service('users').lock(user.id)
        const last = await db.findOne({ table: 'comments', where, order: 'id desc' })
        if (last?.body === body && isFresh(last)) return { ...last, author }
      }
      const row = { ...where, body, created_at: new Date() }
      const id = await db.insert('comments', row)
      if (mail) {
        const path = `${await this.pageWith(article, id)}#comment-${id}`
        await mail.send(article.author_id, { title: article.title, commenter: username, body, path })
      }
      await announce(this.app, [article.id])
      return { id, ...row, author }
    })
  }

  /** Gives `false` where there is no such comment. */
  async delete(article: Summary, id: string, user: User): Promise<boolean> {
    const comment = await this.#db.findOne({ table: 'comments', where: { id, article_id: article.id } })
    if (!comment) return false
    if (comment.author_id !== user.id) throw new HttpError(403, msg('This comment is not yours.'))
    await this.remove([comment])
    return true
  }

  /** Deletes comments whoever wrote them. */
  async remove(comments: Pick<Comment, 'id' | 'article_id'>[]): Promise<void> {
    const [ids, articles] = [comments.map(({ id }) => id), comments.map(({ article_id }) => article_id)]
    await this.#db.delete('comments', { id: ids })
    await announce(this.app, articles)
  }

  /** Leaves few enough comments to go with the article in one statement. */
  async prepareToDelete(article: Pick<Summary, 'id'>): Promise<void> {
    for (; ; await yieldToRequests()) {
      const id = await this.#ids(article, {}, DELETED_AT_ONCE)
      if (id.length < DELETED_AT_ONCE) return
      await this.#db.delete('comments', { id })
    }
  }

  /** The ids nearest to the cursor. */
  async #ids(article: Pick<Summary, 'id'>, cursor: Cursor, limit: number): Promise<number[]> {
    return (await this.#walk(article.id, cursor, limit)).map((row) => row.id)
  }

  async #read(id: number[], viewer?: User): Promise<Comment[]> {
    const rows = await this.#db.find({ table: 'comments', where: { id }, order: 'id' })
    return this.app.service('profiles').withAuthors(rows, viewer)
  }
}
