// SQLite runs on the process's own thread and has one writer, so long work is done in pieces, with pauses.

import { setTimeout } from 'node:timers/promises'

/** The most rows that one transaction writes. */
export const BATCH_SIZE = 1000
/** For rows that may be long, or that each cause more work. */
export const DELETED_AT_ONCE = 200

/** Long enough for another process to take the write lock. */
export function yieldToRequests(): Promise<void> {
  return setTimeout(5)
}

/** Works on what `find` gives until that is nothing, so the work must take its rows away. */
export async function eachBatch<Row>(
  find: () => Promise<Row[]>,
  work: (rows: Row[]) => Promise<unknown>,
): Promise<void> {
  for (let rows = await find(); rows.length > 0; rows = await find()) {
    await work(rows)
    await yieldToRequests()
  }
}
