// Carries messages through a table of the latest ones.

import { setTimeout as sleep } from 'node:timers/promises'
import { type App, ConstraintError, type Migration } from '../../index.ts'
import type { Transport } from './signals.ts'

/** In milliseconds. */
const POLL_EVERY = 250
const ROWS_KEPT = 1000
const PRUNE_EVERY = 100

/**
 * The engine's own ids can commit out of order, and a reader would step over the late one. Here an id can be taken
 * only once the one before it has committed, so there are no gaps and no clocks to trust.
 */
const APPEND = 'insert into zest_live (id, message) select coalesce(max(id), 0) + 1, ? from zest_live'

const createTable: Migration = ({ schema }, { types }) =>
  schema
    .createTable('zest_live')
    .ifNotExists()
    .addColumn('id', types.integer, (column) => column.primaryKey())
    .addColumn('message', types.text, (column) => column.notNull())
    .execute()

export function tableTransport(app: App): Transport {
  const db = app('db').addTables<{ zest_live: { id: number; message: string } }>('live', [createTable])
  let sent = 0

  async function lastId(): Promise<number> {
    const [row] = await (await db()).query('select max(id) as id from zest_live -- upkeep')
    return Number(row?.id ?? 0)
  }

  async function append(message: string): Promise<void> {
    try {
      await (await db()).query(APPEND, [message])
    } catch (error) {
      // Another process took the id first.
      if (!(error instanceof ConstraintError)) throw error
      await append(message)
    }
  }

  return {
    async send(message) {
      await append(message)
      if (sent++ % PRUNE_EVERY > 0) return
      const stale = (await lastId()) - ROWS_KEPT
      if (stale > 0) await (await db()).delete('zest_live', (eb) => eb('id', '<=', stale))
    },

    async *listen(signal) {
      let seen = await lastId()
      yield []
      while (true) {
        await sleep(POLL_EVERY, undefined, { signal })
        const last = await lastId()
        if (last === seen) continue
        const rows = await (await db()).find({ table: 'zest_live', where: (eb) => eb.between('id', seen + 1, last) })
        if (rows.length !== last - seen) throw new Error('Rows of zest_live were deleted before they were read.')
        seen = last
        yield rows.map(({ message }) => message)
      }
    },
  }
}
