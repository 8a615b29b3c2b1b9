import { type CompiledQuery, type Kysely, type SelectQueryBuilder, sql } from 'kysely'
import { LRUCache } from 'lru-cache'
import { type Awaitable, andThen } from '../core/flow.ts'
import type { Catalog, Columns } from './catalog.ts'
import { type Connector, PARAMETER_LIMITS } from './connector.ts'
import type { Row } from './engines/engine.ts'
import { badValue } from './errors.ts'
import type { Find, UnknownTables } from './query-types.ts'
import { type AnyWhere, namesIn, toCondition, toMatches, whereFits } from './where.ts'

export type AnyFind = Find<UnknownTables, string>
type Select = { table: string; fields: string[]; where: AnyWhere; order: Sort[]; limit?: number; offset?: number }
type Sort = { name: string; isDescending: boolean }
type Query = SelectQueryBuilder<UnknownTables, string, object>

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
    const found = this.#catalog.columns(table, names, (known) => whereFits(where, known))
    return andThen(found, (columns) => {
      const { sql, parameters } = this.#compile(select, columns)
      return andThen(this.#connector.run(sql, parameters), ({ rows }) => rows)
    })
  }

  async count({ table, where = {} }: Pick<AnyFind, 'table' | 'where'>): Promise<number> {
    const columns = await this.#catalog.columns(table, namesIn(where), (known) => whereFits(where, known))
    const query = this.#kysely.selectFrom(table).select(sql<number>`count(*)`.as('total'))
    return (await query.where(toCondition(where, columns)).executeTakeFirstOrThrow()).total
  }

  #compile(select: Select, columns: Columns): Pick<CompiledQuery, 'sql' | 'parameters'> {
    const { table, fields, where, order, limit, offset } = select
    // Null sorts lowest on the other two. Saying so where there are no nulls would keep PostgreSQL from its index.
    const isPostgres = this.#connector.config.engine === 'postgres'
    const nullable = isPostgres ? order.map(({ name }) => name).filter((name) => columns.get(name)?.isNullable) : []
    const halves = nullable.length > 0 && this.#buildInHalves(select, columns, nullable)
    if (halves) return halves
    if (typeof where === 'function') return this.#build(select, columns, nullable)
    const matches = toMatches(where, columns)
    const parameters: unknown[] = []
    // No name can hold a NUL, so no two shapes can read the same.
    let shape = `${table}\0${fields.length}\0${fields.join('\0')}\0\0${nullable.join('\0')}\0\0`
    for (const { name, values, orNull } of matches) {
      shape += `${name}\0${orNull ? 'or null' : 'in'} ${values.length}\0`
      for (const value of values) parameters.push(value)
    }
    for (const { name, isDescending } of order) shape += `${name}\0${isDescending ? 'desc' : 'asc'}\0`
    for (const count of [limit, offset]) if (count !== undefined) shape += `\0${parameters.push(count)}`

    const known = this.#compiled.get(shape)
    const sql = known ?? this.#build(select, columns, nullable).sql
    if (!known) this.#compiled.set(shape, sql)
    return { sql, parameters }
  }

  #build(select: Select, columns: Columns, nullable: string[]): CompiledQuery {
    return page(sorted(this.#select(select, columns), select.order, nullable), select).compile()
  }

  /**
   * PostgreSQL's usual index sorts null highest, so it cannot give the whole order. It does give the first rows with
   * a value and the first without, and the page is among those.
   */
  #buildInHalves(select: Select, columns: Columns, [name = '', ...others]: string[]): CompiledQuery | undefined {
    const { fields, order, limit = Number.MAX_SAFE_INTEGER, offset = 0 } = select
    if (limit + offset >= Number.MAX_SAFE_INTEGER || !columns.get(name)?.isIndexedNullsHigh) return undefined
    const needed = fields.length > 0 ? [...new Set([...fields, ...order.map((sort) => sort.name)])] : []
    const rows = sorted(this.#select({ ...select, fields: needed }, columns), order, others).limit(limit + offset)
    const half = (test: 'is' | 'is not') => rows.where(sql.id(name), test, null)
    const from = this.#kysely.selectFrom(sql<Row>`(${half('is not')} union all ${half('is')})`.as('halves'))
    const both = (fields.length > 0 ? from.select(fields) : from.selectAll()) as Query
    const query = page(sorted(both, order, [name, ...others]), select).compile()
    return query.parameters.length > PARAMETER_LIMITS.postgres ? undefined : query
  }

  #select({ table, fields, where }: Select, columns: Columns): Query {
    const from = this.#kysely.selectFrom(table)
    const query = fields.length > 0 ? from.select(fields) : from.selectAll()
    // The brackets keep an "or" in a callback's raw SQL from reaching what is added to it.
    if (typeof where === 'function') return query.where((eb) => eb.parens(toCondition(where, columns)(eb)))
    return namesIn(where).length > 0 ? query.where(toCondition(where, columns)) : query
  }
}

function sorted(query: Query, order: Sort[], nullsLowest: string[]): Query {
  return order.reduce(
    (query, { name, isDescending }) =>
      query.orderBy(sql.id(name), (by) => {
        if (!nullsLowest.includes(name)) return isDescending ? by.desc() : by
        return isDescending ? by.desc().nullsLast() : by.nullsFirst()
      }),
    query,
  )
}

function page(query: Query, { limit, offset }: Select): Query {
  const limited = limit === undefined ? query : query.limit(limit)
  return offset === undefined ? limited : limited.offset(offset)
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
