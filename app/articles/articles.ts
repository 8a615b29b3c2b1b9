import type { Expression, Kysely, Selectable, SelectQueryBuilder } from 'kysely'
import { Helper, HttpError } from '#framework'
import { msg } from '#framework/i18n'
import type { User } from '../accounts/users.ts'
import { type Tables, unlessDuplicate } from '../shell/tables.ts'
import { BATCH_SIZE, eachBatch } from './batches.ts'
import { isFresh } from './double-click.ts'
import type { ArticleInput } from './forms.ts'
import type { Profile } from './profiles.ts'
import { slugFor } from './slugs.ts'
import { announce } from './topics.ts'

/** An article as a list shows it to one viewer. */
export interface Summary extends Row {
  author: Profile
  tags: string[]
  favourites: number
  isFavourite: boolean
}

export interface Article extends Summary {
  body: string
}

type Saved = Pick<Summary, 'id' | 'slug'>
type Row = Omit<Selectable<Tables['articles']>, 'body'>
type Counted = Row & { favourites: number | null; own: number | null }
type Viewer = Expression<number | null>

const LISTED = ['id', 'author_id', 'slug', 'title', 'description', 'created_at', 'updated_at'] as const

/** Reads and writes articles, for the pages and the API alike. Who may change what is decided here. */
export class Articles extends Helper {
  readonly #db = this.app('db').src()
  readonly #search = this.app.service('searchIndex')
  readonly #withSlug = this.#db.prepare((db, slug: Expression<string>, viewer: Viewer) =>
    listed(db, viewer).select('body').where('slug', '=', slug),
  )
  readonly #withIds = this.#db.prepare((db, ids: Expression<number>[], viewer: Viewer) =>
    listed(db, viewer).where('id', 'in', ids).orderBy('id', 'desc'),
  )
  readonly #tagsOf = this.#db.prepare((db, ids: Expression<number>[]) =>
    db.selectFrom('article_tags').select(['article_id', 'tag']).where('article_id', 'in', ids),
  )

  async find(slug: string, viewer?: User): Promise<Article | undefined> {
    // No database takes a NUL, so no slug has one.
    const rows = slug.includes('\0') ? [] : await this.#withSlug(slug, viewer?.id ?? null)
    return (await this.#forViewer(rows, viewer))[0]
  }

  async get(slug: string, viewer?: User): Promise<Article> {
    const article = await this.find(slug, viewer)
    if (!article) throw new HttpError(404, msg('There is no such article.'))
    return article
  }

  async getOwn(slug: string, user: User): Promise<Article> {
    const article = await this.get(slug, user)
    mustOwn(article, user)
    return article
  }

  /** Newest first, and in the same few queries however many there are. */
  async summaries(ids: number[], viewer?: User): Promise<Summary[]> {
    // Only SQLite takes `in ()`.
    if (ids.length === 0) return []
    return this.#forViewer(await this.#withIds(ids, viewer?.id ?? null), viewer)
  }

  /** Gives the slug. With `once`, a repeat of what the author has just published gives that article's. */
  async create(author: User, input: ArticleInput, { once = false } = {}): Promise<string> {
    const { id, slug } = await this.#db.transaction(async () => {
      const twin = once ? await this.#twin(author, input) : undefined
      return twin ?? this.#insert(author, input)
    })
    await this.app.trigger('articles.changed', slug)
    await this.#search.catchUp(id)
    return slug
  }

  /** The slug stays as it is, so that links keep working. */
  async update(slug: string, user: User, changes: Partial<ArticleInput>): Promise<void> {
    const { id } = await this.getOwn(slug, user)
    await this.#db.transaction(async (db) => {
      // This locks the row, so what is read next cannot be overtaken by another edit.
      await db.update('articles', { updated_at: new Date() }, { id })
      const input = { ...(await this.get(slug)), ...changes }
      await db.update('articles', { title: input.title, description: input.description, body: input.body }, { id })
      await db.delete('article_tags', { article_id: id })
      await this.#index(id, input)
      await announce(this.app, [id])
    })
    await this.app.trigger('articles.changed', slug)
    await this.#search.catchUp(id)
  }

  async delete(article: Summary, user: User): Promise<void> {
    mustOwn(article, user)
    await this.remove(article)
  }

  /** Deletes an article whoever wrote it, with what hangs on it, a batch at a time. */
  async remove(article: Saved): Promise<void> {
    const where = { article_id: article.id }
    await this.#search.prepareToDelete(article.id)
    await this.app.service('comments').prepareToDelete(article)
    await eachBatch(
      () => this.#db.find({ table: 'favourites', where, limit: BATCH_SIZE }),
      (rows) => this.#db.delete('favourites', { ...where, user_id: rows.map((row) => row.user_id) }),
    )
    await this.#db.delete('articles', { id: article.id })
    await this.app.trigger('articles.changed', article.slug)
  }

  async setFavourite(slug: string, user: User, isFavourite: boolean): Promise<void> {
    const row = { user_id: user.id, article_id: (await this.get(slug)).id }
    await (isFavourite ? unlessDuplicate(this.#db.insert('favourites', row)) : this.#db.delete('favourites', row))
    await announce(this.app, [row.article_id])
  }

  async #forViewer<R extends Counted>(rows: R[], viewer?: User): Promise<(R & Summary)[]> {
    if (rows.length === 0) return []
    const tags = new Map(rows.map((row): [number, string[]] => [row.id, []]))
    for (const { article_id, tag } of await this.#tagsOf([...tags.keys()])) tags.get(article_id)?.push(tag)

    return (await this.app.service('profiles').withAuthors(rows, viewer)).map((row) =>
      Object.assign(row, {
        tags: tags.get(row.id)?.sort() ?? [],
        favourites: row.favourites ?? 0,
        isFavourite: row.own === 1,
      }),
    )
  }

  async #twin(author: User, { title, description, body }: ArticleInput): Promise<Saved | undefined> {
    await this.app.service('users').lock(author.id)
    const last = await this.#db.findOne({ table: 'articles', where: { author_id: author.id }, order: 'id desc' })
    const isSame = last?.title === title && last.description === description && last.body === body
    return isSame && isFresh(last) ? last : undefined
  }

  async #insert(author: User, input: ArticleInput): Promise<Saved> {
    const { title, description, body } = input
    const now = new Date()
    const row = { author_id: author.id, title, description, body, created_at: now, updated_at: now }
    for (let tries = 0; ; tries++) {
      const slug = slugFor(title, tries)
      // In a transaction of its own, because on PostgreSQL a refused insert would spoil the one around it.
      const id = await unlessDuplicate(this.#db.transaction((db) => db.insert('articles', { ...row, slug })))
      if (id === undefined) continue
      await this.#index(id, input)
      return { id, slug }
    }
  }

  async #index(article_id: number, input: ArticleInput): Promise<void> {
    const tagRows = input.tags.map((tag) => ({ tag, article_id }))
    await this.#db.insert('article_tags', tagRows)
    await this.#search.write(article_id, input)
  }
}

/** What a list shows of each article. `own` counts the viewer among those whose favourite it is. */
function listed(db: Kysely<Tables>, viewer: Viewer): SelectQueryBuilder<Tables, 'articles', Counted> {
  return db
    .selectFrom('articles')
    .select(LISTED)
    .select(({ selectFrom }) => {
      const count = selectFrom('favourites')
        .select(({ fn }) => fn.countAll<number>().as('total'))
        .whereRef('article_id', '=', 'articles.id')
      return [count.as('favourites'), count.where('user_id', '=', viewer).as('own')]
    })
}

function mustOwn(article: Summary, user: User): void {
  if (article.author_id !== user.id) throw new HttpError(403, msg('This article is not yours.'))
}
