import type { App } from '#framework'
import { BATCH_SIZE, DELETED_AT_ONCE, eachBatch } from './batches.ts'
import { announce } from './topics.ts'

/** Deletes all that a user has written, favoured and followed, and who follows them. Run again, it goes on. */
export async function deleteBelongings(app: App, user: number): Promise<void> {
  const db = app('db').src()
  const limit = DELETED_AT_ONCE

  await eachBatch(
    () => db.find({ table: 'articles', fields: ['id', 'slug'], where: { author_id: user }, limit: 1 }),
    async ([article]) => article && app.service('articles').remove(article),
  )
  await eachBatch(
    () => db.find({ table: 'comments', fields: ['id', 'article_id'], where: { author_id: user }, limit }),
    (comments) => app.service('comments').remove(comments),
  )
  await eachBatch(
    () => db.find({ table: 'favourites', where: { user_id: user }, limit }),
    async (rows) => {
      const articles = rows.map((row) => row.article_id)
      await db.delete('favourites', { user_id: user, article_id: articles })
      await announce(app, articles)
    },
  )
  await eachBatch(
    () => db.find({ table: 'follows', where: { follower_id: user }, limit: BATCH_SIZE }),
    (rows) => db.delete('follows', { follower_id: user, author_id: rows.map((row) => row.author_id) }),
  )
  await eachBatch(
    () => db.find({ table: 'follows', where: { author_id: user }, limit: BATCH_SIZE }),
    (rows) => db.delete('follows', { author_id: user, follower_id: rows.map((row) => row.follower_id) }),
  )
}
