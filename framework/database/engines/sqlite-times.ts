// SQLite compares times as text. Its own clock writes "2030-01-01 12:00:00", which sorts before every ISO time of that
// day, and a Date is sent as ISO. So where a column defaults to that clock, its comparisons are rewritten.

import type { Database } from 'better-sqlite3'
import { QUOTED } from '../placeholders.ts'
import type { Parameter } from './engine.ts'

const NAME = String.raw`(?:\w+|"[^"]+"|\x60[^\x60]+\x60|\[[^\]]+\])`
const COLUMN = String.raw`(?:${NAME}\.)*${NAME}`
const OPERATOR = String.raw`[<>!=]=|<>|[<>=]|is(?:\s+not)?`
const TEST = String.raw`(?:${OPERATOR})\s*\?|(?:not\s+)?(?:between\s*\?\s*and\s*\?|in\s*\([?,\s]+\))`
const GAP = String.raw`\s*(?:(?:--[^\n]*\n|/\*(?:(?!/\*).)*\*/)\s*)*`
// Neither side is part of a longer expression, and a "=" after "set" or a comma assigns.
const START = String.raw`(?=[\w"\x60[?])(?<![\w.]|[-+*/%|]\s*)(?!(?<=(?:\bset|,)${GAP})${COLUMN}\s*=)`
const END = String.raw`(?![\w.]|\s*[-+*/%|(](?<!/(?=\*)|-(?=-)))`
const COMPARISON = String.raw`(?<left>${COLUMN})\s*(?<test>${TEST})|\?\s*(?<flipped>${OPERATOR})\s*(?<right>${COLUMN})`
const PARTS = new RegExp(`${START}(?:${COMPARISON})${END}|(?<lone>\\?)|${QUOTED.sqlite}`, 'gis')
const LAST_NAME = new RegExp(`${NAME}$`)

export function isTime(value: Parameter | undefined): boolean {
  if (typeof value !== 'string') return value instanceof Date
  return value.length === 24 && /^\d{4}-\d\d-\d\dT[\d:.]{12}Z$/.test(value)
}

/** The names, in lower case, of the columns that SQLite's clock fills. */
export function clockColumns(db: Database): Set<string> {
  const columns = db.prepare<[], string>(
    `select lower(c.name) from sqlite_schema as t, pragma_table_info(t.name) as c
     where t.type = 'table' and t.rootpage > 0
       and (c.dflt_value like '%current_timestamp%' or c.dflt_value like '%datetime%(%')`,
  )
  return new Set(columns.pluck().all())
}

/** The statement, with each comparison of such a column and a time made on the column's ISO spelling. */
export function compareAsTimes(
  sql: string,
  given: readonly Parameter[],
  columns: ReadonlySet<string>,
): [string, Parameter[]] {
  const groups: Parameter[][] = []
  let used = 0
  const text = sql.replace(PARTS, (part, ...rest) => {
    const { left, right, flipped, lone, test = flipped && `${mirror(flipped)} ?` } = rest.at(-1)
    const count = lone ? 1 : test ? test.split('?').length - 1 : 0
    const values = given.slice(used, used + count)
    used += count
    groups.push(values)
    const column: string = left ?? right ?? ''
    const name = LAST_NAME.exec(column)?.[0].replace(/^\W|\W$/g, '')
    if (!name || !columns.has(name.toLowerCase()) || !values.every(isTime)) return part

    const tests = [`coalesce(strftime('%Y-%m-%dT%H:%M:%fZ', ${column}), ${column}) ${test}`]
    // These bounds hold in both spellings, and let SQLite use the column's index.
    if (/^(>|=|between)/i.test(test)) {
      tests.push(`${column} >= datetime(?)`)
      groups.push(values.slice(0, 1))
    }
    if (/^(<(?!>)|=|between)/i.test(test)) {
      tests.push(`${column} <= ?`)
      groups.push(values.slice(-1))
    }
    return `(${tests.join(' and ')})`
  })
  return [text, [...groups, given.slice(used)].flat()]
}

function mirror(operator: string): string {
  return operator === '<>' ? operator : operator.replace(/[<>]/, (sign) => (sign === '<' ? '>' : '<'))
}
