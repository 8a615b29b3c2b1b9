import { errorCode } from '../../core/errors.ts'
import { loadPackage } from '../../core/packages.ts'
import type { Config } from '../config.ts'
import { ConstraintError } from '../errors.ts'
import { fromDigits, parseTimestamp } from '../values.ts'
import type { Result, Row } from './engine.ts'
import { type Dial, FullError, unreachable } from './pool.ts'

// The parts of `pg` that are used, so that a site compiles without it.
interface Pg {
  Client: new (options: object) => PgClient
  DatabaseError: ErrorConstructor
  TypeOverrides: new () => { setTypeParser(type: number, parse: (text: string) => unknown): void }
  types: { builtins: Record<'INT8' | 'NUMERIC' | 'DATE' | 'TIMESTAMP', number> }
}

interface PgClient {
  connect(): Promise<unknown>
  query(query: string | object): Promise<QueryResult>
  on(event: 'error', listener: () => void): this
  end(): Promise<void>
  connection: { stream: { destroy(): void } }
}

type QueryResult = { command: string; rows: Row[]; rowCount: number | null }

export async function dialPostgres({ driver }: Config): Promise<Dial> {
  const { default: pg } = await loadPackage<{ default: Pg }>('pg', 'This database')
  const { INT8, NUMERIC, DATE, TIMESTAMP } = pg.types.builtins
  const types = new pg.TypeOverrides()
  types.setTypeParser(INT8, fromDigits)
  types.setTypeParser(NUMERIC, fromDigits)
  types.setTypeParser(DATE, String)
  types.setTypeParser(TIMESTAMP, (text) => parseTimestamp(text) ?? text)

  function refuse(error: Error): never {
    const code = String(errorCode(error))
    if (code === '23505') throw new ConstraintError('unique', error)
    if (code === '23503' || code === '23001') throw new ConstraintError('foreignKey', error)
    if (code === '53300') throw new FullError(error.message, { cause: error })
    throw error instanceof pg.DatabaseError && !/^(08(?!P01)|57P|25P03)/.test(code) ? error : unreachable(error)
  }

  return (lost) => {
    const client = new pg.Client({ keepAlive: true, ...withTls(driver), types }).on('error', lost)
    return {
      ready: client
        .connect()
        .then(() => client.query("set time zone 'UTC'"))
        .catch(refuse),
      run(sql, parameters) {
        const values = parameters.map((value) => (value instanceof Date ? value.toISOString() : value))
        // The extended protocol takes one statement at a time, as the other engines do.
        const query = { text: sql, values, queryMode: 'extended' }
        return client.query(query).then(toResult, refuse)
      },
      end() {
        client.end().catch(() => {})
        client.connection.stream.destroy()
      },
    }
  }
}

/** `pg` reads `sslmode` and its like only from a URL, and a URL would override the settings beside it. */
function withTls(driver: Config['driver']): object {
  if (!Object.entries(driver).some(([name, value]) => name.startsWith('ssl') && typeof value === 'string'))
    return driver
  const texts = Object.entries(driver).filter(([, value]) => typeof value !== 'object')
  const query = new URLSearchParams(texts.map(([name, value]): [string, string] => [name, String(value)]))
  return { ...driver, connectionString: `postgres:///${encodeURI(String(driver.database ?? ''))}?${query}` }
}

function toResult({ command, rows, rowCount }: QueryResult): Result {
  return /^(INSERT|UPDATE|DELETE|MERGE)$/.test(command) ? { rows, numAffectedRows: BigInt(rowCount ?? 0) } : { rows }
}
