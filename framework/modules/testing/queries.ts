import { AsyncLocalStorage } from 'node:async_hooks'
import type { App, DbQuery } from '../../index.ts'

/** The lists of the `queriesOf` calls that the running code is inside. */
const collecting = new AsyncLocalStorage<readonly DbQuery[][]>()

/**
 * The queries that `work` made, in the order in which they ended. Those of other work at the same time are left out,
 * and so is the kit's upkeep, whose amount depends on timing.
 *
 *     const queries = await queriesOf(app, () => visitor.get('/notes'))
 *     assert.equal(queries.length, 2)
 */
export async function queriesOf(app: App, work: () => unknown): Promise<DbQuery[]> {
  // Or the first request would count the migrations.
  await app.ready()
  const queries: DbQuery[] = []
  const stop = app.on('zest:query', (query) => {
    if (!query.isUpkeep && collecting.getStore()?.includes(queries)) queries.push(query)
  })
  try {
    await collecting.run([...(collecting.getStore() ?? []), queries], async () => await work())
    return queries
  } finally {
    stop()
  }
}
