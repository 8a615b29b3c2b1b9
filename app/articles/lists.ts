// Which articles a list holds. Every page of every list is a short walk along an index, from the id where the last
// page ended: it skips no rows and counts none, so it costs the same however many articles there are.

import { type SelectQueryBuilder, sql } from 'kysely'
import type { App } from '#framework'
import type { User } from '../accounts/users.ts'
import type { Database, Tables } from '../shell/tables.ts'
import type { Summary } from './articles.ts'

const PAGE_SIZE = 10
const TOTAL_KEY = 'articles.total'

/** An article must meet all that are given. */
export interface Filter {
  words?: string[]
  tag?: string
  favouriteOf?: number
  author?: number
  followedBy?: number
}

/** Where a page starts: just before an id, just after one, or with neither at the newest. */
export interface Cursor {
  before?: number
  after?: number
}

export interface Page {
  articles: Summary[]
  newer: Cursor | undefined
  older: Cursor | undefined
}

/** A query for articles' ids. */
type Ids = SelectQueryBuilder<Tables, never, { id: number }>

export class Lists {
  readonly #app: App
  readonly #db: Database

  constructor(app: App) {
    this.#app = app
    this.#db = app('db').src()
  }

  async page(filter: Filter, cursor: Cursor, viewer?: User): Promise<Page> {
    const found = await this.#next(filter, cursor)
    const hasMore = found.length > PAGE_SIZE
    // Going back has reached the top, where the first page starts.
    if (cursor.after !== undefined && !hasMore) return this.page(filter, {}, viewer)

    const ids = found.slice(0, PAGE_SIZE)
    const isFirst = cursor.before === undefined && cursor.after === undefined
    return {
      articles: await this.#app.service('articles').summaries(ids, viewer),
      newer: isFirst ? undefined : { after: Math.max(...ids, 0) },
      older: hasMore || cursor.after !== undefined ? { before: Math.min(...ids) } : undefined,
    }
  }

  /** By offset, for a client that must have that. It costs more the deeper it goes. */
  async slice(filter: Filter, { offset, limit }: { offset: number; limit: number }, viewer?: User): Promise<Summary[]> {
    const rows = await this.#matching(filter).select('id').orderBy('id', 'desc').limit(limit).offset(offset).execute()
    return this.#app.service('articles').summaries(idsOf(rows), viewer)
  }

  /** Reads the whole list, so the count of all articles is cached. */
  count(filter: Filter): Promise<number> {
    const query = this.#matching(filter).select(({ fn }) => fn.countAll<number>().as('total'))
    const count = async () => (await query.executeTakeFirstOrThrow()).total
    const isAll = Object.values(filter).every((value) => value === undefined)
    return isAll ? this.#app('cache').remember(TOTAL_KEY, 60, count) : count()
  }

  forget(): Promise<void> {
    return this.#app('cache').delete(TOTAL_KEY)
  }

  /** The ids of a page and one more, nearest to the cursor first. */
  async #next(filter: Filter, cursor: Cursor): Promise<number[]> {
    if (filter.followedBy !== undefined) return this.#nextInFeed(filter.followedBy, cursor)
    const words = filter.words && (await this.#rarestFirst(filter.words))
    return idsOf(await this.#walk({ ...filter, words }, cursor).execute())
  }

  /** Merges the authors' own lists. Only the authors with the nearest articles can have any on the page. */
  async #nextInFeed(follower: number, cursor: Cursor): Promise<number[]> {
    const { kysely } = this.#db
    const { side, edge, direction } = wayFrom(cursor)
    const nearness = (a: number, b: number) => (direction === 'desc' ? b - a : a - b)
    const follows = await kysely
      .selectFrom('follows')
      .where('follower_id', '=', follower)
      .select(({ selectFrom }) => [
        'author_id',
        selectFrom('articles')
          .select('id')
          .whereRef('articles.author_id', '=', 'follows.author_id')
          .where('id', side, edge)
          .orderBy('id', direction)
          .limit(sql.lit(1))
          .as('nearest'),
      ])
      .execute()
    const walks = follows
      .flatMap(({ author_id, nearest }) => (nearest === null ? [] : [{ author_id, nearest }]))
      .sort((a, b) => nearness(a.nearest, b.nearest))
      .slice(0, PAGE_SIZE + 1)
      .map(({ author_id }) => kysely.selectFrom(this.#walk({ author: author_id }, cursor).as('walk')).select('id'))
    if (walks.length === 0) return []
    const rows = await walks.reduce((all, walk) => all.unionAll(walk)).execute()
    return idsOf(rows)
      .sort(nearness)
      .slice(0, PAGE_SIZE + 1)
  }

  /** A search walks its rarest word's articles: the word whose hundredth use lies furthest back, if it has one. */
  async #rarestFirst(words: string[]): Promise<string[]> {
    if (words.length < 2) return words
    const hundredth = (word: string) =>
      this.#matching({ words: [word] })
        .select('id')
        .orderBy('id', 'desc')
        .limit(sql.lit(1))
        .offset(sql.lit(99))
    const depths = await this.#db.kysely
      .selectNoFrom(words.map((word, i) => hundredth(word).as(`word${i}`)))
      .executeTakeFirstOrThrow()
    const depth = (word: string) => depths[`word${words.indexOf(word)}`] ?? 0
    return words.toSorted((a, b) => depth(a) - depth(b))
  }

  #walk(filter: Filter, cursor: Cursor) {
    const { side, edge, direction } = wayFrom(cursor)
    return this.#matching(filter)
      .select('id')
      .where('id', side, edge)
      .orderBy('id', direction)
      .limit(sql.lit(PAGE_SIZE + 1))
  }

  /** Reads the first of the filter's lists, and looks each of its ids up in the others. */
  #matching(filter: Filter) {
    const { kysely } = this.#db
    const [first = kysely.selectFrom('articles').select('id'), ...others] = this.#listsIn(filter)
    let query = kysely.selectFrom(first.as('list'))
    for (const other of others) {
      const lookUp = kysely
        .selectFrom(other.as('other'))
        .select('other.id')
        .where('other.id', '=', sql.ref<number>('list.id'))
      // As a value and not with EXISTS, which a planner may turn into a join that starts from the longest list.
      query = query.where(lookUp, 'is not', null)
    }
    return query
  }

  #listsIn({ words = [], tag, favouriteOf, author, followedBy }: Filter): Ids[] {
    const { kysely } = this.#db
    const articles = kysely.selectFrom('articles').select('id')
    const lists: Ids[] = words.map((word) =>
      kysely.selectFrom('article_words').select('article_id as id').where('word', '=', word),
    )
    if (favouriteOf !== undefined) {
      lists.push(kysely.selectFrom('favourites').select('article_id as id').where('user_id', '=', favouriteOf))
    }
    if (author !== undefined) lists.push(articles.where('author_id', '=', author))
    if (tag !== undefined)
      lists.push(kysely.selectFrom('article_tags').select('article_id as id').where('tag', '=', tag))
    if (followedBy !== undefined) {
      const followed = kysely.selectFrom('follows').select('author_id').where('follower_id', '=', followedBy)
      lists.push(articles.where('author_id', 'in', followed))
    }
    return lists
  }
}

function wayFrom({ before = Number.MAX_SAFE_INTEGER, after }: Cursor): {
  side: '<' | '>'
  edge: number
  direction: 'asc' | 'desc'
} {
  return after === undefined
    ? { side: '<', edge: before, direction: 'desc' }
    : { side: '>', edge: after, direction: 'asc' }
}

function idsOf(rows: { id: number }[]): number[] {
  return rows.map((row) => row.id)
}
