// One process at a time changes a database's tables.

import { setTimeout as sleep } from 'node:timers/promises'
import type { Connector } from '../connector.ts'
import { BusyError } from '../engines/semaphore.ts'
import { openFile, patiently } from '../engines/sqlite.ts'

// Processes of every release must take the same lock, so these names stay.
const POSTGRES_LOCK = `hashtext('zest_migrations')`
const MYSQL_LOCK = `concat('zest_migrations_', md5(database()))`

/**
 * Runs `work` while no other process migrates. Unless told otherwise, that is in a transaction where the engine can
 * undo a schema change.
 */
export function withSchemaLock<T>(connector: Connector, work: () => Promise<T>, inTransaction = true): Promise<T> {
  const between = (before: string, after: string, inner: () => Promise<T>) =>
    connector.hold(async () => {
      await connector.run(before)
      return inner().finally(() => connector.run(after))
    })
  switch (connector.config.engine) {
    case 'postgres':
      return withAdvisoryLock(connector, work, inTransaction)
    case 'mysql':
      return between(`do get_lock(${MYSQL_LOCK}, 31536000)`, `do release_lock(${MYSQL_LOCK})`, work)
    case 'sqlite':
      // With foreign keys on, dropping a table in order to rebuild it would delete its children's rows.
      return between('pragma foreign_keys = off', 'pragma foreign_keys = on', () =>
        (inTransaction ? whenUnlocked : withLockFile)(connector, work),
      )
  }
}

/** Makes up for the checks that SQLite skips under the lock. */
export async function checkForeignKeys(connector: Connector): Promise<void> {
  if (connector.config.engine !== 'sqlite') return
  const [orphan] = (await connector.run('select * from pragma_foreign_key_check limit 1')).rows
  if (orphan) throw new Error(`It leaves rows in "${orphan.table}" that refer to no row in "${orphan.parent}".`)
}

/** Asks again and again: `create index concurrently` waits for every open query, even one that waits for its lock. */
async function withAdvisoryLock<T>(connector: Connector, work: () => Promise<T>, inTransaction: boolean): Promise<T> {
  const ask = async (name: string) => (await connector.run(`select ${name}(${POSTGRES_LOCK}) as yes`)).rows[0]?.yes
  const unlock = async () => {
    if (await ask('pg_advisory_unlock')) return
    connector.log.warn('A pooler kept the lock on migrations. Have it reconnect, and migrate over a direct connection.')
  }
  for (let pause = 10; ; pause = Math.min(pause * 2, 250)) {
    const done = await (inTransaction
      ? connector.transaction(async () => ((await ask('pg_try_advisory_xact_lock')) ? { result: await work() } : null))
      : connector.hold(async () =>
          (await ask('pg_try_advisory_lock')) ? { result: await work().finally(unlock) } : null,
        ))
    if (done) return done.result
    await sleep(pause)
  }
}

/** With no transaction SQLite holds no lock, so an empty database beside it lends one. It ends with its process. */
async function withLockFile<T>(connector: Connector, work: () => Promise<T>): Promise<T> {
  if (!connector.config.file) return work()
  const lock = await openFile(`${connector.config.file}.lock`)
  try {
    await patiently(Number.POSITIVE_INFINITY, () => lock.exec('begin immediate'))
    return await work()
  } finally {
    lock.close()
  }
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
