import { setImmediate as breathe } from 'node:timers/promises'
import { sql } from 'kysely'
import { detached } from '../core/detached.ts'
import type { Log } from '../core/log.ts'
import { UPKEEP } from '../database/query-events.ts'
import type { Source } from '../database/source.ts'

const SWEEP_EVERY = 60_000
const SWEEP_ROWS = 500

// A table further along PostgreSQL's search path is another site's.
const FIND_TABLE = {
  sqlite: "select 1 from sqlite_master where name = 'zest_store'",
  postgres: "select 1 from pg_tables where tablename = 'zest_store' and schemaname = current_schema()",
  mysql: "select 1 from information_schema.tables where table_name = 'zest_store' and table_schema = database()",
}

/** Makes `zest_store` unless it is there. Several processes may do so at once. */
export async function createStoreTable(source: Pick<Source, 'engine' | 'query'>): Promise<void> {
  const mysql = source.engine === 'mysql'
  const table = `create table if not exists zest_store (
    namespace varchar(64) not null,
    id varchar(64) not null,
    expires bigint not null,
    hits bigint not null,
    value ${mysql ? 'longtext character set utf8mb4' : 'text'},
    primary key (namespace, id)${mysql ? ', index zest_store_expires (expires)' : ''}
  )`
  const index = 'create index if not exists zest_store_expires on zest_store (expires)'
  for (const statement of mysql ? [table] : [table, index]) {
    // On PostgreSQL the loser of a race fails, despite `if not exists`. By then the winner has made it.
    await source.query(statement).catch(() => source.query(statement))
  }
}

/** The table that all of a database's stores share: made on first use, and swept while it is written to. */
export class StoreTable {
  readonly #source: () => Source
  readonly #log: Log
  #exists = false
  #creating: Promise<void> | undefined
  #nextSweep = 0

  constructor(source: () => Source, log: Log) {
    this.#source = source
    this.#log = log
  }

  /** The source, with the table in it. */
  async ready(): Promise<Source> {
    const source = this.#source()
    if (this.#exists) return source
    const find = async () => (await source.query(`${FIND_TABLE[source.engine]} ${UPKEEP}`)).length > 0
    if (!(await find())) await this.#create(source)
    // The caller's transaction may yet roll the table back, so only what is seen from outside it counts.
    detached(find).then(
      (found) => (this.#exists ||= found),
      () => {},
    )
    return source
  }

  /** Deletes expired rows in the background, at most once a minute. */
  sweepSoon(): void {
    if (Date.now() < this.#nextSweep) return
    this.#nextSweep = Date.now() + SWEEP_EVERY
    detached(() => this.#sweep()).catch((error) => this.#log.debug('Expired rows wait for the next sweep', { error }))
  }

  #create(source: Source): Promise<void> {
    // SQLite has one writer, which may be the caller. MySQL would commit the caller's transaction.
    if (source.engine === 'sqlite') return createStoreTable(source)
    this.#creating ??= detached(createStoreTable, source).finally(() => {
      this.#creating = undefined
    })
    return this.#creating
  }

  async #sweep(): Promise<void> {
    const { kysely } = this.#source()
    const now = Date.now()
    const expired = sql`select namespace, id from zest_store where expires <= ${now} limit ${SWEEP_ROWS} -- upkeep`
    for (;;) {
      const { rows } = await expired.$castTo<{ namespace: string; id: string }>().execute(kysely)
      for (const namespace of new Set(rows.map((row) => row.namespace))) {
        const ids = rows.filter((row) => row.namespace === namespace).map((row) => row.id)
        // A row may have been written again since. `+ 0` keeps MySQL off the index, where it could deadlock with that.
        await sql`delete from zest_store where namespace = ${namespace} and id in (${sql.join(ids)})
          and expires + 0 <= ${now} -- upkeep`.execute(kysely)
      }
      if (rows.length < SWEEP_ROWS) return
      await breathe()
    }
  }
}
