import { type CompiledQuery, type Kysely, sql } from 'kysely'
import { LRUCache } from 'lru-cache'
import { type Awaitable, andThen } from '../core/flow.ts'
import type { Catalog, Columns } from './catalog.ts'
import type { Connector } from './connector.ts'
import type { Row } from './engines/engine.ts'
import { badValue } from './errors.ts'
import type { Find, UnknownTables } from './query-types.ts'
import { type AnyWhere, namesIn, toCondition, toMatches } from './where.ts'

export type AnyFind = Find<UnknownTables, string>
type Select = { table: string; fields: string[]; where: AnyWhere; order: Sort[]; limit?: number; offset?: number }
type Sort = { name: string; isDescending: boolean }

/** `find` and `count`. */
export class Reads {
  readonly #connector: Connector
  readonly #kysely: Kysely<UnknownTables>
  readonly #catalog: Catalog
  /** SQL by the shape of a `find`. Building it each time would add a quarter to a small read. */
  readonly #compiled = new LRUCache<string, string>({
    max: 500,
    maxEntrySize: 5000,
    sizeCalculation: (sql) => sql.length,
  })

  constructor(connector: Connector, kysely: Kysely<UnknownTables>, catalog: Catalog) {
    this.#connector = connector
    this.#kysely = kysely
    this.#catalog = catalog
  }

  find({ table, fields = [], where = {}, order = [], limit, offset }: AnyFind): Awaitable<Row[]> {
    const select: Select = {
      table,
      fields: listOf(fields),
      where,
      order: listOf(order).map(parseOrder),
      // SQLite and MySQL take no offset without a limit.
      limit: checkCount('limit', limit ?? (offset === undefined ? undefined : Number.MAX_SAFE_INTEGER)),
      offset: checkCount('offset', offset),
    }
    const names = [...select.fields, ...namesIn(where), ...select.order.map(({ name }) => name)]
    return andThen(this.#catalog.columns(table, names), (columns) => {
      const { sql, parameters } = this.#compile(select, columns)
      return andThen(this.#connector.run(sql, parameters), ({ rows }) => rows)
    })
  }

  async count({ table, where = {} }: Pick<AnyFind, 'table' | 'where'>): Promise<number> {
    const columns = await this.#catalog.columns(table, namesIn(where))
    const query = this.#kysely.selectFrom(table).select(sql<number>`count(*)`.as('total'))
    return (await query.where(toCondition(where, columns)).executeTakeFirstOrThrow()).total
  }

  #compile(select: Select, columns: Columns): Pick<CompiledQuery, 'sql' | 'parameters'> {
    const { table, fields, where, order, limit, offset } = select
    if (typeof where === 'function') return this.#build(select, columns)
    const matches = toMatches(where, columns)
    const tests = matches.map(({ name, values, orNull }) => [name, values.length, orNull])
    const paging = [limit, offset].filter((count) => count !== undefined)
    const shape = JSON.stringify([this.#connector.schemaVersion, table, fields, tests, order, paging.length])
    const known = this.#compiled.get(shape)
    const sql = known ?? this.#build(select, columns).sql
    if (!known) this.#compiled.set(shape, sql)
    return { sql, parameters: [...matches.flatMap(({ values }) => values), ...paging] }
  }

  #build({ table, fields, where, order, limit, offset }: Select, columns: Columns): CompiledQuery {
    const from = this.#kysely.selectFrom(table)
    let query = fields.length > 0 ? from.select(fields) : from.selectAll()
    if (typeof where === 'function' || namesIn(where).length > 0) query = query.where(toCondition(where, columns))
    for (const { name, isDescending } of order) {
      // Null sorts lowest on the other two. Saying so where there are no nulls would keep PostgreSQL from its index.
      const placesNulls = this.#connector.config.engine === 'postgres' && columns.get(name)?.isNullable
      query = query.orderBy(sql.id(name), (by) => {
        if (isDescending) return placesNulls ? by.desc().nullsLast() : by.desc()
        return placesNulls ? by.nullsFirst() : by
      })
    }
    if (limit !== undefined) query = query.limit(limit)
    return (offset === undefined ? query : query.offset(offset)).compile()
  }
}

function listOf(items: string | readonly string[]): string[] {
  return typeof items === 'string' ? [items] : [...items]
}

function parseOrder(text: string): Sort {
  const words = text.trim()
  const direction = /\s(asc|desc)$/i.exec(words)
  return { name: words.slice(0, direction?.index).trimEnd(), isDescending: direction?.[1]?.length === 4 }
}

function checkCount(name: string, value: number | undefined): number | undefined {
  if (value === undefined || (Number.isSafeInteger(value) && value >= 0)) return value
  throw badValue(`The ${name} must be a whole number from 0 up.`)
}
