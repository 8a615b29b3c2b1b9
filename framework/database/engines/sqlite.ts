import { mkdirSync } from 'node:fs'
import { dirname } from 'node:path'
import { setImmediate, setTimeout as sleep } from 'node:timers/promises'
import type BetterSqlite3 from 'better-sqlite3'
import type { Database, Options } from 'better-sqlite3'
import { errorCode, toError } from '../../core/errors.ts'
import { type Awaitable, attempt } from '../../core/flow.ts'
import { loadPackage } from '../../core/packages.ts'
import type { Config } from '../config.ts'
import type { Connection, Engine, Parameter, Result } from './engine.ts'
import { Semaphore, tooBusy } from './semaphore.ts'
import { SqliteConnection } from './sqlite-connection.ts'
import { checkLength, damaged, hasContent } from './sqlite-damage.ts'

export async function openSqlite(config: Config): Promise<Engine> {
  if (config.file) mkdirSync(dirname(config.file), { recursive: true })
  if (config.file && (await hasContent(config.file))) await inspect(config.file, config.wait)
  const main = await connect(config)
  return new Sqlite(main, config.file ? await connect(config) : undefined, config.wait)
}

/** SQLite's own busy timeout stops the whole process while it waits, so it is short, and `patiently` does the rest. */
export async function openFile(file: string, options?: Options): Promise<Database> {
  const Driver = await loadDriver()
  try {
    return new Driver(file, { timeout: 3, ...options })
  } catch (cause) {
    throw new Error(`Cannot open the SQLite database ${file}: ${toError(cause).message}`, { cause })
  }
}

/**
 * The site may import better-sqlite3 too, and two copies of SQLite in a process drop each other's file locks. So the
 * prebuilt version 13 is loaded by its alias only where the plain name cannot work. See cli/sqlite.js.
 */
async function loadDriver(): Promise<typeof BetterSqlite3> {
  const load = async (name: string) => {
    const { default: Driver } = await loadPackage<{ default: typeof BetterSqlite3 }>(name, 'This database')
    new Driver(':memory:').close()
    return Driver
  }
  return load('better-sqlite3').catch((error) => {
    if (Number(process.versions.napi) < 10) throw error
    return load('better-sqlite3-13').catch(() => Promise.reject(error))
  })
}

export function isLocked(error: unknown): boolean {
  return String(errorCode(error)).startsWith('SQLITE_BUSY')
}

/** One connection does everything. While a transaction has it, a second one serves the other requests' reads. */
class Sqlite implements Engine {
  readonly #main: SqliteConnection
  readonly #reader: SqliteConnection | undefined
  readonly #wait: number
  readonly #turn: Semaphore

  constructor(main: SqliteConnection, reader: SqliteConnection | undefined, wait: number) {
    this.#main = main
    this.#reader = reader
    this.#wait = wait
    this.#turn = new Semaphore(1, wait)
  }

  run(sql: string, parameters: readonly Parameter[]): Awaitable<Result> {
    try {
      if (!this.#turn.isFull) return this.#main.run(sql, parameters)
      if (this.#reader?.isRead(sql)) return this.#reader.run(sql, parameters)
    } catch (error) {
      if (!isLocked(error)) throw error
    }
    return this.#turn.with(() => this.#runOnMain(sql, parameters))
  }

  async reserve(): Promise<Connection> {
    await this.#turn.take()
    return { run: (sql, parameters) => this.#runOnMain(sql, parameters), release: () => this.#turn.give() }
  }

  async close(): Promise<void> {
    // Work that is under way gets its usual time to finish.
    await this.#turn.with(() => {}).catch(() => {})
    this.#reader?.close()
    this.#main.close()
  }

  #runOnMain(sql: string, parameters: readonly Parameter[]): Awaitable<Result> {
    return patiently(this.#wait, () => this.#main.run(sql, parameters))
  }
}

/** Read-only, because closing a connection that may write would fill a short file up from its log. */
async function inspect(file: string, wait: number): Promise<void> {
  const db = await openFile(file, { readonly: true })
  try {
    await patiently(wait, () => db.transaction(checkLength)(db, file))
  } catch (error) {
    const code = String(errorCode(error))
    if (/^SQLITE_(CORRUPT|NOTADB)/.test(code)) throw damaged(file, 'is cut short, damaged or no database', error)
    // The connection that follows may get past SQLite's other errors, and reports those that it does not.
    if (!code.startsWith('SQLITE_')) throw error
  } finally {
    db.close()
  }
}

async function connect({ file = ':memory:', synchronous, wait }: Config): Promise<SqliteConnection> {
  const db = await openFile(file)
  try {
    await patiently(wait, () =>
      db.exec(`pragma journal_mode = wal; pragma synchronous = ${synchronous}; pragma foreign_keys = on`),
    )
  } catch (error) {
    db.close()
    if (errorCode(error)) toError(error).message += `: ${file}`
    throw error
  }
  return new SqliteConnection(db)
}

/** Tries again for as long as another process holds the lock. */
export function patiently<T>(seconds: number, work: () => T): Awaitable<T> {
  return attempt<T>(work, async (first) => {
    const deadline = performance.now() + seconds * 1000
    let error = first
    while (isLocked(error)) {
      if (performance.now() > deadline) throw tooBusy(seconds)
      await sleep(1 + Math.random() * 4)
      // A try blocks for a moment. Made from timers, several would keep one always due, and starve all I/O.
      await setImmediate()
      try {
        return work()
      } catch (next) {
        error = next
      }
    }
    throw error
  })
}
