import { unknownName } from '../core/errors.ts'
import { type Awaitable, andThen } from '../core/flow.ts'
import type { Connector } from './connector.ts'
import type { EngineName, Row } from './engines/engine.ts'
import { UPKEEP } from './query-events.ts'
import { type Kind, kindOf } from './values.ts'

export interface Column {
  name: string
  type: string
  kind: Kind
  isKey: boolean
  isNullable: boolean
  /** PostgreSQL: it has an index, and all that it has sort null highest. */
  isIndexedNullsHigh: boolean
  /** The most characters in a `varchar`. */
  length: number
  /** The bits of an integer or a float. */
  bits: number
  isUnsigned: boolean
  /** PostgreSQL: what an array holds. */
  element: Column | undefined
}

export type Columns = ReadonlyMap<string, Column>
type CachedColumns = { columns: Columns; version: number; until: number }

// Each takes a table's name and its schema, or null for the current one.
const DESCRIBE: Record<EngineName, string> = {
  sqlite: `select name, type, pk as is_key, not "notnull" as is_nullable from pragma_table_xinfo(?, ?)`,
  postgres: `select attname as name, format_type(atttypid, atttypmod) as type, not attnotnull as is_nullable,
      exists (select from pg_index where indrelid = attrelid and indisprimary and attnum = any (indkey)) as is_key,
      (select bool_and(indoption[array_position(indkey::int2[], attnum)] in (0, 3)) from pg_index
        where indrelid = attrelid and indisvalid and attnum = any (indkey)) as is_indexed_nulls_high
    from pg_attribute
    where attrelid = to_regclass(concat(quote_ident($2) || '.', quote_ident($1))) and attnum > 0 and not attisdropped`,
  mysql: `select column_name as name, column_type as type, column_key = 'PRI' as is_key, is_nullable = 'YES' as is_nullable
    from information_schema.columns where table_name = ? and table_schema = coalesce(?, database())`,
}

// SQLite keeps every number in 64 bits.
const BITS: Record<EngineName, Record<string, number>> = {
  sqlite: {},
  postgres: { smallint: 16, integer: 32, real: 32 },
  mysql: { tinyint: 8, smallint: 16, mediumint: 24, int: 32, float: 32 },
}

/** Milliseconds for which a table is remembered, since another process may change it. */
const MEMORY = 1000

/** The columns of each table. They let a value be checked before an engine can misread it. */
export class Catalog {
  readonly #connector: Connector
  readonly #tables = new Map<string, CachedColumns>()
  readonly #renewals = new Map<string, Promise<Columns>>()

  constructor(connector: Connector) {
    this.#connector = connector
  }

  /** Throws unless the table has all of these columns. Cached columns are read again if `isUsable` rejects them. */
  columns(table: string, names: readonly string[], isUsable: (columns: Columns) => boolean): Awaitable<Columns> {
    const known = this.#tables.get(table)
    if (known?.version !== this.#connector.schemaVersion) return this.#load(table, names)
    return andThen(performance.now() < known.until ? known.columns : this.#renew(table), (columns) =>
      names.every((name) => columns.has(name)) && isUsable(columns) ? columns : this.#load(table, names),
    )
  }

  /** Callers share one query, except in a transaction, which has its own view and its own connection. */
  #renew(table: string): Promise<Columns> {
    if (this.#connector.scope) return this.#load(table, [])
    const renewal = this.#renewals.get(table) ?? this.#load(table, []).finally(() => this.#renewals.delete(table))
    this.#renewals.set(table, renewal)
    return renewal
  }

  async #load(table: string, names: readonly string[]): Promise<Columns> {
    const version = this.#connector.schemaVersion
    const columns = await readColumns(this.#connector, table)
    if (columns.size === 0) throw unknownName('table', table, [], 'Is there a migration for it, and has that run?')
    this.#tables.set(table, { columns, version, until: performance.now() + MEMORY })
    const missing = names.find((name) => !columns.has(name))
    if (missing !== undefined) throw unknownName(`column of "${table}"`, missing, columns.keys())
    return columns
  }
}

/** Empty where there is no such table. With `isOwn`, PostgreSQL looks only in the first schema of its path. */
export async function readColumns(connector: Connector, table: string, { isOwn = false } = {}): Promise<Columns> {
  const { engine } = connector.config
  const [name, schema = null] = table.split('.').reverse()
  const query = isOwn ? DESCRIBE[engine].replace('$2', 'coalesce($2, current_schema())') : DESCRIBE[engine]
  const { rows } = await connector.run(`${query} ${UPKEEP}`, [name, schema])
  if (engine === 'mysql' && rows.some((row) => row.type === 'longtext')) await markJson(connector, table, rows)
  return new Map(rows.map((row) => [String(row.name), toColumn(row, engine)]))
}

/** MariaDB lists a JSON column as `longtext`, and only its check gives it away. */
async function markJson(connector: Connector, table: string, columns: Row[]): Promise<void> {
  const name = table.replaceAll('`', '``').replace('.', '`.`')
  const { rows } = await connector.run(`show create table \`${name}\` ${UPKEEP}`)
  const definition = String(rows[0]?.['Create Table'])
  for (const column of columns) if (definition.includes(`json_valid(\`${column.name}\`)`)) column.type = 'json'
}

function toColumn(row: Row, engine: EngineName): Column {
  const type = String(row.type).toLowerCase()
  const isArray = engine === 'postgres' && type.endsWith('[]')
  return {
    name: String(row.name),
    type,
    kind: kindOf(type),
    isKey: Boolean(row.is_key),
    isNullable: Boolean(row.is_nullable),
    isIndexedNullsHigh: Boolean(row.is_indexed_nulls_high),
    length: Number(/char.*\((\d+)\)/.exec(type)?.[1] ?? Number.POSITIVE_INFINITY),
    bits: BITS[engine][type.replace(/\W.*/, '')] ?? 64,
    isUnsigned: engine === 'mysql' && type.includes('unsigned'),
    element: isArray ? toColumn({ ...row, type: type.slice(0, -2) }, engine) : undefined,
  }
}
