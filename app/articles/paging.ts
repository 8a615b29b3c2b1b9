import * as z from 'zod'
import type { App, Context } from '#framework'
import type { Cursor, Filter } from './list-queries.ts'
import type { ArticleList } from './lists.ts'

/** Anything but an id, such as `?before=abc`, leads to the first page. */
const id = z
  .string()
  .regex(/^\d{1,15}$/)
  .transform(Number)
  .optional()
  .catch(undefined)
const cursorQuery = z.object({ before: id, after: id })

export function cursorOf(c: Context): Cursor {
  return cursorQuery.parse(c.query)
}

/** The page of a list that the request asks for. */
export function pageOf(app: App, c: Context, filter: Filter): Promise<ArticleList> {
  return app.service('lists').page(filter, cursorOf(c), c.state.user)
}
