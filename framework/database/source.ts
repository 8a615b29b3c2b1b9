import type { Insertable, IsolationLevel, Kysely, UpdateObject } from 'kysely'
import { withCallSite } from '../core/call-site.ts'
import { andThen } from '../core/flow.ts'
import type { Log } from '../core/log.ts'
import { Catalog } from './catalog.ts'
import type { Config } from './config.ts'
import { Connector, type Send } from './connector.ts'
import { type EngineName, isSelect, type Row } from './engines/engine.ts'
import { createKysely } from './kysely.ts'
import { bindPlaceholders } from './placeholders.ts'
import { prepare, type Read, type ValuesOf } from './prepared.ts'
import type { FieldOf, Find, Found, IdOf, RowOf, TableIn, UnknownTables, Where } from './query-types.ts'
import { type AnyFind, Reads } from './reads.ts'
import { type MigrationStatus, Migrations } from './tools/migrations.ts'
import { type ModuleSteps, ModuleTables } from './tools/module-tables.ts'
import type { AnyWhere } from './where.ts'
import { Writes } from './writes.ts'

/** One database, as `app('db').src()` gives it. It connects on first use. */
export class Source<Tables = UnknownTables> {
  readonly engine: EngineName
  /** The path of a SQLite database that is not in memory. */
  readonly file: string | undefined
  /** Kysely, for joins and everything else. Its queries join a `transaction` too. */
  readonly kysely: Kysely<Tables>
  readonly #connector: Connector
  readonly #reads: Reads
  readonly #writes: Writes
  readonly #migrations: Migrations
  readonly #moduleTables: ModuleTables

  constructor(config: Config, log: Log, modules: ModuleSteps = new Map(), send?: Send) {
    this.engine = config.engine
    this.file = config.file
    this.#connector = new Connector(config, log, send)
    this.kysely = createKysely(this.#connector, { namesCallers: true })
    const untyped = createKysely<UnknownTables>(this.#connector)
    const catalog = new Catalog(this.#connector)
    this.#reads = new Reads(this.#connector, untyped, catalog)
    this.#writes = new Writes(this.#connector, untyped, catalog)
    this.#migrations = new Migrations(this.#connector, untyped)
    this.#moduleTables = new ModuleTables(this.#connector, untyped, modules)
    this.#connector.prepare = () => this.makeModuleTables()
  }

  /**
   * The rows that match.
   *
   *     await src.find({ table: 'posts', fields: ['id', 'title'], where: { draft: false }, order: 'id desc', limit: 20 })
   */
  async find<T extends TableIn<Tables>, F extends FieldOf<Tables, T> = FieldOf<Tables, T>>(
    query: Find<Tables, T, F>,
  ): Promise<Found<Tables, T, NoInfer<F>>[]> {
    return this.#reads.find(query as AnyFind) as Found<Tables, T, F>[]
  }

  /** The first row that matches, or `undefined`. */
  async findOne<T extends TableIn<Tables>, F extends FieldOf<Tables, T> = FieldOf<Tables, T>>(
    query: Omit<Find<Tables, T, F>, 'limit'>,
  ): Promise<Found<Tables, T, NoInfer<F>> | undefined> {
    return andThen(this.#reads.find({ ...query, limit: 1 } as AnyFind), (rows) => rows[0] as Found<Tables, T, F>)
  }

  /** How many rows match. */
  count<T extends TableIn<Tables>>(query: Pick<Find<Tables, T>, 'table' | 'where'>): Promise<number> {
    return this.#reads.count(query as AnyFind)
  }

  /** Inserts all of the rows or none, however many they are, and gives their number. */
  insert<T extends TableIn<Tables>>(table: T, rows: readonly Insertable<Tables[T]>[]): Promise<number>
  /** Inserts a row and gives its id. */
  insert<T extends TableIn<Tables>>(table: T, row: Insertable<Tables[T]>): Promise<IdOf<RowOf<Tables, T>>>
  insert(table: string, rows: object): Promise<unknown> {
    const work = Array.isArray(rows) ? this.#writes.insertMany(table, rows) : this.#writes.insertOne(table, rows as Row)
    return withCallSite(this.insert, work)
  }

  /** Changes the rows that match, and gives their number. An empty `where` throws. */
  update<T extends TableIn<Tables>>(
    table: T,
    values: NoInfer<UpdateObject<Tables, T>>,
    where: NoInfer<Where<Tables, T>>,
  ): Promise<number> {
    return withCallSite(this.update, this.#writes.update(table, values, where as AnyWhere))
  }

  /** Deletes the rows that match, and gives their number. An empty `where` throws. */
  delete<T extends TableIn<Tables>>(table: T, where: NoInfer<Where<Tables, T>>): Promise<number> {
    return withCallSite(this.delete, this.#writes.delete(table, where as AnyWhere))
  }

  /**
   * Runs one SQL statement, with a list of values for `?` or an object for `:name`.
   *
   *     await src.query('select title from posts where id > :id', { id: 7 })
   */
  query<R = Row>(sql: string, params?: readonly unknown[] | Row): Promise<R[]> {
    const work = this.#query<R>(sql, params)
    return isSelect(sql) ? work : withCallSite(this.query, work)
  }

  async #query<R>(sql: string, params: readonly unknown[] | Row | undefined): Promise<R[]> {
    if (/^\s*(begin|start\s+transaction|commit|rollback)\b/i.test(sql)) {
      throw new Error('Requests share connections, so query() cannot begin or end a transaction. Use transaction(fn).')
    }
    const [text, values] = params ? bindPlaceholders(sql, this.engine, params) : [sql, []]
    return andThen(this.#connector.run(text, values), ({ rows }) => rows as R[])
  }

  /**
   * Builds a read once, for a page that runs it often. `build` gets Kysely, and a placeholder for each value.
   *
   *     const after = src.prepare((db, id: Expression<number>) => db.selectFrom('posts').selectAll().where('id', '>', id))
   *     await after(7)
   */
  prepare<Args extends unknown[], R>(
    build: (kysely: Kysely<Tables>, ...placeholders: Args) => Read<R>,
  ): (...values: { [N in keyof Args]: ValuesOf<Args[N]> }) => Promise<R[]> {
    return prepare(this.kysely, build)
  }

  /** Commits when `work` returns and rolls back when it throws. Every call on this source inside it takes part. */
  transaction<R>(
    work: (source: this) => R | Promise<R>,
    options?: { isolationLevel?: Exclude<IsolationLevel, 'snapshot'> },
  ): Promise<R> {
    const done = this.#connector.transaction(() => work(this), { isolationLevel: options?.isolationLevel })
    return withCallSite(this.transaction, done)
  }

  /** Runs `work` once the caller's transaction has committed, or now if there is none. A failure is only logged. */
  afterCommit(work: () => unknown): Promise<void> {
    return this.#connector.afterCommit(work)
  }

  /** @internal See `addTables`. */
  makeModuleTables(): Promise<void> | undefined {
    return this.#moduleTables.make()
  }

  /** Applies the pending migrations, and gives their names. */
  async migrate(): Promise<string[]> {
    await this.makeModuleTables()
    return this.#migrations.migrate()
  }

  /** Undoes the migration that was applied last, and gives its name. */
  rollback(): Promise<string | undefined> {
    return this.#migrations.rollback()
  }

  /** Every migration, applied or not. */
  status(): Promise<MigrationStatus[]> {
    return this.#migrations.status()
  }

  /** Lets work that is under way finish, then disconnects. The app does this when it closes. */
  close(): Promise<void> {
    return this.#connector.close()
  }
}
