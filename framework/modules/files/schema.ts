import type { Migration, Source } from '../../index.ts'

/** Times are milliseconds, like `Date.now()`. */
export interface FileRow {
  key: string
  name: string
  type: string
  size: number
  created_at: number
  store: 'database' | 'folder' | 's3'
  /** The name of its bytes in the store. Each copy has a new one, so removing an old copy can never hit a newer. */
  stored_as: string
  /** The site's columns that may hold the key, with spaces between them. */
  held_by: string | null
  /** When a sweep first found the key in none of them. */
  unheld_at: number | null
}

export interface Tables {
  zest_files: FileRow
  zest_file_chunks: { name: string; start: number; bytes: Uint8Array }
}

export type Database = () => Promise<Source<Tables>>

const createTables: Migration = async ({ schema }, { types }) => {
  await schema
    .createTable('zest_files')
    .ifNotExists()
    .addColumn('key', types.string(64), (column) => column.primaryKey())
    .addColumn('name', types.text, (column) => column.notNull())
    .addColumn('type', types.string(255), (column) => column.notNull())
    .addColumn('size', types.integer, (column) => column.notNull())
    .addColumn('created_at', types.integer, (column) => column.notNull())
    .addColumn('store', types.string(16), (column) => column.notNull())
    .addColumn('stored_as', types.string(64), (column) => column.notNull().unique())
    .addColumn('held_by', types.text)
    .addColumn('unheld_at', types.integer)
    .execute()
  await schema
    .createTable('zest_file_chunks')
    .ifNotExists()
    .addColumn('name', types.string(64), (column) => column.notNull())
    .addColumn('start', types.integer, (column) => column.notNull())
    .addColumn('bytes', types.bytes, (column) => column.notNull())
    .addPrimaryKeyConstraint('zest_file_chunks_key', ['name', 'start'])
    .execute()
}

/** A step that has been released is never edited. */
export const STEPS = [createTables]
