import { existsSync } from 'node:fs'
import { sql } from 'kysely'
import { toError } from '../../core/errors.ts'
import type { Source } from '../../database/source.ts'
import { MIGRATIONS_TABLE } from '../../database/tools/migrations.ts'
import { FORMATS_TABLE } from '../../database/tools/module-tables.ts'
import { advanceSequence } from '../../database/writes.ts'
import { type Progress, TableCopy } from './copy-table.ts'
import { hasTriggers, load, restoreTriggers } from './copy-target.ts'

export interface CopyOptions {
  /** Makes the tables that no migration makes. It runs once the target is migrated. */
  prepare?: (target: Source) => unknown
  /** Tables to leave behind. */
  skip?: readonly string[]
  onProgress?: Progress
  /** Hears that the copy failed with the target's triggers on, and starts again with them paused. */
  onRetry?: (reason: Error) => void
}

/**
 * Copies every row of a SQLite database into an empty PostgreSQL or MySQL one, and gives the number of rows in each
 * table. It commits only once it has read every value back equal. The SQLite database takes no writes meanwhile.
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
  await options.prepare?.(to)
  const present = await tablesOf(to)
  const made = tables.filter((table) => present.includes(table))
  await empty(to, made)
  const absent = tables.filter((table) => !present.includes(table))
  if (absent.length > 0) {
    throw new Error(`No migration makes these tables: ${absent.join(', ')}. Add one, or skip them. No row was copied.`)
  }

  return from.transaction(async () => {
    const [orphan] = await from.query('select * from pragma_foreign_key_check limit 1')
    if (orphan) throw new Error(`Rows in "${orphan.table}" refer to no row in "${orphan.parent}". Mend them first.`)
    // Ahead of the rows, since on MySQL this commits, and nothing may fail once they are in.
    await copyCounters(from, to, tables)
    const copies: TableCopy[] = []
    for (const table of tables) copies.push(await TableCopy.plan(from, to, table))
    await copyRows(to, copies, options)
    return Object.fromEntries(copies.map(({ table, total }) => [table, total]))
  })
}

/** Rows that the migrations have just put there are in the source too. Without them, a failed copy can run again. */
async function empty(to: Source, tables: string[]): Promise<void> {
  const seeded: string[] = []
  for (const table of tables) if (await to.findOne({ table })) seeded.push(table)
  if (seeded.length === 0) return
  await load(to, { pauseTriggers: true }, async () => {
    for (const table of seeded) await to.delete(table, (eb) => eb.lit(true))
  })
}

/** A trigger may fill what only the target has, such as a search column. So triggers stay on unless they do harm. */
async function copyRows(to: Source, copies: TableCopy[], { onProgress, onRetry }: CopyOptions): Promise<void> {
  async function forEach(work: (copy: TableCopy) => Promise<void>): Promise<void> {
    for (const copy of copies) {
      await work(copy).catch((cause) => {
        throw new Error(`Cannot copy "${copy.table}", so no row was copied: ${toError(cause).message}`, { cause })
      })
    }
  }
  const write = () => forEach((copy) => copy.write(onProgress))
  const verify = () => forEach((copy) => copy.verify())
  try {
    await load(to, { verify }, write)
  } catch (error) {
    if (!(await hasTriggers(to))) throw error
    onRetry?.(toError(error))
    await load(to, { verify, pauseTriggers: true }, write)
  }
}

async function checkEnds(from: Source, to: Source, { skip }: CopyOptions): Promise<void> {
  if (from.engine !== 'sqlite' || to.engine === 'sqlite')
    throw new Error('A copy goes from SQLite to PostgreSQL or MySQL.')
  if (from.file && !existsSync(from.file)) throw new Error(`There is no database at ${from.file}.`)
  const pending = (await from.status()).find(({ state }) => state === 'pending')
  if (pending) throw new Error(`The migration ${pending.name} has not run on the SQLite database. Migrate that first.`)
  await restoreTriggers(to)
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
