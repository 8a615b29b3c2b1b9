import type { Migration } from '#framework'

export const up: Migration = async (db, { types, engine }) => {
  await db.schema
    .createTable('comment_mail')
    .addColumn('user_id', types.integer, (column) => column.notNull().unique())
    .addColumn('is_wanted', types.boolean, (column) => column.notNull())
    .addColumn('sent', types.integer, (column) => column.notNull())
    .addColumn('since', types.timestamp, (column) => column.notNull())
    .addForeignKeyConstraint('comment_mail_user_id', ['user_id'], 'users', ['id'], (key) => key.onDelete('cascade'))
    .execute()

  // These find what a user owns. MySQL has an index for each foreign key already.
  if (engine === 'mysql') return
  await db.schema.createIndex('comments_by_author_id').on('comments').columns(['author_id', 'id']).execute()
  await db.schema.createIndex('follows_by_author_id').on('follows').column('author_id').execute()
}

export const down: Migration = async (db, { engine }) => {
  await db.schema.dropTable('comment_mail').execute()
  if (engine === 'mysql') return
  for (const name of ['comments_by_author_id', 'follows_by_author_id']) await db.schema.dropIndex(name).execute()
}
