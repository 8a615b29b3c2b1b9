import { errorCode } from '../../core/errors.ts'
import { loadPackage } from '../../core/packages.ts'
import type { Config } from '../config.ts'
import { ConstraintError } from '../errors.ts'
import { fromDigits, parseTimestamp } from '../values.ts'
import {
  type Dial,
  FullError,
  KEEP_ALIVE_MS,
  NoServerError,
  refusedValue,
  rethrowIfLost,
  unreachable,
} from './client.ts'
import { changesSchema, type Result, type Row, type Runner } from './engine.ts'
import { readSearchPath, useSearchPath } from './search-path.ts'
import { readTls } from './tls.ts'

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
  getTransactionStatus(): string | null
  processID: number | null
  saslSession?: { mechanism: string } | null
  connection: {
    stream: { bytesRead: number; bytesWritten: number; destroy(): void }
    prependListener(event: 'authenticationSASLFinal', listener: () => void): void
  }
}

type QueryResult = { command: string; rows: Row[]; rowCount: number | null }

const IDENTIFY = `select pg_backend_pid() as id, extract(epoch from pg_postmaster_start_time())::text as server,
  pg_is_in_recovery() as is_replica`
const WORKING = `select pid from pg_stat_activity where state is null or state not like 'idle%'`

export async function dialPostgres({ driver }: Config): Promise<Dial> {
  const { default: pg } = await loadPackage<{ default: Pg }>('pg', 'This database')
  const { INT8, NUMERIC, DATE, TIMESTAMP } = pg.types.builtins
  const types = new pg.TypeOverrides()
  types.setTypeParser(INT8, fromDigits)
  types.setTypeParser(NUMERIC, fromDigits)
  types.setTypeParser(DATE, String)
  types.setTypeParser(TIMESTAMP, (text) => parseTimestamp(text) ?? text)
  const { path, rest } = readSearchPath(readTls('postgres', driver).options)
  const { channel_binding: binding } = driver
  const options = {
    keepAlive: true,
    keepAliveInitialDelayMillis: KEEP_ALIVE_MS,
    enableChannelBinding: binding === 'require' || binding === 'prefer',
    ...rest,
    types,
  }

  function refuse(error: Error, sql = ''): never {
    throw error instanceof pg.DatabaseError ? translate(error, sql) : unreachable(error)
  }

  return (lost) => {
    const client = new pg.Client(options).on('error', lost)
    const socket = client.connection.stream
    const send = (sql: string) => client.query(sql).catch(refuse)
    const session: Runner = {
      run(sql, parameters) {
        const values = parameters.map((value) => (value instanceof Date ? value.toISOString() : value))
        // The extended protocol takes one statement at a time, as the other engines do.
        const query = { text: sql, values, queryMode: 'extended' }
        return client.query(query).then(toResult, (error) => refuse(error, sql))
      },
    }
    const isIdle = () => client.getTransactionStatus() === 'I'
    const login = client.connect().catch(refuse)
    let runner = session

    return {
      login: binding === 'require' ? requireBinding(client, login) : login,
      async identify() {
        const row = (await send(IDENTIFY).catch(rethrowIfLost))?.rows[0]
        // A pooler makes up the id that it gives at login.
        return row?.id === client.processID ? { id: row.id, server: row.server, isPrimary: !row.is_replica } : undefined
      },
      async prepare(backend) {
        // PgBouncer carries this setting from one backend to the next, which it does not do for the search path.
        await send("set time zone 'UTC'")
        if (path) runner = await useSearchPath(path, { ...session, send, isIdle, isShared: !backend })
      },
      run: (sql, parameters) => Promise.resolve(runner.run(sql, parameters)),
      listWorking: async () => (await send(WORKING)).rows.map((row) => row.pid),
      socket: () => socket,
      end() {
        client.end().catch(() => {})
        client.connection.stream.destroy()
      },
    }
  }
}

/** `pg` binds a login to its TLS channel where it can, and has no way to insist. */
async function requireBinding(client: PgClient, login: Promise<unknown>): Promise<void> {
  let mechanism: string | undefined
  client.connection.prependListener('authenticationSASLFinal', () => {
    mechanism = client.saslSession?.mechanism
  })
  await login
  if (!mechanism?.endsWith('-PLUS')) {
    throw new Error('The database option "channel_binding=require" needs TLS and a SCRAM password on the server.')
  }
}

function translate(error: Error, sql: string): Error {
  const code = String(errorCode(error))
  const { message } = error
  if (code === '23505') return new ConstraintError('unique', error)
  if (code === '23503' || code === '23001') return new ConstraintError('foreignKey', error)
  if (code === '53300') return new FullError(message, { cause: error })
  if (code === '08P01') return translatePooler(error)
  if (/^(08|57P|25P03)/.test(code)) return unreachable(error)
  const state = code === '54000' && /^index row/.test(message) ? '22001' : code
  return (!changesSchema(sql) && refusedValue(state, error)) || error
}

/** PgBouncer gives all of its errors one code. */
function translatePooler(cause: Error): Error {
  const { message } = cause
  if (/^no more connections allowed/.test(message)) return new FullError(message, { cause })
  if (/cannot connect to server|^server login has been failing/.test(message)) {
    return new NoServerError(unreachable(cause).message, { cause })
  }
  return /_timeout|^server (conn crashed|shutting down)/.test(message) ? unreachable(cause) : cause
}

function toResult({ command, rows, rowCount }: QueryResult): Result {
  return /^(INSERT|UPDATE|DELETE|MERGE)$/.test(command) ? { rows, numAffectedRows: BigInt(rowCount ?? 0) } : { rows }
}
