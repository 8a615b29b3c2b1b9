import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { Kysely } from 'kysely'
import type { NamespacedUnregister } from 'tsx/esm/api'
import { errorCode, toError, withCode } from '../../core/errors.ts'
import { type Columns, readColumns } from '../catalog.ts'
import type { Connector } from '../connector.ts'
import type { UnknownTables } from '../query-types.ts'
import { type MigrationTools, toolsFor } from './column-types.ts'
import { compare, fingerprintOf } from './fingerprints.ts'
import { makeOwnSchema } from './own-schema.ts'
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
  /** Whether its file has changed since it was applied. */
  isEdited: boolean
}

type Direction = 'up' | 'down'
type Applied = Map<string, { at: Date; hash: string }>
type Step = { name: string; direction: Direction; run: Migration; inTransaction: boolean; hash: string | undefined }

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
    await makeOwnSchema(this.#connector)
    const files = this.#files()
    const applied = await this.#applied()
    await this.#checkEdits(files, applied)
    if (applied.size === 0 && files.size > 0) await this.#noteOtherSite()
    const done: string[] = []
    for (const [name, file] of files) {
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
    const verdicts = review(files, applied)
    return [...new Set([...files.keys(), ...applied.keys()])].sort(byName).map((name) => ({
      name,
      state: applied.has(name) ? (files.has(name) ? 'applied' : 'missing') : 'pending',
      appliedAt: applied.get(name)?.at,
      isEdited: verdicts.get(name)?.verdict === 'edited',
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

  #columns(): Promise<Columns> {
    return readColumns(this.#connector, MIGRATIONS_TABLE, { isOwn: true })
  }

  /** In the order in which they were applied. Release 0.1 wrote no hashes, and made no column for them. */
  async #applied(): Promise<Applied> {
    if ((await this.#columns()).size === 0) return new Map()
    const { rows } = await this.#connector.run(`select * from ${MIGRATIONS_TABLE} order by id`)
    return new Map(rows.map((row) => [row.name as string, { at: row.applied_at as Date, hash: `${row.hash ?? ''}` }]))
  }

  /** Warns of each edited file, and takes a file with no hash on record as it now stands. Never stops a site. */
  async #checkEdits(files: Map<string, string>, applied: Applied): Promise<void> {
    const { log, scope } = this.#connector
    const reviewed = [...review(files, applied)]
    for (const [name] of reviewed.filter(([, { verdict }]) => verdict === 'edited')) {
      log.warn(
        `The migration ${files.get(name)} was edited after it was applied, and the edit has not run. Undo it, and ` +
          `put the change in a new migration. If it is harmless, set its hash in ${MIGRATIONS_TABLE} to null.`,
      )
    }
    const unknown = reviewed.filter(([, { verdict }]) => verdict === 'unknown')
    if (unknown.length === 0 || scope?.inTransaction) return
    await withSchemaLock(this.#connector, async () => {
      if (!(await this.#columns()).has('hash')) {
        await this.#db.schema.alterTable(MIGRATIONS_TABLE).addColumn('hash', 'varchar(255)').execute()
      }
      for (const [name, { fingerprint }] of unknown) {
        const hash = `${applied.get(name)?.hash} ${fingerprint}`.trim()
        await this.#db.updateTable(MIGRATIONS_TABLE).set({ hash }).where('name', '=', name).execute()
      }
    }).catch((error) => log.info(`Edits to applied migrations cannot be noticed yet: ${toError(error).message}`))
  }

  async #noteOtherSite(): Promise<void> {
    if (this.#connector.config.engine !== 'postgres' || (await this.#columns()).size > 0) return
    if ((await readColumns(this.#connector, MIGRATIONS_TABLE)).size === 0) return
    this.#connector.log.warn(
      'This site gets new tables in the first schema of its search path. If those further along the path are its ' +
        'own, put their schema first.',
    )
  }

  /** Gives `false` where another process got there first. */
  async #apply(name: string, file: string, direction: Direction): Promise<boolean> {
    if (this.#connector.scope?.inTransaction) throw new Error('Migrations cannot run inside a transaction.')
    const kept: string[] = []
    try {
      const step = await load(name, file, direction)
      const isDone = await withSchemaLock(this.#connector, () => this.#step(step, kept), step.inTransaction)
      if (isDone) this.#connector.log.info(`${direction === 'up' ? 'Applied' : 'Rolled back'} the migration ${name}`)
      return isDone
    } catch (cause) {
      const reason =
        this.#connector.config.engine === 'mysql' ? 'MySQL cannot roll a migration back' : 'It has no transaction'
      const outcome =
        kept.length === 0
          ? 'It changed nothing.'
          : `${reason}. Undo these statements by hand before you try again:\n${kept.join(';\n')};`
      const error = new Error(`The migration ${file} failed: ${toError(cause).message}\n${outcome}`, { cause })
      throw withCode(error, 'ZEST_MIGRATION_FAILED', { file })
    } finally {
      this.#connector.schemaVersion++
    }
  }

  async #step({ name, direction, run, inTransaction, hash }: Step, kept: string[]): Promise<boolean> {
    const { engine } = this.#connector.config
    const tools = await toolsFor(this.#connector)
    await this.#db.schema
      .createTable(MIGRATIONS_TABLE)
      .ifNotExists()
      .addColumn('id', tools.types.id)
      .addColumn('name', tools.types.string(), (column) => column.notNull().unique())
      .addColumn('applied_at', tools.types.timestamp, (column) => column.notNull())
      .addColumn('hash', 'varchar(255)')
      .execute()
    if ((await this.#applied()).has(name) === (direction === 'up')) return false

    await this.#connector.hold((scope) => {
      if (engine === 'mysql' || !inTransaction)
        scope.onSuccess = (sql) => /^\s*(select|show)\b/i.test(sql) || kept.push(sql)
      return run(this.#db, tools)
    })
    await checkForeignKeys(this.#connector)
    const record = { name, applied_at: new Date(), hash: (await this.#columns()).has('hash') ? hash : undefined }
    if (direction === 'up') await this.#db.insertInto(MIGRATIONS_TABLE).values(record).execute()
    else await this.#db.deleteFrom(MIGRATIONS_TABLE).where('name', '=', name).execute()
    return true
  }
}

/** How each applied file compares with its record. */
function review(files: Map<string, string>, applied: Applied) {
  return new Map(
    [...applied].flatMap(([name, { hash }]) => {
      const file = files.get(name)
      const fingerprint = file && fingerprintOf(file)
      return fingerprint ? [[name, { fingerprint, verdict: compare(hash, fingerprint) }] as const] : []
    }),
  )
}

/** One loader for all migrations, since each new one would load its own copy of Kysely. */
let tsx: Promise<NamespacedUnregister> | undefined

async function load(name: string, file: string, direction: Direction): Promise<Step> {
  const hash = fingerprintOf(file)
  const url = pathToFileURL(file).href
  const module = await import(url).catch(async (error) => {
    // No loader is active, and this Node reads no TypeScript, or not all of it.
    const needsLoader =
      error instanceof SyntaxError || /^ERR_(UNKNOWN_FILE|UNSUPPORTED|MODULE_NOT)/.test(`${errorCode(error)}`)
    if (!needsLoader || !file.endsWith('ts')) throw error
    tsx ??= registerTsx()
    return (await tsx).import(url, import.meta.url)
  })
  const run = module[direction] ?? module.default?.[direction]
  if (typeof run !== 'function') throw new Error(`It exports no function named "${direction}".`)
  return { name, direction, run, hash, inTransaction: (module.transaction ?? module.default?.transaction) !== false }
}

async function registerTsx(): Promise<NamespacedUnregister> {
  const options = { namespace: 'zest-migrations' }
  // Outside a package of `"type": "module"` a migration is CommonJS, for which newer Nodes need hooks of that kind.
  if (Number.parseInt(process.versions.node, 10) > 24) (await import('tsx/cjs/api')).register(options)
  return (await import('tsx/esm/api')).register(options)
}

/** `2_x` comes before `10_x`. Done by hand, because the first use of `Intl` slows a launch. */
function byName(a: string, b: string): number {
  const padded = (name: string) => name.replace(/\d+/g, (digits) => digits.padStart(20, '0'))
  return padded(a) < padded(b) ? -1 : 1
}
