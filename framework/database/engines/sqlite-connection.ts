import type { Database, Statement } from 'better-sqlite3'
import { LRUCache } from 'lru-cache'
import { errorCode, toError } from '../../core/errors.ts'
import { ConstraintError } from '../errors.ts'
import { fromInteger, type Kind, kindOf, parseTimestamp } from '../values.ts'
import { changesSchema, type Parameter, type Result, type Row } from './engine.ts'
import { clockColumns, compareAsTimes, isTime } from './sqlite-times.ts'

type Field = { name: string; kind: Kind }
type Prepared = {
  statement: Statement<unknown[], unknown[]>
  isRead: boolean
  hasStar: boolean
  fields?: Field[] | undefined
}

/** Milliseconds between looks for another process's change to the tables. One for each query would slow a read. */
const SCHEMA_CHECK = 0.25

/** One open SQLite handle, with its prepared statements. */
export class SqliteConnection {
  readonly #db: Database
  // Bounded in characters too, since a statement that inserts many rows is large.
  readonly #prepared = new LRUCache<string, Prepared>({
    max: 500,
    maxSize: 500_000,
    sizeCalculation: (_, sql) => sql.length + 1,
  })
  #versionQuery: Statement<[], bigint> | undefined
  #version: bigint | undefined
  #checkedAt = Number.NEGATIVE_INFINITY
  #clockColumns: Set<string> | undefined

  constructor(db: Database) {
    this.#db = db.defaultSafeIntegers()
  }

  isRead(sql: string): boolean {
    return this.#prepare(sql).isRead
  }

  run(sql: string, parameters: readonly Parameter[]): Result {
    if (!parameters.some(isTime)) return this.#run(sql, parameters)
    this.#followSchema()
    this.#clockColumns ??= clockColumns(this.#db)
    if (this.#clockColumns.size === 0) return this.#run(sql, parameters)
    return this.#run(...compareAsTimes(sql, parameters, this.#clockColumns))
  }

  close(): void {
    this.#db.close()
  }

  #run(sql: string, parameters: readonly Parameter[]): Result {
    let prepared = this.#prepare(sql)
    if (prepared.fields && !prepared.hasStar && this.#followSchema()) prepared = this.#prepare(sql)
    const { statement } = prepared
    const values = parameters.map(bind)
    try {
      if (!statement.reader) {
        const { changes, lastInsertRowid } = statement.run(values)
        if (changesSchema(sql)) this.#forget()
        return { rows: [], numAffectedRows: BigInt(changes), insertId: BigInt(lastInsertRowid) }
      }
      const cells = statement.all(values)
      // What a `*` stands for changes when any process alters the table, even a moment before this read.
      if (prepared.hasStar && (!prepared.isRead || this.#followSchema(0))) prepared.fields = undefined
      prepared.fields ??= statement.columns().map(({ name, type }) => ({ name, kind: kindOf(type) }))
      const { fields } = prepared
      const rows = cells.map((values) => toRow(values, fields))
      return prepared.isRead ? { rows } : { rows, numAffectedRows: BigInt(rows.length) }
    } catch (error) {
      throw translate(toError(error))
    }
  }

  /** Gives `true` if it had to forget what it knew. */
  #followSchema(patience = SCHEMA_CHECK): boolean {
    if (performance.now() - this.#checkedAt < patience) return false
    this.#versionQuery ??= this.#db.prepare<[], bigint>('pragma schema_version').pluck()
    const version = this.#versionQuery.get()
    this.#checkedAt = performance.now()
    if (version === this.#version) return false
    this.#forget()
    this.#version = version
    return true
  }

  #forget(): void {
    this.#prepared.clear()
    this.#clockColumns = undefined
    this.#version = undefined
  }

  #prepare(sql: string): Prepared {
    let prepared = this.#prepared.get(sql)
    if (prepared) return prepared
    const statement = this.#db.prepare<unknown[], unknown[]>(sql)
    // Rows come as arrays, because JavaScript builds objects faster than the driver does.
    prepared = {
      statement: statement.reader ? statement.raw() : statement,
      isRead: statement.reader && statement.readonly,
      hasStar: /(?<!\()\*/.test(sql),
    }
    // Some pragmas act when they are prepared, not when they run.
    if (!/^\s*pragma\b/i.test(sql)) this.#prepared.set(sql, prepared)
    return prepared
  }
}

function bind(value: Parameter): unknown {
  // The driver binds every number as a float, and a text column would then keep 7 as "7.0".
  if (Number.isSafeInteger(value)) return BigInt(value as number)
  return value instanceof Date ? value.toISOString() : value
}

function toRow(values: unknown[], fields: Field[]): Row {
  const row: Row = {}
  for (let i = 0; i < fields.length; i++) {
    const { name, kind } = fields[i] as Field
    row[name] = decode(values[i], kind)
  }
  return row
}

/** SQLite has no booleans, dates or JSON, so the column's declared type says what was meant. */
function decode(value: unknown, kind: Kind): unknown {
  if (typeof value === 'bigint') return kind === 'boolean' ? value !== 0n : fromInteger(value)
  if (typeof value !== 'string') return value
  if (kind === 'timestamp') return parseTimestamp(value) ?? value
  if (kind !== 'json') return value
  try {
    return JSON.parse(value)
  } catch {
    // SQLite lets any text into the column, and one bad row must not make the table unreadable.
    return value
  }
}

function translate(error: Error): Error {
  const code = String(errorCode(error))
  if (/^SQLITE_CONSTRAINT_(UNIQUE|PRIMARYKEY|ROWID)$/.test(code)) return new ConstraintError('unique', error)
  // By its message, because `on delete restrict` has the code of a trigger.
  return error.message === 'FOREIGN KEY constraint failed' ? new ConstraintError('foreignKey', error) : error
}
