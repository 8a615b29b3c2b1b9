import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { Kysely } from 'kysely'
import { errorCode, toError } from '../../core/errors.ts'
import { readColumns } from '../catalog.ts'
import type { Connector } from '../connector.ts'
import type { UnknownTables } from '../query-types.ts'
import { type MigrationTools, toolsFor } from './column-types.ts'
import { checkForeignKeys, withSchemaLock } from './schema-lock.ts'

/**
 * The `up` or the `down` of a file in `migrations/`.
 *
 *     export const up: Migration = async (db, { types }) => {
 *       await db.schema.createTable('notes').addColumn('id', types.id).addColumn('body', types.text).execute()
 *     }
 */
export type Migration = (db: Kysely<UnknownTables>, tools: MigrationTools) => Promise<unknown>

export interface MigrationStatus {
  name: string
  /** `missing` was applied, and its file is gone. */
  state: 'applied' | 'pending' | 'missing'
  appliedAt: Date | undefined
}

type Direction = 'up' | 'down'

export const MIGRATIONS_TABLE = 'zest_migrations'

/** Kysely's own migrator has no lock or transaction on SQLite, loads every file, and refuses a deleted one. */
export class Migrations {
  readonly #connector: Connector
  readonly #db: Kysely<UnknownTables>

  constructor(connector: Connector, db: Kysely<UnknownTables>) {
    this.#connector = connector
    this.#db = db
  }

  async migrate(): Promise<string[]> {
    const applied = await this.#applied()
    const done: string[] = []
    for (const [name, file] of this.#files()) {
      if (!applied.has(name) && (await this.#apply(name, file, 'up'))) done.push(name)
    }
    return done
  }

  async rollback(): Promise<string | undefined> {
    const files = this.#files()
    const name = [...(await this.#applied()).keys()].findLast((name) => files.has(name))
    return name && (await this.#apply(name, files.get(name) as string, 'down')) ? name : undefined
  }

  async status(): Promise<MigrationStatus[]> {
    const files = this.#files()
    const applied = await this.#applied()
    return [...new Set([...files.keys(), ...applied.keys()])].sort(byName).map((name) => ({
      name,
      state: applied.has(name) ? (files.has(name) ? 'applied' : 'missing') : 'pending',
      appliedAt: applied.get(name),
    }))
  }

  /** Paths by name, in order. A name has no extension, so a file counts as the same once it is compiled. */
  #files(): Map<string, string> {
    const folder = this.#connector.config.migrations
    const files = new Map<string, string>()
    for (const file of existsSync(folder) ? readdirSync(folder) : []) {
      const name = /^([^._].*?)(?<!\.d|\.test)\.m?[jt]s$/.exec(file)?.[1]
      if (name && files.has(name)) throw new Error(`Two migrations in ${folder} are named "${name}". Remove one.`)
      if (name) files.set(name, join(folder, file))
    }
    return new Map([...files].sort(([a], [b]) => byName(a, b)))
  }

  /** In the order in which they were applied. */
  async #applied(): Promise<Map<string, Date>> {
    if ((await readColumns(this.#connector, MIGRATIONS_TABLE)).size === 0) return new Map()
    const { rows } = await this.#connector.run(`select name, applied_at from ${MIGRATIONS_TABLE} order by id`)
    return new Map(rows.map((row) => [row.name as string, row.applied_at as Date]))
  }

  /** Gives `false` where another process got there first. */
  async #apply(name: string, file: string, direction: Direction): Promise<boolean> {
    if (this.#connector.scope?.inTransaction) throw new Error('Migrations cannot run inside a transaction.')
    const kept: string[] = []
    try {
      const step = await load(file, direction)
      const isDone = await withSchemaLock(this.#connector, () => this.#step(name, step, direction, kept))
      if (isDone) this.#connector.log.info(`${direction === 'up' ? 'Applied' : 'Rolled back'} the migration ${name}`)
      return isDone
    } catch (cause) {
      const outcome =
        kept.length === 0
          ? 'It changed nothing.'
          : `MySQL cannot roll a migration back. Undo these statements by hand before you try again:\n${kept.join(';\n')};`
      throw new Error(`The migration ${file} failed: ${toError(cause).message}\n${outcome}`, { cause })
    } finally {
      this.#connector.schemaVersion++
    }
  }

  async #step(name: string, step: Migration, direction: Direction, kept: string[]): Promise<boolean> {
    const { engine } = this.#connector.config
    const tools = await toolsFor(this.#connector)
    await this.#db.schema
      .createTable(MIGRATIONS_TABLE)
      .ifNotExists()
      .addColumn('id', tools.types.id)
      .addColumn('name', tools.types.string(), (column) => column.notNull().unique())
      .addColumn('applied_at', tools.types.timestamp, (column) => column.notNull())
      .execute()
    if ((await this.#applied()).has(name) === (direction === 'up')) return false

    await this.#connector.hold((scope) => {
      if (engine === 'mysql') scope.onSuccess = (sql) => /^\s*(select|show)\b/i.test(sql) || kept.push(sql)
      return step(this.#db, tools)
    })
    await checkForeignKeys(this.#connector)
    if (direction === 'up')
      await this.#db.insertInto(MIGRATIONS_TABLE).values({ name, applied_at: new Date() }).execute()
    else await this.#db.deleteFrom(MIGRATIONS_TABLE).where('name', '=', name).execute()
    return true
  }
}

async function load(file: string, direction: Direction): Promise<Migration> {
  const url = pathToFileURL(file).href
  const module = await import(url).catch(async (error) => {
    // No loader is active, and this Node reads no TypeScript, or not all of it.
    const needsLoader =
      error instanceof SyntaxError || /^ERR_(UNKNOWN_FILE|UNSUPPORTED|MODULE_NOT)/.test(`${errorCode(error)}`)
    if (!needsLoader || !file.endsWith('ts')) throw error
    return (await import('tsx/esm/api')).tsImport(url, import.meta.url)
  })
  const step = module[direction] ?? module.default?.[direction]
  if (typeof step !== 'function') throw new Error(`It exports no function named "${direction}".`)
  return step
}

/** `2_x` comes before `10_x`. Done by hand, because the first use of `Intl` slows a launch. */
function byName(a: string, b: string): number {
  const padded = (name: string) => name.replace(/\d+/g, (digits) => digits.padStart(20, '0'))
  return padded(a) < padded(b) ? -1 : 1
}
