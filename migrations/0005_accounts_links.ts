import type { Migration } from '#framework'

export const up: Migration = async (db, { types }) => {
  await db.schema
    .createTable('account_links')
    .addColumn('hash', types.string(64), (column) => column.primaryKey())
    .addColumn('user_id', types.integer, (column) => column.notNull())
    .addColumn('purpose', types.string(20), (column) => column.notNull())
    .addColumn('email', types.string(), (column) => column.notNull())
    .addColumn('expires_at', types.timestamp, (column) => column.notNull())
    .addForeignKeyConstraint('account_links_user', ['user_id'], 'users', ['id'], (key) => key.onDelete('cascade'))
    .execute()
  await db.schema.createIndex('account_links_by_user').on('account_links').column('user_id').execute()
}

export const down: Migration = (db) => db.schema.dropTable('account_links').execute()
