import type { Expression } from 'kysely'
import { Helper } from '#framework'
import type { User } from '../accounts/users.ts'
import type { Summary } from './articles.ts'
import { type Cursor, type Filter, idFinder, matching, type PreparedFilter } from './list-queries.ts'

const PAGE_SIZE = 10
const TOTAL_KEY = 'articles.total'

export interface ArticleList {
  articles: Summary[]
  newer: Cursor | undefined
  older: Cursor | undefined
}

/** Lists of articles, newest first. */
export class Lists extends Helper {
  readonly #db = this.app('db').src()
  readonly #nextIds = idFinder(this.#db)
  readonly #idsAt = this.#db.prepare(
    (db, filter: PreparedFilter, offset: Expression<number>, limit: Expression<number>) =>
      matching(db, filter).select('id').orderBy('id', 'desc').limit(limit).offset(offset),
  )

  async page(filter: Filter, cursor: Cursor, viewer?: User): Promise<ArticleList> {
    const found = await this.#nextIds(filter, cursor, PAGE_SIZE + 1)
    const hasMore = found.length > PAGE_SIZE
    // Going back has reached the top, where the first page starts.
    if (cursor.after !== undefined && !hasMore) return this.page(filter, {}, viewer)

    const ids = found.slice(0, PAGE_SIZE)
    const isFirst = cursor.before === undefined && cursor.after === undefined
    return {
      articles: await this.app.service('articles').summaries(ids, viewer),
      newer: isFirst ? undefined : { after: Math.max(...ids, 0) },
      older: hasMore ? { before: Math.min(...ids) } : undefined,
    }
  }

  /** By offset, for a client that must have that. It costs more the deeper it goes. */
  async slice(filter: Filter, { offset, limit }: { offset: number; limit: number }, viewer?: User): Promise<Summary[]> {
    const ids = (await this.#idsAt(filter, offset, limit)).map((row) => row.id)
    return this.app.service('articles').summaries(ids, viewer)
  }

  /** Reads the whole list, so the count of all articles is cached. */
  count(filter: Filter): Promise<number> {
    const count = async () => {
      const query = matching(this.#db.kysely, filter).select(({ fn }) => fn.countAll<number>().as('total'))
      return (await query.executeTakeFirstOrThrow()).total
    }
    const isAll = Object.values(filter).every((value) => value === undefined)
    return isAll ? this.app('cache').remember(TOTAL_KEY, 60, count) : count()
  }

  forget(): Promise<void> {
    return this.app('cache').delete(TOTAL_KEY)
  }
}
