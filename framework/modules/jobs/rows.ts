// How workers change the table without getting in the way of callers.

import { sql } from 'kysely'
import type { Source } from '../../index.ts'
import type { JobRow, Tables } from './schema.ts'

/** The level of SQLite's `synchronous` that keeps the file sound with no flush for each commit. */
const NORMAL = 1

/** The state, in a form that no index serves. Beside a list of ids, it keeps a planner from reading a whole backlog. */
export const stateOfRow = sql<JobRow['state']>`lower(state)`

/**
 * A worker's own transaction. SQLite does not flush it: if a power cut undoes it, jobs only run again. At its usual
 * level MySQL would lock the gaps between rows, into which callers are adding.
 */
export function write<T>(source: Source<Tables>, work: () => Promise<T>): Promise<T> {
  if (source.engine !== 'sqlite') return source.transaction(work, { isolationLevel: 'read committed' })
  // No caller can use the connection until its level is back.
  return source.kysely.connection().execute(async () => {
    const [level] = await source.query<{ synchronous: number }>('pragma synchronous')
    if (!level || level.synchronous <= NORMAL) return source.transaction(work)
    await source.query(`pragma synchronous = ${NORMAL}`)
    return source.transaction(work).finally(() => source.query(`pragma synchronous = ${level.synchronous}`))
  })
}

/** Given a list of ids, MySQL may choose to scan, and so wait for rows that callers have not committed. */
export function chunks<T>({ engine }: Source<Tables>, rows: T[]): T[][] {
  const size = engine === 'mysql' ? 1 : 100
  return Array.from({ length: Math.ceil(rows.length / size) }, (_, i) => rows.slice(i * size, (i + 1) * size))
}

export function idsOf(rows: { id: number }[]): number[] {
  return rows.map(({ id }) => id)
}

/** Waits for any transaction that has counted on this job to do its work. */
export async function freeKey(
  source: Source<Tables>,
  { key_hash, uid }: Pick<JobRow, 'key_hash' | 'uid'>,
): Promise<void> {
  if (key_hash) await source.delete('zest_job_keys', { key_hash, job: uid })
}
