// Which articles a list holds. A page of a list is a short walk along an index, from the id where the last page
// ended. It skips no rows and counts none, so it costs the same however many articles there are.

import { type Expression, type SelectQueryBuilder, sql } from 'kysely'
import type { Database, Tables } from '../shell/tables.ts'

/** An article must meet all that are given, except that `idFinder` takes `followedBy` alone. */
export interface Filter<Text = string, Id = number> {
  words?: Text[]
  tag?: Text
  favouriteOf?: Id
  author?: Id
  followedBy?: Id
}

/** Where a page starts: just before an id, just after one, or with neither at the newest. */
export interface Cursor<Id = number> {
  before?: Id
  after?: Id
}

interface Walk<Limit = Given<number>> {
  side: '<' | '>'
  edge: Given<number>
  direction: 'asc' | 'desc'
  limit: Limit
}

/** A value, or its placeholder in a prepared query. */
type Given<Value> = Value | Expression<Value>
type AnyFilter = Filter<Given<string>, Given<number>>
export type PreparedFilter = Filter<Expression<string>, Expression<number>>

type Kysely = Database['kysely']
type Ids = SelectQueryBuilder<Tables, never, { id: number }>
type List = SelectQueryBuilder<Tables & { list: { id: number } }, 'list', object>

/** Makes the function that gives the ids nearest to a cursor, nearest first. */
export function idFinder(db: Database): (filter: Filter, cursor: Cursor, limit: number) => Promise<number[]> {
  const next = db.prepare(
    (kysely, filter: PreparedFilter, cursor: Cursor<Expression<number>>, limit: Expression<number>) =>
      walk(kysely, filter, wayFrom(cursor, limit)),
  )
  return async (filter, cursor, limit) => {
    if (filter.followedBy !== undefined) return nextInFeed(db.kysely, filter.followedBy, wayFrom(cursor, limit))
    const words = filter.words && (await rarestFirst(db.kysely, filter.words))
    return (await next({ ...filter, words }, cursor, limit)).map((row) => row.id)
  }
}

function wayFrom<Limit>({ before, after }: Cursor<Given<number>>, limit: Limit): Walk<Limit> {
  return after === undefined
    ? { side: '<', edge: before ?? Number.MAX_SAFE_INTEGER, direction: 'desc', limit }
    : { side: '>', edge: after, direction: 'asc', limit }
}

/** Reads the first of the filter's lists, and looks each of its ids up in the others. */
export function matching(db: Kysely, filter: AnyFilter): List {
  const [first = db.selectFrom('articles').select('id'), ...others] = listsIn(db, filter)
  let query = db.selectFrom(first.as('list'))
  for (const other of others) {
    const lookUp = db.selectFrom(other.as('other')).select('id').where('other.id', '=', sql.ref<number>('list.id'))
    // As a value and not with EXISTS, which a planner may turn into a join that starts from the longest list.
    query = query.where(lookUp, 'is not', null)
  }
  return query
}

function listsIn(db: Kysely, { words = [], tag, favouriteOf, author, followedBy }: AnyFilter): Ids[] {
  const articles = db.selectFrom('articles').select('id')
  const worded = db.selectFrom('article_words').select('article_id as id')
  const tagged = db.selectFrom('article_tags').select('article_id as id')
  const favoured = db.selectFrom('favourites').select('article_id as id')
  const followed = db.selectFrom('follows').select('author_id')

  const lists: Ids[] = words.map((word) => worded.where('word', '=', word))
  if (favouriteOf !== undefined) lists.push(favoured.where('user_id', '=', favouriteOf))
  if (author !== undefined) lists.push(articles.where('author_id', '=', author))
  if (tag !== undefined) lists.push(tagged.where('tag', '=', tag))
  if (followedBy !== undefined) {
    lists.push(articles.where('author_id', 'in', followed.where('follower_id', '=', followedBy)))
  }
  return lists
}

function walk(db: Kysely, filter: AnyFilter, { side, edge, direction, limit }: Walk): Ids {
  return matching(db, filter).select('id').where('id', side, edge).orderBy('id', direction).limit(limit)
}

/** Merges the authors' own lists. Only the authors with the nearest articles can have any on the page. */
async function nextInFeed(db: Kysely, follower: number, way: Walk<number>): Promise<number[]> {
  const nearness = (a: number, b: number) => (way.direction === 'desc' ? b - a : a - b)
  const follows = db
    .selectFrom('follows')
    .where('follower_id', '=', follower)
    .select(({ selectFrom }) => [
      'author_id',
      selectFrom('articles')
        .select('id')
        .whereRef('articles.author_id', '=', 'follows.author_id')
        .where('id', way.side, way.edge)
        .orderBy('id', way.direction)
        .limit(1)
        .as('nearest'),
    ])
  const authors = await db
    .selectFrom(follows.as('followed'))
    .select('author_id')
    .where('nearest', 'is not', null)
    .orderBy('nearest', way.direction)
    .limit(way.limit)
    .execute()
  const walks = authors.map(({ author_id }) =>
    db.selectFrom(walk(db, { author: author_id }, way).as('walk')).select('id'),
  )
  if (walks.length === 0) return []

  const rows = await walks.reduce((all, one) => all.unionAll(one)).execute()
  return rows
    .map((row) => row.id)
    .sort(nearness)
    .slice(0, way.limit)
}

/** A search walks its rarest word's articles: the word whose hundredth use lies furthest back, if it has one. */
async function rarestFirst(db: Kysely, words: string[]): Promise<string[]> {
  if (words.length < 2) return words
  const hundredths = words.map((word, i) =>
    matching(db, { words: [word] })
      .select('id')
      .orderBy('id', 'desc')
      .limit(1)
      .offset(99)
      .as(`word${i}`),
  )
  const ids = await db.selectNoFrom(hundredths).executeTakeFirstOrThrow()
  const hundredth = (word: string) => ids[`word${words.indexOf(word)}`] ?? 0
  return words.toSorted((a, b) => hundredth(a) - hundredth(b))
}
