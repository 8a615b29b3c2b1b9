import { unknownName } from '../core/errors.ts'
import type { Awaitable } from '../core/flow.ts'
import type { Connector } from './connector.ts'
import type { EngineName, Row } from './engines/engine.ts'
import { type Kind, kindOf } from './values.ts'

export interface Column {
  name: string
  type: string
  kind: Kind
  isKey: boolean
  isNullable: boolean
  /** The most characters in a `varchar`. */
  length: number
  /** An integer column takes values from minus this up to just below it. */
  range: bigint
}

export type Columns = ReadonlyMap<string, Column>

// Each takes a table's name and its schema, or null for the current one.
const DESCRIBE: Record<EngineName, string> = {
  sqlite: `select name, type, pk as is_key, not "notnull" as is_nullable from pragma_table_xinfo(?, ?)`,
  postgres: `select attname as name, format_type(atttypid, atttypmod) as type, not attnotnull as is_nullable,
      exists (select from pg_index where indrelid = attrelid and indisprimary and attnum = any (indkey)) as is_key
    from pg_attribute
    where attrelid = to_regclass(concat(quote_ident($2) || '.', quote_ident($1))) and attnum > 0 and not attisdropped`,
  mysql: `select column_name as name, column_type as type, column_key = 'PRI' as is_key, is_nullable = 'YES' as is_nullable
    from information_schema.columns where table_name = ? and table_schema = coalesce(?, database())`,
}

/** The columns of each table, read once. They let a value be checked before an engine can misread it. */
export class Catalog {
  readonly #connector: Connector
  readonly #tables = new Map<string, { columns: Columns; version: number }>()

  constructor(connector: Connector) {
    this.#connector = connector
  }

  /** Throws unless the table has all of these columns. */
  columns(table: string, names: readonly string[]): Awaitable<Columns> {
    const known = this.#tables.get(table)
    const isFresh = known?.version === this.#connector.schemaVersion && names.every((name) => known.columns.has(name))
    return isFresh ? known.columns : this.#load(table, names)
  }

  async #load(table: string, names: readonly string[]): Promise<Columns> {
    const version = this.#connector.schemaVersion
    const columns = await readColumns(this.#connector, table)
    if (columns.size === 0) throw unknownName('table', table, [], 'Is there a migration for it, and has that run?')
    this.#tables.set(table, { columns, version })
    const missing = names.find((name) => !columns.has(name))
    if (missing !== undefined) throw unknownName(`column of "${table}"`, missing, columns.keys())
    return columns
  }
}

/** Empty where there is no such table. */
export async function readColumns(connector: Connector, table: string): Promise<Columns> {
  const { engine } = connector.config
  const [name, schema = null] = table.split('.').reverse()
  const { rows } = await connector.run(DESCRIBE[engine], [name, schema])
  if (engine === 'mysql' && rows.some((row) => row.type === 'longtext')) await markJson(connector, table, rows)
  return new Map(rows.map((row) => [String(row.name), toColumn(row, engine)]))
}

/** MariaDB lists a JSON column as `longtext`, and only its check gives it away. */
async function markJson(connector: Connector, table: string, columns: Row[]): Promise<void> {
  const { rows } = await connector.run(`show create table \`${table.replaceAll('`', '``').replace('.', '`.`')}\``)
  const definition = String(rows[0]?.['Create Table'])
  for (const column of columns) if (definition.includes(`json_valid(\`${column.name}\`)`)) column.type = 'json'
}

function toColumn(row: Row, engine: EngineName): Column {
  const type = String(row.type).toLowerCase()
  const isNarrow = engine === 'postgres' && type !== 'bigint'
  const bits = isNarrow ? (type === 'smallint' ? 15n : 31n) : type.includes('unsigned') ? 64n : 63n
  return {
    name: String(row.name),
    type,
    kind: kindOf(type),
    isKey: Boolean(row.is_key),
    isNullable: Boolean(row.is_nullable),
    length: Number(/char.*\((\d+)\)/.exec(type)?.[1] ?? Number.POSITIVE_INFINITY),
    range: 1n << bits,
  }
}
