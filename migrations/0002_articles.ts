import type { CreateTableBuilder } from 'kysely'
import type { Migration } from '#framework'

export const up: Migration = async (db, { types }) => {
  /** A table with a column for each parent. Its rows go when a parent does. */
  function table(name: string, parents: Record<string, string>): CreateTableBuilder<string, string> {
    let builder: CreateTableBuilder<string, string> = db.schema.createTable(name)
    for (const [column, parent] of Object.entries(parents)) {
      builder = builder
        .addColumn(column, types.integer, (definition) => definition.notNull())
        .addForeignKeyConstraint(`${name}_${column}`, [column], parent, ['id'], (key) => key.onDelete('cascade'))
    }
    return builder
  }
  const index = (name: string, ...columns: string[]) =>
    db.schema.createIndex(`${name}_by_${columns[0]}`).on(name).columns(columns).execute()

  await table('articles', { author_id: 'users' })
    .addColumn('id', types.id)
    .addColumn('slug', types.string(), (column) => column.notNull().unique())
    .addColumn('title', types.string(), (column) => column.notNull())
    .addColumn('description', types.text, (column) => column.notNull())
    .addColumn('created_at', types.timestamp, (column) => column.notNull())
    .addColumn('updated_at', types.timestamp, (column) => column.notNull())
    .addColumn('body', types.text, (column) => column.notNull())
    .execute()
  await index('articles', 'author_id', 'id')

  await table('comments', { article_id: 'articles', author_id: 'users' })
    .addColumn('id', types.id)
    .addColumn('body', types.text, (column) => column.notNull())
    .addColumn('created_at', types.timestamp, (column) => column.notNull())
    .execute()
  await index('comments', 'article_id', 'id')

  // Each of the next three keys ends in the article's id, so the newest of a list are the end of a run in its index.
  await table('article_tags', { article_id: 'articles' })
    .addColumn('tag', types.string(100), (column) => column.notNull())
    .addPrimaryKeyConstraint('article_tags_key', ['tag', 'article_id'])
    .execute()
  await index('article_tags', 'article_id')

  await table('article_words', { article_id: 'articles' })
    .addColumn('word', types.string(100), (column) => column.notNull())
    .addPrimaryKeyConstraint('article_words_key', ['word', 'article_id'])
    .execute()
  await index('article_words', 'article_id')

  await table('favourites', { user_id: 'users', article_id: 'articles' })
    .addPrimaryKeyConstraint('favourites_key', ['user_id', 'article_id'])
    .execute()
  await index('favourites', 'article_id')

  await table('follows', { follower_id: 'users', author_id: 'users' })
    .addPrimaryKeyConstraint('follows_key', ['follower_id', 'author_id'])
    .execute()

  await db.schema
    .createTable('article_seeds')
    .addColumn('name', types.string(), (column) => column.primaryKey())
    .execute()
}

export const down: Migration = async (db) => {
  const names = ['article_seeds', 'follows', 'favourites', 'article_words', 'article_tags', 'comments', 'articles']
  for (const name of names) await db.schema.dropTable(name).execute()
}
