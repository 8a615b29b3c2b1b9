import type { Migration } from '#framework'

export const up: Migration = async (db, { types }) => {
  const users = db.schema.alterTable('users')
  await users.addColumn('confirmed_at', types.timestamp).execute()
  await users.addColumn('suspended_at', types.timestamp).execute()
  await users.addColumn('closed_at', types.timestamp).execute()
  await users.addColumn('is_admin', types.boolean, (column) => column.notNull().defaultTo(false)).execute()
  await users.addColumn('locale', types.string(35)).execute()
}

export const down: Migration = async (db) => {
  for (const column of ['locale', 'is_admin', 'closed_at', 'suspended_at', 'confirmed_at']) {
    await db.schema.alterTable('users').dropColumn(column).execute()
  }
}
