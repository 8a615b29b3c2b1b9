// SQLite runs on the process's own thread and has one writer, so long work is done in pieces, with pauses.

import { setTimeout } from 'node:timers/promises'

/** The most rows that one transaction writes. */
export const BATCH_SIZE = 1000

/** Long enough for another process to take the write lock. */
export function letOthersIn(): Promise<void> {
  return setTimeout(5)
}
