import type { App } from '../../index.ts'
import { unheldSince } from './holders.ts'
import type { Database } from './schema.ts'
import type { Storage } from './storage.ts'

const HOUR = 3_600_000
/** Longer than any upload or transaction, and time enough to undo a mistake. */
const GRACE = 24 * HOUR

/** Gives the number of orphans that it removed. Processes that sweep at the same time do each other no harm. */
export async function sweep(app: App, db: Database, storage: Storage): Promise<number> {
  const source = await db()
  const before = Date.now() - GRACE
  let removed = await storage.settleBefore(before)
  for (const { held_by } of await source.kysely.selectFrom('zest_files').select('held_by').distinct().execute()) {
    if (held_by === null) continue
    try {
      for (const key of await unheldSince(source, held_by, before)) if (await storage.delete(key)) removed++
    } catch (error) {
      app.log.warn(`The files held by ${held_by} could not be swept, and are kept`, { error })
    }
  }
  return removed
}

/** The first sweep is soon, so that a site which restarts often still has one. Chance keeps processes apart. */
export function sweepWhileServing(app: App, sweepNow: () => Promise<unknown>): void {
  let timer: NodeJS.Timeout | undefined
  let isStopping = false

  function plan(wait: number): void {
    if (!isStopping) timer = setTimeout(run, wait * (0.5 + Math.random())).unref()
  }

  async function run(): Promise<void> {
    await sweepNow().catch((error) => isStopping || app.log.warn('Files could not be swept', { error }))
    plan(6 * HOUR)
  }

  app.on('app:listening', () => plan(HOUR / 12))
  app.on('app:stopping', () => {
    isStopping = true
    clearTimeout(timer)
  })
}
