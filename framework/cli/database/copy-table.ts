import { createHash } from 'node:crypto'
import { unknownName } from '../../core/errors.ts'
import type { Source } from '../../database/source.ts'
import { kindOf } from '../../database/values.ts'
import { arrivedPages, type Cells, storedPages } from './copy-reading.ts'
import { type Field, spell, toWrite } from './copy-values.ts'

export type Progress = (progress: { table: string; copied: number; total: number }) => void

const COLUMNS = {
  postgres: `select attname as name, format_type(atttypid, atttypmod) as type,
      exists (select from pg_index where indrelid = attrelid and indisprimary and attnum = any (indkey)) as is_key
    from pg_attribute where attrelid = quote_ident(?)::regclass and attnum > 0 and not attisdropped`,
  mysql: `select column_name as name, column_type as type, column_key = 'PRI' as is_key
    from information_schema.columns where table_name = ? and table_schema = database()`,
}

/** One table's way from SQLite to a server. It holds a page of rows at a time, and a short digest of each of the rest. */
export class TableCopy {
  readonly table: string
  readonly total: number
  readonly #from: Source
  readonly #to: Source
  readonly #fields: Field[]
  /** The digests of the rows that were sent. */
  #sent = new BigUint64Array()
  #widestRow = 0

  static async plan(from: Source, to: Source, table: string): Promise<TableCopy> {
    const theirs = await to.query(to.engine === 'mysql' ? COLUMNS.mysql : COLUMNS.postgres, [table])
    // Generated columns are not in this list, and the target computes its own.
    const ours = await from.query<{ name: string; type: string }>('select name, type from pragma_table_info(?)', [
      table,
    ])
    const fields = ours.map(({ name, type: declared }): Field => {
      const column = theirs.find((column) => column.name === name)
      if (!column) throw unknownName(`column of the target's "${table}"`, name, [], 'Is there a migration for it?')
      const type = String(column.type)
      // MariaDB lists a JSON column as `longtext`.
      const kind = type === 'longtext' && kindOf(declared) === 'json' ? 'json' : kindOf(type)
      return { name, type, kind, isKey: Boolean(column.is_key) }
    })
    return new TableCopy(from, to, table, fields, await from.count({ table }))
  }

  constructor(from: Source, to: Source, table: string, fields: Field[], total: number) {
    this.#from = from
    this.#to = to
    this.#fields = fields
    this.table = table
    this.total = total
  }

  async write(onProgress?: Progress): Promise<void> {
    const { table, total } = this
    const toRow = (cells: Cells) =>
      Object.fromEntries(this.#fields.map((field, i) => [field.name, toWrite(cells[i], field, this.#to.engine)]))
    this.#sent = new BigUint64Array(total)
    let copied = 0
    onProgress?.({ table, copied, total })
    for await (const page of this.#stored()) {
      await this.#to.insert(table, page.map(toRow))
      for (const cells of page) {
        this.#sent[copied++] = this.#digest(cells)
        this.#widestRow = Math.max(this.#widestRow, widthOf(cells))
      }
      onProgress?.({ table, copied, total })
    }
  }

  /** Reads the target back, and throws unless it has the very rows that SQLite has. */
  async verify(): Promise<void> {
    const arrived = new BigUint64Array(this.total)
    let count = 0
    for await (const page of this.#arrived()) for (const cells of page) arrived[count++] = this.#digest(cells)
    if (count !== this.total) throw new Error(`It has ${this.total} rows, and the target would have ${count}.`)
    arrived.sort()
    let next = 0
    for (const digest of this.#sent.sort()) {
      while (next < count && (arrived[next] as bigint) < digest) next++
      if (arrived[next++] !== digest) throw new Error(await this.#explain(digest))
    }
  }

  /** Finds the row that did not arrive, and compares it with the likest one that did. */
  async #explain(digest: bigint): Promise<string> {
    const fields = this.#fields
    let lost: Cells = []
    for await (const page of this.#stored()) lost = page.find((cells) => this.#digest(cells) === digest) ?? lost
    const expected = this.#spell(lost)
    let changed = fields
    const distance = (some: Field[]) => some.length + (some.some(({ isKey }) => isKey) ? fields.length : 0)
    for await (const page of this.#arrived()) {
      for (const texts of page.map((cells) => this.#spell(cells))) {
        const different = fields.filter((_, i) => texts[i] !== expected[i])
        if (different.length > 0 && distance(different) < distance(changed)) changed = different
      }
    }
    const key = fields.flatMap(({ name, isKey }, i) => (isKey ? [`${name} is ${lost[i]}`] : [])).join(' and ')
    const columns = changed.map(({ name, type }) => `"${name}" (${type})`).join(', ')
    return `The target would change ${columns} in ${key ? `the row whose ${key}` : 'a row'}. Mend the value or the type.`
  }

  #spell(cells: Cells): (string | null)[] {
    return this.#fields.map((field, i) => spell(cells[i], field))
  }

  #digest(cells: Cells): bigint {
    return createHash('sha256')
      .update(JSON.stringify(this.#spell(cells)))
      .digest()
      .readBigUInt64BE()
  }

  #stored(): AsyncGenerator<Cells[]> {
    return storedPages(this.#from, this.table, this.#fields)
  }

  #arrived(): AsyncGenerator<Cells[]> {
    return arrivedPages(this.#to, this.table, this.#fields, this.#widestRow)
  }
}

function widthOf(cells: Cells): number {
  return cells.reduce<number>(
    (sum, cell) => sum + (typeof cell === 'string' || Buffer.isBuffer(cell) ? cell.length : 20),
    0,
  )
}
