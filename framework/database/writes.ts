import { type Kysely, type RawBuilder, sql } from 'kysely'
import type { Catalog, Column, Columns } from './catalog.ts'
import { fitToWrite } from './column-values.ts'
import type { Connector } from './connector.ts'
import type { Row } from './engines/engine.ts'
import type { UnknownTables } from './query-types.ts'
import { fromInteger } from './values.ts'
import { type AnyWhere, MAX_PARAMETERS, namesIn, toCondition } from './where.ts'

/** Well inside the 16 MB that MariaDB accepts in one statement, even with every byte escaped. */
const MAX_BATCH_SIZE = 2_000_000

/** `insert`, `update` and `delete`. */
export class Writes {
  readonly #connector: Connector
  readonly #kysely: Kysely<UnknownTables>
  readonly #catalog: Catalog

  constructor(connector: Connector, kysely: Kysely<UnknownTables>, catalog: Catalog) {
    this.#connector = connector
    this.#kysely = kysely
    this.#catalog = catalog
  }

  /** Gives the row's primary key, where that is one column. */
  async insertOne(table: string, given: Row): Promise<unknown> {
    const columns = await this.#catalog.columns(table, Object.keys(given))
    const row = fitRow(given, columns)
    const key = keyOf(columns)
    const query = this.#insertion(table, [row])
    if (!key) return void (await query.execute())
    if (this.#connector.config.engine === 'mysql') {
      const { insertId } = await query.executeTakeFirstOrThrow()
      return insertId === undefined ? row[key.name] : fromInteger(insertId)
    }
    const inserted = await query.returning(key.name).executeTakeFirst()
    await this.#passGivenIds(table, key, [row])
    return inserted?.[key.name]
  }

  async insertMany(table: string, given: readonly Row[]): Promise<number> {
    if (given.length === 0) return 0
    const columns = await this.#catalog.columns(table, [...new Set(given.flatMap((row) => Object.keys(row)))])
    const rows = given.map((row) => fitRow(row, columns))
    await this.#connector.transaction(async () => {
      for (const batch of batches(rows)) {
        await this.#insertion(table, batch).execute()
        await this.#passGivenIds(table, keyOf(columns), batch)
      }
    })
    return rows.length
  }

  async update(table: string, given: Row, where: AnyWhere): Promise<number> {
    const columns = await this.#catalog.columns(table, [...Object.keys(given), ...requireNames('update', where)])
    const values = fitRow(given, columns)
    if (Object.keys(values).length === 0) throw new TypeError(`The update of "${table}" has no values to set.`)
    const query = this.#kysely.updateTable(table).set(values).where(toCondition(where, columns))
    return Number((await query.executeTakeFirstOrThrow()).numUpdatedRows)
  }

  async delete(table: string, where: AnyWhere): Promise<number> {
    const columns = await this.#catalog.columns(table, requireNames('delete', where))
    const query = this.#kysely.deleteFrom(table).where(toCondition(where, columns))
    return Number((await query.executeTakeFirstOrThrow()).numDeletedRows)
  }

  #insertion(table: string, rows: Row[]) {
    const into = this.#kysely.insertInto(table)
    const isBlank = Object.keys(rows[0] ?? {}).length === 0
    return isBlank && this.#connector.config.engine !== 'mysql' ? into.defaultValues() : into.values(rows)
  }

  /** SQLite and MySQL go on counting after an id that was given by hand. PostgreSQL has to be told. */
  async #passGivenIds(table: string, key: Column | undefined, rows: Row[]): Promise<void> {
    if (this.#connector.config.engine !== 'postgres' || key?.kind !== 'integer') return
    const ids = rows.map((row) => row[key.name]).filter((id) => typeof id === 'number' || typeof id === 'bigint')
    const [highest] = ids.sort((a, b) => (a < b ? 1 : -1))
    if (highest !== undefined) await advanceSequence(table, key.name, highest).execute(this.#kysely)
  }
}

/** Makes PostgreSQL's next id for a column greater than `id`. */
export function advanceSequence(table: string, column: string, id: number | bigint): RawBuilder<unknown> {
  const quoted = `"${table.replaceAll('"', '""').replace('.', '"."')}"`
  return sql`select setval(name, ${id}) from pg_get_serial_sequence(${quoted}, ${column}) as name
    where ${id} > coalesce(pg_sequence_last_value(name), 0)`
}

function fitRow(row: Row, columns: Columns): Row {
  const given = Object.entries(row).filter(([, value]) => value !== undefined)
  return Object.fromEntries(given.map(([name, value]) => [name, fitToWrite(value, columns.get(name) as Column)]))
}

function keyOf(columns: Columns): Column | undefined {
  const keys = [...columns.values()].filter((column) => column.isKey)
  return keys.length === 1 ? keys[0] : undefined
}

function requireNames(verb: string, where: AnyWhere | undefined): string[] {
  const names = namesIn(where ?? {})
  if (names.length > 0 || typeof where === 'function') return names
  throw new TypeError(`An empty "where" would ${verb} every row. If you mean that, pass (eb) => eb.lit(true).`)
}

/** Runs of rows that fit in one statement. They name the same columns, or SQLite would put null for a default. */
function* batches(rows: Row[]): Generator<Row[]> {
  let batch: Row[] = []
  let shape = ''
  let size = 0
  for (const row of rows) {
    const names = Object.keys(row)
    const rowShape = names.sort().join()
    const rowSize = Object.values(row).reduce<number>((sum, value) => sum + sizeOf(value), 0)
    const isFull = (batch.length + 1) * names.length > MAX_PARAMETERS || size + rowSize > MAX_BATCH_SIZE
    if (batch.length > 0 && (isFull || rowShape !== shape || names.length === 0)) {
      yield batch
      batch = []
      size = 0
    }
    batch.push(row)
    shape = rowShape
    size += rowSize
  }
  yield batch
}

function sizeOf(value: unknown): number {
  return typeof value === 'string' || value instanceof Uint8Array ? value.length : 8
}
