import { loadPackage } from '../../core/packages.ts'
import type { Config } from '../config.ts'
import { ConstraintError } from '../errors.ts'
import { fillPlaceholders } from '../placeholders.ts'
import { fromDigits, parseTimestamp } from '../values.ts'
import { type Dial, FullError, KEEP_ALIVE_MS, refusedValue, rethrowIfLost, unreachable } from './client.ts'
import { changesSchema, type Parameter, type Result, type Row } from './engine.ts'
import { readTls } from './tls.ts'

// The parts of `mysql2` that are used, so that a site compiles without it.
interface Mysql {
  createConnection(options: object): MysqlClient
  escape(value: unknown, stringifyObjects: boolean, timeZone: string): string
}

interface MysqlClient {
  query(sql: string, done: (error: QueryError | null, result: Answer) => void): void
  connect(done: (error: QueryError | null) => void): void
  on(event: 'error' | 'end', listener: () => void): this
  destroy(): void
  threadId: number | null
  stream: { bytesRead: number; bytesWritten: number; _host?: unknown; destroy(): void }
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
const IDENTIFY = `select connection_id() as id, concat_ws(' ', @@hostname, @@port, @@server_id) as server`
const WORKING = `select id as id from information_schema.processlist where command <> 'Sleep'`

export async function dialMysql({ driver }: Config): Promise<Dial> {
  const { default: mysql } = await loadPackage<{ default: Mysql }>('mysql2', 'This database')
  const tls = readTls('mysql', parseOptions(driver))
  // The pool times the login, by the source's own option.
  const defaults = { connectTimeout: 0, keepAliveInitialDelay: KEEP_ALIVE_MS }
  const options = { ...defaults, ...tls.options, charset: 'utf8mb4', typeCast }

  return (lost) => {
    let client: MysqlClient
    let socket: MysqlClient['stream']

    function logIn(options: object): Promise<unknown> {
      client = mysql.createConnection(options).on('error', () => {})
      socket = client.stream
      // The driver does not tell TLS of a host that is an IP address, so Node would expect a certificate for localhost.
      socket._host = driver.host
      return new Promise((resolve, reject) => {
        client.connect((error) => {
          if (!error) return resolve(client.on('error', lost).on('end', lost))
          if (!tls.isOptional || error.code !== 'HANDSHAKE_NO_SSL_SUPPORT') return reject(translate(error))
          end()
          resolve(logIn({ ...options, ssl: false }))
        })
      })
    }

    function end(): void {
      client.destroy()
      // The driver only half closes, which a silent server would never complete.
      client.stream.destroy()
    }

    function run(sql: string, parameters: readonly Parameter[] = []): Promise<Result> {
      // Filled in here, because the driver would also take a "?" in a string or a comment for a placeholder.
      const literal = (_: unknown, index: number) => mysql.escape(parameters[index], true, 'Z')
      const text = parameters.length > 0 ? fillPlaceholders(sql, 'mysql', false, literal) : sql
      return new Promise((resolve, reject) => {
        client.query(text, (error, result) => (error ? reject(translate(error, sql)) : resolve(toResult(result))))
      })
    }

    return {
      login: logIn(options),
      async identify() {
        const row = (await run(IDENTIFY).catch(rethrowIfLost))?.rows[0]
        // Several servers of a cluster may take writes, so none counts as the primary.
        return row?.id === client.threadId ? { id: row.id, server: row.server, isPrimary: false } : undefined
      },
      prepare: () => Promise.all(SESSION.map((sql) => run(sql))),
      run,
      listWorking: async () => (await run(WORKING)).rows.map((row) => row.id),
      socket: () => socket,
      end,
    }
  }
}

/** In a URL, options are JSON, as they are for `mysql2` itself: `?ssl={"rejectUnauthorized":true}`. */
function parseOptions(driver: Config['driver']): Config['driver'] {
  const parse = (name: string, value: unknown) =>
    typeof value === 'string' && !/^(user|password|database)$/.test(name) && /^(\{.*\}|true|false|\d+)$/.test(value)
      ? JSON.parse(value)
      : value
  return Object.fromEntries(Object.entries(driver).map(([name, value]) => [name, parse(name, value)]))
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

function translate(error: QueryError, sql = ''): Error {
  const { code = '', fatal, sqlState } = error
  if (/^ER_DUP_(ENTRY|KEY$|UNIQUE)/.test(code)) return new ConstraintError('unique', error)
  if (/^ER_(NO_REFERENCED_ROW|ROW_IS_REFERENCED)/.test(code)) return new ConstraintError('foreignKey', error)
  if (/^ER_(CON_COUNT_ERROR|TOO_MANY_USER_CONNECTIONS|USER_LIMIT_REACHED)$/.test(code)) {
    return new FullError(error.message, { cause: error })
  }
  const isLost = (fatal && !sqlState) || /^ER_(SERVER_SHUTDOWN|CONNECTION_KILLED)$/.test(code) || error.errno === 1927
  if (isLost) return unreachable(error)
  // 167 is an auto-increment column that has run out.
  if (changesSchema(sql) || error.errno === 167) return error
  const isMisfit = /^(WARN_DATA_TRUNCATED|ER_TRUNCATED_WRONG_VALUE_FOR_FIELD)$/.test(code)
  return refusedValue(isMisfit ? '22007' : String(sqlState), error) ?? error
}
