// How workers change the table without getting in the way of callers.

import type { Source } from '../../index.ts'
import type { JobRow, Tables } from './schema.ts'

/** A worker's own transaction. At its usual level MySQL would lock the gaps between rows, where callers are adding. */
export function write<T>(source: Source<Tables>, work: () => Promise<T>): Promise<T> {
  return source.transaction(work, source.engine === 'sqlite' ? undefined : { isolationLevel: 'read committed' })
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
