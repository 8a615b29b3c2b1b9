// One process at a time changes a database's tables.

import type { Connector } from '../connector.ts'
import { BusyError } from '../engines/semaphore.ts'

// Processes of every release must take the same lock, so these names stay.
const POSTGRES_LOCK = `hashtext('zest_migrations')`
const MYSQL_LOCK = `concat('zest_migrations_', md5(database()))`

/** Runs `work` while no other process migrates, and in a transaction where the engine can undo a schema change. */
export function withSchemaLock<T>(connector: Connector, work: () => Promise<T>): Promise<T> {
  const between = (before: string, after: string, inner: () => Promise<T>) =>
    connector.hold(async () => {
      await connector.run(before)
      return inner().finally(() => connector.run(after))
    })
  switch (connector.config.engine) {
    case 'postgres':
      return connector.transaction(async () => {
        await connector.run(`select pg_advisory_xact_lock(${POSTGRES_LOCK})`)
        return work()
      })
    case 'mysql':
      return between(`do get_lock(${MYSQL_LOCK}, 31536000)`, `do release_lock(${MYSQL_LOCK})`, work)
    case 'sqlite':
      // With foreign keys on, dropping a table in order to rebuild it would delete its children's rows.
      return between('pragma foreign_keys = off', 'pragma foreign_keys = on', () => whenUnlocked(connector, work))
  }
}

/** Makes up for the checks that SQLite skips under the lock. */
export async function checkForeignKeys(connector: Connector): Promise<void> {
  if (connector.config.engine !== 'sqlite') return
  const [orphan] = (await connector.run('select * from pragma_foreign_key_check limit 1')).rows
  if (orphan) throw new Error(`It leaves rows in "${orphan.table}" that refer to no row in "${orphan.parent}".`)
}

/** Another process's migration may take longer than a request would wait. */
async function whenUnlocked<T>(connector: Connector, work: () => Promise<T>): Promise<T> {
  let hasBegun = false
  try {
    return await connector.transaction(() => {
      hasBegun = true
      return work()
    })
  } catch (error) {
    if (hasBegun || !(error instanceof BusyError)) throw error
    connector.log.warn('Waiting to migrate: another process is writing to the database')
    return whenUnlocked(connector, work)
  }
}
