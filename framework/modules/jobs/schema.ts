import type { Generated } from 'kysely'
import type { Migration, Source } from '../../index.ts'

/** Times are milliseconds, like `Date.now()`. */
export interface JobRow {
  id: Generated<number>
  /** Unlike the id, it is unique beyond this database, and known before the row is written. */
  uid: string
  name: string
  queue: string
  data: string
  /** A delayed job becomes ready when it is due, so that a claim never has to step over those that are not. */
  state: 'delayed' | 'ready' | 'running' | 'failed'
  /** When it is due, when its lease ends, or when it failed. */
  run_at: number
  /** The priority, negated: not every engine has an index that descends. */
  sort_key: number
  attempts: number
  /** Names the claim under which it is running. */
  claim: string | null
  key_hash: string | null
  error: string | null
}

export interface Tables {
  zest_jobs: JobRow
  /** A unique index on the jobs themselves would make adding and claiming deadlock on MySQL. */
  zest_job_keys: { key_hash: string; job: string }
  zest_schedules: { name: string; last_at: number }
}

export type Database = () => Promise<Source<Tables>>

const MYSQL_INDEX_EXISTS = 1061

const createTables: Migration = async ({ schema }, { types, engine }) => {
  await schema
    .createTable('zest_jobs')
    .ifNotExists()
    .addColumn('id', types.id)
    .addColumn('uid', types.string(36), (column) => column.notNull())
    .addColumn('name', types.string(64), (column) => column.notNull())
    .addColumn('queue', types.string(64), (column) => column.notNull())
    .addColumn('state', types.string(8), (column) => column.notNull())
    .addColumn('run_at', types.integer, (column) => column.notNull())
    .addColumn('sort_key', types.integer, (column) => column.notNull())
    .addColumn('attempts', types.integer, (column) => column.notNull())
    .addColumn('claim', types.string(36))
    .addColumn('key_hash', types.string(64))
    .addColumn('error', types.text)
    .addColumn('data', types.text, (column) => column.notNull())
    .execute()
  const indexes = { zest_jobs_next: ['state', 'queue', 'sort_key', 'id'], zest_jobs_due: ['state', 'run_at'] }
  for (const [name, columns] of Object.entries(indexes)) {
    const creating = schema.createIndex(name).on('zest_jobs').columns(columns).execute()
    await creating.catch((error) => (engine === 'mysql' && error.errno === MYSQL_INDEX_EXISTS) || Promise.reject(error))
  }
  await schema
    .createTable('zest_job_keys')
    .ifNotExists()
    .addColumn('key_hash', types.string(64), (column) => column.primaryKey())
    .addColumn('job', types.string(36), (column) => column.notNull())
    .execute()
  await schema
    .createTable('zest_schedules')
    .ifNotExists()
    .addColumn('name', types.string(64), (column) => column.primaryKey())
    .addColumn('last_at', types.integer, (column) => column.notNull())
    .execute()
}

/** A step that has been released is never edited. */
export const STEPS = [createTables]
