// Reads a table at either end of a copy, in pages of a bounded size.

import { TextDecoder } from 'node:util'
import { type RawBuilder, sql } from 'kysely'
import type { Source } from '../../database/source.ts'
import { type Field, toRead } from './copy-values.ts'

/** A row's values, in the order of the fields. */
export type Cells = unknown[]
type Sql = RawBuilder<unknown>

const PAGE_ROWS = 1000
/** Such a page is written in one statement, which keeps it well inside what MariaDB accepts. */
const PAGE_BYTES = 2_000_000
const READ_BACK_BYTES = 64_000_000

/** SQLite's rows as they are stored, whatever their columns' declared types. */
export async function* storedPages(from: Source, table: string, fields: Field[]): AsyncGenerator<Cells[]> {
  const [info] = await from.query('select wr as no_rowid, encoding from pragma_table_list(?), pragma_encoding', [table])
  const decoder = new TextDecoder(String(info?.encoding), { fatal: true, ignoreBOM: true })
  const columns = fields.map(({ name }) => sql.id(name))
  const sizes = columns.map((column) => sql`20 + ifnull(octet_length(${column}), 0)`)
  // Text comes as bytes, since the driver would hide damage in it.
  const values = columns.map((column) => sql`iif(typeof(${column}) = 'text', cast(${column} as blob), ${column})`)
  const types = columns.map((column) => sql`typeof(${column})`)

  function toCell(row: Cells, { name }: Field, i: number): unknown {
    try {
      return row[fields.length + i] === 'text' ? decoder.decode(row[i] as Buffer) : row[i]
    } catch {
      throw new Error(`A text in "${name}" is not valid ${info?.encoding}.`)
    }
  }

  for (let offset = 0, after = sql``; ; ) {
    const page = (list: Sql[], limit: number) =>
      info?.no_rowid
        ? sql`${select(list, table)} limit ${limit} offset ${offset}`
        : sql`${select([...list, sql`_rowid_`], table)} ${after} order by _rowid_ limit ${limit}`
    let bytes = 0
    const fitting = (await cellsOf(from, page(sizes, PAGE_ROWS))).filter((row) => {
      for (const size of row.slice(0, fields.length)) bytes += Number(size)
      return bytes <= PAGE_BYTES
    })
    const rows = await cellsOf(from, page([...values, ...types], fitting.length || 1))
    if (rows.length === 0) return
    offset += rows.length
    after = sql`where _rowid_ > ${rows.at(-1)?.at(-1)}`
    yield rows.map((row) => fields.map((field, i) => toCell(row, field, i)))
  }
}

/** A server's rows, in any order. It must be called in a transaction, and read to the end. */
export async function* arrivedPages(
  to: Source,
  table: string,
  fields: Field[],
  widestRow: number,
): AsyncGenerator<Cells[]> {
  const values = fields.map((field) => toRead(field, to.engine))
  const all = select(values, table)
  const limit = sql.lit(Math.ceil(READ_BACK_BYTES / (widestRow + 1000)))
  const keys = fields.filter(({ isKey }) => isKey)
  const key = keys.length === 1 ? keys.find(({ kind }) => ['integer', 'text', 'bytes'].includes(kind)) : undefined

  function pageAfter(last: Cells | undefined, offset: number): Sql {
    if (to.engine === 'postgres') return sql`fetch ${limit} from zest_copy`
    // MySQL has no cursors. It goes on from the last key, or from the count where no plain key orders the rows.
    if (!key) return sql`${all} limit ${limit} offset ${offset}`
    const after = last ? sql`where ${sql.id(key.name)} > ${last[fields.indexOf(key)]}` : sql``
    return sql`${all} ${after} order by ${sql.id(key.name)} limit ${limit}`
  }

  if (to.engine === 'postgres') await cellsOf(to, sql`declare zest_copy no scroll cursor for ${all}`)
  for (let page: Cells[] = [], offset = 0; ; offset += page.length) {
    page = await cellsOf(to, pageAfter(page.at(-1), offset))
    if (page.length === 0) break
    yield page
  }
  if (to.engine === 'postgres') await to.query('close zest_copy')
}

function select(values: Sql[], table: string): Sql {
  return sql`select ${sql.join(values.map((value, i) => sql`${value} as ${sql.id(`zest_${i}`)}`))} from ${sql.id(table)}`
}

async function cellsOf(source: Source, query: Sql): Promise<Cells[]> {
  const { rows } = await query.$castTo<object>().execute(source.kysely)
  return rows.map((row) => Object.values(row))
}
