import type { Migration } from '#framework'

export const up: Migration = async (db, { types }) => {
  await db.schema
    .createTable('users')
    .addColumn('id', types.id)
    .addColumn('email', types.string(), (column) => column.notNull().unique())
    .addColumn('username', types.string(), (column) => column.notNull())
    .addColumn('username_key', types.string(), (column) => column.notNull().unique())
    .addColumn('password_hash', types.string())
    .addColumn('stamp', types.string(), (column) => column.notNull())
    .addColumn('bio', types.text, (column) => column.notNull())
    .addColumn('image', types.text, (column) => column.notNull())
    .addColumn('created_at', types.timestamp, (column) => column.notNull())
    .execute()

  await db.schema
    .createTable('avatars')
    .addColumn('name', types.string(64), (column) => column.primaryKey())
    .addColumn('user_id', types.integer, (column) => column.notNull().unique())
    .addColumn('bytes', types.bytes, (column) => column.notNull())
    .addForeignKeyConstraint('avatars_user', ['user_id'], 'users', ['id'], (key) => key.onDelete('cascade'))
    .execute()
}

export const down: Migration = async (db) => {
  await db.schema.dropTable('avatars').execute()
  await db.schema.dropTable('users').execute()
}
