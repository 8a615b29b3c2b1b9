import type { Migration } from '#framework'

export const up: Migration = async (db, { types }) => {
  await db.schema
    .createTable('article_backlog')
    .addColumn('article_id', types.integer, (column) => column.notNull().unique())
    .addColumn('claim', types.string(36), (column) => column.notNull())
    .addForeignKeyConstraint('article_backlog_article_id', ['article_id'], 'articles', ['id'], (key) =>
      key.onDelete('cascade'),
    )
    .execute()
}

export const down: Migration = (db) => db.schema.dropTable('article_backlog').execute()
