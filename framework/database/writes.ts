import { type Kysely, type RawBuilder, sql } from 'kysely'
import type { Catalog, Column, Columns } from './catalog.ts'
import { fitToWrite, needsNoConversion } from './column-values.ts'
import type { Connector } from './connector.ts'
import type { Row } from './engines/engine.ts'
import type { UnknownTables } from './query-types.ts'
import { fromInteger } from './values.ts'
import { type AnyWhere, MAX_PARAMETERS, namesIn, toCondition, whereFits } from './where.ts'

type Advance = RawBuilder<{ is_stuck: boolean }>

/** Well inside the 16 MB that MariaDB accepts in one statement, even with every byte escaped. */
const MAX_BATCH_SIZE = 2_000_000

/** `insert`, `update` and `delete`. */
export class Writes {
  readonly #connector: Connector
  readonly #kysely: Kysely<UnknownTables>
  readonly #catalog: Catalog
  readonly #warnedOf = new Set<string>()

  constructor(connector: Connector, kysely: Kysely<UnknownTables>, catalog: Catalog) {
    this.#connector = connector
    this.#kysely = kysely
    this.#catalog = catalog
  }

  /** Gives the row's primary key, where that is one column. */
  async insertOne(table: string, given: Row): Promise<unknown> {
    const columns = await this.#catalog.columns(table, Object.keys(given), (known) => rowFits(given, known))
    const row = fitRow(given, columns)
    const key = keyOf(columns)
    const query = this.#insertion(table, [row])
    if (!key) return void (await query.execute())
    if (this.#connector.config.engine === 'mysql') {
      const { insertId } = await query.executeTakeFirstOrThrow()
      return insertId === undefined ? row[key.name] : fromInteger(insertId)
    }
    // In one statement, so that nothing can fail once the row is in.
    const advance = this.#advancePastGivenIds(table, key, [row])
    const extra = advance ? [sql`(${advance})`.as('zest_is_stuck')] : []
    const inserted: Row | undefined = await query.returning([key.name, ...extra]).executeTakeFirst()
    if (inserted?.zest_is_stuck) this.#warnOfSequence(table)
    return inserted?.[key.name]
  }

  async insertMany(table: string, given: readonly Row[]): Promise<number> {
    if (given.length === 0) return 0
    const names = [...new Set(given.flatMap((row) => Object.keys(row)))]
    const columns = await this.#catalog.columns(table, names, (known) => given.every((row) => rowFits(row, known)))
    const rows = given.map((row) => fitRow(row, columns))
    await this.#connector.transaction(async () => {
      for (const batch of batches(rows)) {
        await this.#insertion(table, batch).execute()
        const advanced = await this.#advancePastGivenIds(table, keyOf(columns), batch)?.execute(this.#kysely)
        if (advanced?.rows[0]?.is_stuck) this.#warnOfSequence(table)
      }
    })
    return rows.length
  }

  async update(table: string, given: Row, where: AnyWhere): Promise<number> {
    const names = [...Object.keys(given), ...requireNames('update', where)]
    const columns = await this.#catalog.columns(
      table,
      names,
      (known) => rowFits(given, known) && whereFits(where, known),
    )
    const values = fitRow(given, columns)
    if (Object.keys(values).length === 0) return 0
    const query = this.#kysely.updateTable(table).set(values).where(toCondition(where, columns))
    return Number((await query.executeTakeFirstOrThrow()).numUpdatedRows)
  }

  async delete(table: string, where: AnyWhere): Promise<number> {
    const columns = await this.#catalog.columns(table, requireNames('delete', where), (known) =>
      whereFits(where, known),
    )
    const query = this.#kysely.deleteFrom(table).where(toCondition(where, columns))
    return Number((await query.executeTakeFirstOrThrow()).numDeletedRows)
  }

  #insertion(table: string, rows: Row[]) {
    const into = this.#kysely.insertInto(table)
    const isBlank = Object.keys(rows[0] ?? {}).length === 0
    return isBlank && this.#connector.config.engine !== 'mysql' ? into.defaultValues() : into.values(rows)
  }

  /** SQLite and MySQL go on counting after an id that was given by hand. PostgreSQL has to be told. */
  #advancePastGivenIds(table: string, key: Column | undefined, rows: Row[]): Advance | undefined {
    if (this.#connector.config.engine !== 'postgres' || key?.kind !== 'integer') return undefined
    const ids = rows.map((row) => row[key.name]).filter((id) => typeof id === 'number' || typeof id === 'bigint')
    const [highest] = ids.sort((a, b) => (a < b ? 1 : -1))
    return highest === undefined ? undefined : advanceSequence(table, key.name, highest)
  }

  #warnOfSequence(table: string): void {
    if (this.#warnedOf.has(table)) return
    this.#warnedOf.add(table)
    this.#connector.log.warn(
      `A row of "${table}" was given its id by hand, and a later row may clash with it, because this role may not ` +
        'move the sequence on. Grant the role USAGE and UPDATE on the sequence.',
    )
  }
}

/** Makes PostgreSQL's next id for a column greater than `id`, and never lowers it. `is_stuck` if the role may not. */
export function advanceSequence(table: string, column: string, id: number | bigint): Advance {
  const quoted = `"${table.replaceAll('"', '""').replace('.', '"."')}"`
  // A sequence that is new or restarted has no last value, and only drawing from it tells where it stands.
  return sql`select case
      when seqincrement < 0 or given not between seqstart and seqmax then false
      when not (has_sequence_privilege(seqrelid, 'update') and has_sequence_privilege(seqrelid, 'usage, select')) then true
      when given >= coalesce(pg_sequence_last_value(seqrelid) + 1::numeric, nextval(seqrelid))
        then setval(seqrelid, given) is null
      else false
    end as is_stuck
    from pg_sequence, cast(${id} as bigint) as given
    where seqrelid = pg_get_serial_sequence(${quoted}, ${column})::regclass`
}

function rowFits(row: Row, columns: Columns): boolean {
  return Object.keys(row).every((name) => needsNoConversion(row[name], columns.get(name) as Column))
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
