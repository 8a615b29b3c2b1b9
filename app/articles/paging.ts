import * as z from 'zod'
import type { App, Context } from '#framework'
import type { Filter } from './list-queries.ts'
import type { Page } from './lists.ts'

/** Anything but an id, such as `?before=abc`, leads to the first page. */
const id = z
  .string()
  .regex(/^\d{1,15}$/)
  .transform(Number)
  .optional()
  .catch(undefined)
const cursorQuery = z.object({ before: id, after: id })

/** The page of a list that the request asks for. */
export function pageOf(app: App, c: Context, filter: Filter): Promise<Page> {
  return app.service('lists').page(filter, cursorQuery.parse(c.query), c.state.user)
}
