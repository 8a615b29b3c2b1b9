import { type Expression, type ExpressionBuilder, type SqlBool, sql } from 'kysely'
import type { Column, Columns } from './catalog.ts'
import { fit, needsNoConversion } from './column-values.ts'
import { badValue } from './errors.ts'
import type { UnknownTables, Where } from './query-types.ts'

export type AnyWhere = Where<UnknownTables, string>
type Callback = (eb: ExpressionBuilder<UnknownTables, string>) => Expression<SqlBool>

/** The column equals one of the values, or is null where that is allowed. */
export type Match = { name: string; values: unknown[]; orNull: boolean }

/** SQLite's limit, which is the lowest, less room for the rest of a statement. */
export const MAX_PARAMETERS = 32_000

export function namesIn(where: AnyWhere): string[] {
  if (typeof where === 'function') return []
  if (typeof where === 'object' && where !== null && !Array.isArray(where) && !('toOperationNode' in where)) {
    return Object.keys(where)
  }
  throw new TypeError('A "where" must be an object such as { id: 7 }, or a callback such as (eb) => eb("id", ">", 7).')
}

/** Whether all of its values go to their columns as they are. */
export function whereFits(where: AnyWhere, columns: Columns): boolean {
  if (typeof where === 'function') return true
  for (const name of Object.keys(where)) {
    const [given, column] = [where[name], columns.get(name) as Column]
    const list: unknown[] = Array.isArray(given) ? given : [given]
    if (list.length <= MAX_PARAMETERS && !list.every((value) => needsNoConversion(value, column))) return false
  }
  return true
}

/** Leaves out each value that its column cannot hold, since no row has it. */
export function toMatches(where: Record<string, unknown>, columns: Columns): Match[] {
  return Object.entries(where).map(([name, given]) => {
    const column = columns.get(name) as Column
    const list: unknown[] = Array.isArray(given) ? given : [given]
    if (list.length > MAX_PARAMETERS) throw badValue(`The list for "${name}" has over ${MAX_PARAMETERS} values.`)
    const values = list.filter((value) => value !== null).map((value) => fitToCompare(value, column))
    return { name, values: values.filter((value) => value !== undefined), orNull: list.includes(null) }
  })
}

export function toCondition(where: AnyWhere, columns: Columns): Callback {
  if (typeof where === 'function') return where as Callback
  return (eb) =>
    eb.and(
      toMatches(where, columns).map(({ name, values, orNull }) => {
        const tests = orNull ? [eb(sql.id(name), 'is', null)] : []
        if (values.length === 1) tests.push(eb(sql.id(name), '=', values[0]))
        if (values.length > 1) tests.push(eb(sql.id(name), 'in', values))
        return eb.or(tests)
      }),
    )
}

function fitToCompare(value: unknown, column: Column): unknown {
  const { name, kind } = column
  if (value === undefined) throw new TypeError(`"${name}" is undefined in a "where". For an empty column, pass null.`)
  if (kind === 'json') throw new TypeError(`"${name}" holds JSON, which a "where" can only compare with null.`)
  if (
    typeof value === 'function' ||
    (typeof value === 'object' && !(value instanceof Date || value instanceof Uint8Array))
  ) {
    throw badValue(`The value to look for in "${name}" must be a plain value or a list of them, not an object.`)
  }
  const fitted = fit(value, column)
  // As a number, MySQL would find '7' equal to '007' in a column that has just become text.
  return typeof fitted === 'number' && String(fitted) === value ? value : fitted
}
