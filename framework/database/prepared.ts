// Building a query with Kysely costs more than running a small one on SQLite, so `prepare` builds it once.

import { type CompiledQuery, type Expression, expressionBuilder, type Kysely } from 'kysely'
import { LRUCache } from 'lru-cache'

/** What `selectFrom` leads to. */
export interface Read<Row> {
  readonly isSelectQueryBuilder: true
  compile(): CompiledQuery
  execute(): Promise<Row[]>
}

/** What a caller passes, where the query's author has written these placeholders. */
export type ValuesOf<T> =
  T extends Expression<infer Value>
    ? Extract<Value, string | number | bigint | boolean | Date | Uint8Array | null>
    : T extends object
      ? { [Key in keyof T]: ValuesOf<T[Key]> }
      : Extract<T, undefined>

/** Stands in a compiled query for the value with this number. */
class Placeholder {
  readonly index: number

  constructor(index: number) {
    this.index = index
  }
}

export function prepare<Tables, Args extends unknown[], Row>(
  kysely: Kysely<Tables>,
  build: (kysely: Kysely<Tables>, ...placeholders: Args) => Read<Row>,
): (...args: unknown[]) => Promise<Row[]> {
  const byShape = new LRUCache<string, CompiledQuery>({
    max: 100,
    maxEntrySize: 5000,
    sizeCalculation: ({ sql }) => sql.length,
  })

  return async (...args) => {
    const values: unknown[] = []
    const shape = shapeOf(args, values)
    let query = byShape.get(shape)
    if (!query) {
      query = build(kysely, ...(withPlaceholders(args, { count: 0 }) as Args)).compile()
      byShape.set(shape, query)
    }
    const parameters = query.parameters.map((one) => (one instanceof Placeholder ? values[one.index] : one))
    return (await kysely.executeQuery<Row>({ ...query, parameters })).rows
  }
}

/** All that `build` can tell about its arguments. Their values are added to `values`. */
function shapeOf(given: unknown, values: unknown[]): string {
  if (given === undefined) return '-'
  if (isGroup(given)) return `{${JSON.stringify(Object.keys(given))}${shapeOf(Object.values(given), values)}`
  if (Array.isArray(given)) {
    let shape = '['
    for (const item of given) shape += shapeOf(item, values)
    return `${shape}]`
  }
  if (given instanceof Object && !(given instanceof Date || given instanceof Uint8Array)) {
    throw new TypeError('A prepared read takes values, lists and plain objects. For an instance, pass { ...it }.')
  }
  values.push(given)
  return '?'
}

function withPlaceholders(given: unknown, made: { count: number }): unknown {
  if (given === undefined) return undefined
  if (Array.isArray(given)) return Array.from(given, (item) => withPlaceholders(item, made))
  if (!isGroup(given)) return expressionBuilder().val(new Placeholder(made.count++))
  return Object.fromEntries(Object.entries(given).map(([key, item]) => [key, withPlaceholders(item, made)]))
}

function isGroup(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false
  const prototype = Object.getPrototypeOf(value)
  return prototype === Object.prototype || prototype === null
}
