import { existsSync } from 'node:fs'
import { sql } from 'kysely'
import { toError } from '../../core/errors.ts'
import type { Row } from '../engines/engine.ts'
import type { Source } from '../source.ts'
import { advanceSequence } from '../writes.ts'
import { MIGRATIONS_TABLE } from './migrations.ts'
import { FORMATS_TABLE } from './module-tables.ts'

export interface CopyOptions {
  /** Makes the tables that no migration makes. It runs once the target is migrated, with the tables to be copied. */
  prepare?: (target: Source, tables: readonly string[]) => unknown
  /** Tables to leave behind. */
  skip?: readonly string[]
  onProgress?: (progress: { table: string; copied: number; total: number }) => void
}

const PAGE = 1000

/**
 * Copies every row of a SQLite database into an empty PostgreSQL or MySQL one, all or nothing, and gives the number of
 * rows in each table. The SQLite database takes no writes meanwhile.
 */
export async function copy<A, B>(
  source: Source<A>,
  target: Source<B>,
  options: CopyOptions = {},
): Promise<Record<string, number>> {
  // Whatever tables a site has declared, a copy takes those that it finds.
  const [from, to] = [source, target] as unknown as [Source, Source]
  await checkEnds(from, to, options)
  await from.makeModuleTables()
  const tables = (await tablesOf(from)).filter((table) => !options.skip?.includes(table))
  await to.migrate()
  await options.prepare?.(to, tables)
  const present = await tablesOf(to)
  // Rows that the migrations have just put there are in the source too. Without them, a failed copy can run again.
  await inAnyOrder(to, async () => {
    for (const table of tables) if (present.includes(table)) await to.delete(table, (eb) => eb.lit(true))
  })
  const absent = tables.filter((table) => !present.includes(table))
  if (absent.length > 0) {
    throw new Error(`No migration makes these tables: ${absent.join(', ')}. Add one, or skip them. No row was copied.`)
  }

  const counts: Record<string, number> = {}
  await from.transaction(async () => {
    const [orphan] = await from.query('select * from pragma_foreign_key_check limit 1')
    if (orphan) throw new Error(`Rows in "${orphan.table}" refer to no row in "${orphan.parent}". Mend them first.`)
    await inAnyOrder(to, async () => {
      for (const table of tables) counts[table] = await copyTable(from, to, table, options)
    })
    await copyCounters(from, to, tables)
  })
  return counts
}

async function checkEnds(from: Source, to: Source, { skip }: CopyOptions): Promise<void> {
  if (from.engine !== 'sqlite' || to.engine === 'sqlite')
    throw new Error('A copy goes from SQLite to PostgreSQL or MySQL.')
  if (from.file && !existsSync(from.file)) throw new Error(`There is no database at ${from.file}.`)
  const pending = (await from.status()).find(({ state }) => state === 'pending')
  if (pending) throw new Error(`The migration ${pending.name} has not run on the SQLite database. Migrate that first.`)
  for (const table of await tablesOf(to)) {
    if (skip?.includes(table)) continue
    if (await to.findOne({ table })) throw new Error(`The target has data, in "${table}". Copy into an empty database.`)
  }
}

async function tablesOf(source: Source): Promise<string[]> {
  const query = {
    sqlite: "select name from sqlite_schema where type = 'table' and name not glob 'sqlite_*'",
    postgres: 'select tablename as name from pg_tables where schemaname = current_schema()',
    mysql: `select table_name as name from information_schema.tables
      where table_schema = database() and table_type = 'BASE TABLE'`,
  }[source.engine]
  const rows = await source.query<{ name: string }>(query)
  return rows.map(({ name }) => name).filter((name) => name !== MIGRATIONS_TABLE && name !== FORMATS_TABLE)
}

/** A transaction in which foreign keys wait. No order of tables would do for rows that refer to each other. */
async function inAnyOrder(to: Source, work: () => Promise<void>): Promise<void> {
  if (to.engine === 'mysql') {
    return to.kysely.connection().execute(async () => {
      await to.query('set foreign_key_checks = 0')
      await to.transaction(work).finally(() => to.query('set foreign_key_checks = 1'))
    })
  }
  await to.transaction(async () => {
    const keys = await to.query<{ change: string }>(
      `select format('alter table %s alter constraint %I', conrelid::regclass, conname) as change from pg_constraint
       where contype = 'f' and not condeferrable and connamespace = current_schema()::regnamespace`,
    )
    for (const { change } of keys) await to.query(`${change} deferrable`)
    await to.query('set constraints all deferred')
    await work()
    await to.query('set constraints all immediate')
    for (const { change } of keys) await to.query(`${change} not deferrable`)
  })
}

async function copyTable(from: Source, to: Source, table: string, { onProgress }: CopyOptions): Promise<number> {
  const total = await from.count({ table })
  let copied = 0
  try {
    onProgress?.({ table, copied, total })
    for await (const rows of pagesOf(from, table)) {
      copied += await to.insert(table, rows)
      onProgress?.({ table, copied, total })
    }
    const arrived = await to.count({ table })
    if (arrived !== total) throw new Error(`${arrived} of its ${total} rows arrived.`)
    return total
  } catch (cause) {
    throw new Error(`Cannot copy "${table}", so no row was copied: ${toError(cause).message}`, { cause })
  }
}

async function* pagesOf(from: Source, table: string): AsyncGenerator<Row[]> {
  // Generated columns are not in this list, and the target computes its own.
  const columns = await from.query<{ name: string }>('select name from pragma_table_info(?)', [table])
  const [info] = await from.query('select wr as has_no_rowid from pragma_table_list(?)', [table])
  const query = from.kysely
    .selectFrom(table)
    .select(columns.map(({ name }) => name))
    .limit(PAGE)
  const byRowid = query.select('rowid as zest_rowid').orderBy('zest_rowid')
  let next = info?.has_no_rowid ? query : byRowid
  for (let offset = PAGE; ; offset += PAGE) {
    const rows: Row[] = await next.execute()
    if (rows.length === 0) return
    next = info?.has_no_rowid ? query.offset(offset) : byRowid.where('rowid', '>', rows.at(-1)?.zest_rowid)
    yield rows.map(({ zest_rowid: _, ...row }) => row)
  }
}

/** The id of a row that was deleted from the end of a table is not handed out again. */
async function copyCounters(from: Source, to: Source, tables: string[]): Promise<void> {
  if ((await from.query("select 1 from sqlite_schema where name = 'sqlite_sequence'")).length === 0) return
  const counters = await from.query<{ name: string; id: string; seq: number | bigint }>(
    'select s.name, c.name as id, seq from sqlite_sequence as s, pragma_table_info(s.name) as c where c.pk',
  )
  for (const { name, id, seq } of counters.filter(({ name }) => tables.includes(name))) {
    const mysql = sql`alter table ${sql.table(name)} auto_increment = ${sql.lit(BigInt(seq) + 1n)}`
    await (to.engine === 'mysql' ? mysql : advanceSequence(name, id, seq)).execute(to.kysely)
  }
}
