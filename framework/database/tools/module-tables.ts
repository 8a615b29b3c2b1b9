import type { Kysely } from 'kysely'
import { toError, UnavailableError } from '../../core/errors.ts'
import { readColumns } from '../catalog.ts'
import type { Connector } from '../connector.ts'
import type { UnknownTables } from '../query-types.ts'
import { toolsFor } from './column-types.ts'
import type { Migration } from './migrations.ts'
import { makeOwnSchema } from './own-schema.ts'
import { withSchemaLock } from './schema-lock.ts'

/** Each module's steps, by its name. Its format is the number of steps that have run. */
export type ModuleSteps = ReadonlyMap<string, readonly Migration[]>

export const FORMATS_TABLE = 'zest_formats'

/** Brings the tables that modules have declared up to their formats, in one database. */
export class ModuleTables {
  readonly #connector: Connector
  readonly #db: Kysely<UnknownTables>
  readonly #modules: ModuleSteps
  readonly #made = new Set<string>()
  #making: Promise<void> | undefined

  constructor(connector: Connector, db: Kysely<UnknownTables>, modules: ModuleSteps) {
    this.#connector = connector
    this.#db = db
    this.#modules = modules
  }

  /** Makes no promise once all are there. */
  make(): Promise<void> | undefined {
    if (this.#made.size === this.#modules.size) return undefined
    if (this.#connector.scope?.inTransaction) {
      throw new Error('A module was added inside a transaction, where its tables cannot be made. Add it at start-up.')
    }
    this.#making ??= this.#makeAll().finally(() => {
      this.#making = undefined
    })
    return this.#making
  }

  async #makeAll(): Promise<void> {
    await makeOwnSchema(this.#connector)
    for (const [name, steps] of this.#modules) {
      // Most starts find nothing to do, and those take no lock.
      while (!this.#made.has(name) && (await this.#formatOf(name, steps)) < steps.length) {
        await this.#connector.holdUnprepared(() => withSchemaLock(this.#connector, () => this.#step(name, steps)))
      }
      this.#made.add(name)
    }
  }

  async #formatOf(name: string, steps: readonly Migration[]): Promise<number> {
    if ((await readColumns(this.#connector, FORMATS_TABLE, { isOwn: true })).size === 0) return 0
    const row = await this.#db.selectFrom(FORMATS_TABLE).select('format').where('module', '=', name).executeTakeFirst()
    const format = Number(row?.format ?? 0)
    if (format <= steps.length) return format
    throw new Error(
      `The tables of the module "${name}" have format ${format}, and this code knows only up to ${steps.length}. ` +
        'Run the newer code, or restore a backup from before it ran.',
    )
  }

  async #step(name: string, steps: readonly Migration[]): Promise<void> {
    const format = await this.#formatOf(name, steps)
    const step = steps[format]
    // Another process got there first.
    if (!step) return
    const tools = await toolsFor(this.#connector)
    await this.#db.schema
      .createTable(FORMATS_TABLE)
      .ifNotExists()
      .addColumn('module', tools.types.string(64), (column) => column.primaryKey())
      .addColumn('format', tools.types.integer, (column) => column.notNull())
      .execute()
    try {
      await step(this.#db, tools)
    } catch (cause) {
      if (cause instanceof UnavailableError) throw cause
      throw new Error(`Step ${format + 1} of the module "${name}" failed: ${toError(cause).message}`, { cause })
    } finally {
      this.#connector.schemaVersion++
    }
    const record = { module: name, format: format + 1 }
    if (format === 0) await this.#db.insertInto(FORMATS_TABLE).values(record).execute()
    else await this.#db.updateTable(FORMATS_TABLE).set(record).where('module', '=', name).execute()
  }
}
