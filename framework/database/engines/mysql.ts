import { loadPackage } from '../../core/packages.ts'
import type { Config } from '../config.ts'
import { ConstraintError } from '../errors.ts'
import { fillPlaceholders } from '../placeholders.ts'
import { fromDigits, parseTimestamp } from '../values.ts'
import type { Parameter, Result, Row } from './engine.ts'
import { type Dial, FullError, unreachable } from './pool.ts'

// The parts of `mysql2` that are used, so that a site compiles without it.
interface Mysql {
  createConnection(options: object): MysqlClient
  escape(value: unknown, stringifyObjects: boolean, timeZone: string): string
}

interface MysqlClient {
  query(sql: string, done: (error: QueryError | null, result: Answer) => void): void
  on(event: 'error' | 'end', listener: () => void): this
  destroy(): void
}

type Answer = Row[] | { affectedRows: number; insertId: number | string }
type Field = { type: string; length: number; table: string; string(encoding: string): string | null }
type QueryError = Error & { code?: string; errno?: number; fatal?: boolean; sqlState?: string }

// Whatever the server's defaults: UTC, no silent truncation, backslashes as the driver's escaping expects them,
// and the isolation that PostgreSQL has.
const SESSION = [
  "set time_zone = '+00:00', sql_mode = 'STRICT_ALL_TABLES,NO_ZERO_DATE,NO_ZERO_IN_DATE,NO_ENGINE_SUBSTITUTION'",
  'set session transaction isolation level read committed',
]

export async function dialMysql({ driver }: Config): Promise<Dial> {
  const { default: mysql } = await loadPackage<{ default: Mysql }>('mysql2', 'This database')
  const options = { ...parseOptions(driver), charset: 'utf8mb4', typeCast }

  return (lost) => {
    const client = mysql.createConnection(options).on('error', lost).on('end', lost)

    function run(sql: string, parameters: readonly Parameter[] = []): Promise<Result> {
      // Filled in here, because the driver would also take a "?" in a string or a comment for a placeholder.
      const literal = (_: unknown, index: number) => mysql.escape(parameters[index], true, 'Z')
      const text = parameters.length > 0 ? fillPlaceholders(sql, 'mysql', false, literal) : sql
      return new Promise((resolve, reject) => {
        client.query(text, (error, result) => (error ? reject(translate(error)) : resolve(toResult(result))))
      })
    }

    return { ready: Promise.all(SESSION.map((sql) => run(sql))), run, end: () => client.destroy() }
  }
}

/** In a URL, options are JSON, as they are for `mysql2` itself: `?ssl={"rejectUnauthorized":true}`. */
function parseOptions(driver: Config['driver']): object {
  const parse = (name: string, value: unknown) =>
    typeof value === 'string' && !/^(user|password|database)$/.test(name) && /^(\{.*\}|true|false|\d+)$/.test(value)
      ? JSON.parse(value)
      : value
  const options = Object.fromEntries(Object.entries(driver).map(([name, value]) => [name, parse(name, value)]))
  return options.ssl === true ? { ...options, ssl: {} } : options
}

function typeCast(field: Field, next: () => unknown): unknown {
  const read = (parse: (text: string) => unknown) => {
    const text = field.string('ascii')
    return text === null ? null : parse(text)
  }
  switch (field.type) {
    case 'TINY':
      return field.length === 1 && field.table ? read((text) => text !== '0') : next()
    case 'LONGLONG':
    case 'NEWDECIMAL':
      return read(fromDigits)
    case 'DOUBLE':
      return read(Number)
    case 'DATE':
      return read(String)
    case 'DATETIME':
    case 'TIMESTAMP':
      return read((text) => parseTimestamp(text) ?? text)
    default:
      return next()
  }
}

function toResult(result: Answer): Result {
  if (Array.isArray(result)) return { rows: result }
  const { affectedRows, insertId } = result
  return { rows: [], numAffectedRows: BigInt(affectedRows), ...(insertId ? { insertId: BigInt(insertId) } : {}) }
}

function translate(error: QueryError): Error {
  const { code = '', fatal, sqlState } = error
  if (/^ER_DUP_(ENTRY|KEY$|UNIQUE)/.test(code)) return new ConstraintError('unique', error)
  if (/^ER_(NO_REFERENCED_ROW|ROW_IS_REFERENCED)/.test(code)) return new ConstraintError('foreignKey', error)
  if (/^ER_(CON_COUNT_ERROR|TOO_MANY_USER_CONNECTIONS|USER_LIMIT_REACHED)$/.test(code)) {
    return new FullError(error.message, { cause: error })
  }
  const isLost = (fatal && !sqlState) || /^ER_(SERVER_SHUTDOWN|CONNECTION_KILLED)$/.test(code) || error.errno === 1927
  return isLost ? unreachable(error) : error
}
