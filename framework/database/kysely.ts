// Puts Kysely on a connector, so that its queries share the source's connections, transactions, values and errors.

import {
  type CompiledQuery,
  type DatabaseConnection,
  DefaultQueryExecutor,
  type Dialect,
  type Driver,
  Kysely,
  type KyselyPlugin,
  type LimitNode,
  MysqlAdapter,
  MysqlIntrospector,
  MysqlQueryCompiler,
  PostgresAdapter,
  PostgresIntrospector,
  PostgresQueryCompiler,
  type QueryResult,
  type SelectModifierNode,
  SqliteAdapter,
  SqliteIntrospector,
  SqliteQueryCompiler,
} from 'kysely'
import { withCallSite } from '../core/call-site.ts'
import type { Connector } from './connector.ts'
import { isSelect } from './engines/engine.ts'
import type { TransactionScope } from './transaction.ts'

class SqliteCompiler extends SqliteQueryCompiler {
  /** SQLite prepares a statement anew each time that a bare `limit ?` is bound, but not a `limit +?`. */
  protected override visitLimit({ limit }: LimitNode): void {
    this.append(limit.kind === 'ValueNode' ? 'limit +' : 'limit ')
    this.visitNode(limit)
  }

  /** A transaction has the whole database to itself, so there are no rows to lock, skip or wait for. */
  protected override visitSelectModifier(node: SelectModifierNode): void {
    if (node.rawModifier || node.modifier === 'Distinct') super.visitSelectModifier(node)
  }
}

class MysqlCompiler extends MysqlQueryCompiler {
  /** Takes the nearest lock that is as strong. Only MariaDB reads a comment with `M!`, and only MySQL one with `!8`. */
  protected override visitSelectModifier(node: SelectModifierNode): void {
    if (!node.modifier?.startsWith('For')) {
      super.visitSelectModifier(node)
      return
    }
    this.append(node.modifier.endsWith('Share') ? '/*M! lock in share mode */ /*!80000 for share */' : 'for update')
    if (!node.of) return
    this.append(' /*!80000 of ')
    this.compileList(node.of)
    this.append(' */')
  }
}

const PARTS = {
  sqlite: { Adapter: SqliteAdapter, Compiler: SqliteCompiler, Introspector: SqliteIntrospector },
  postgres: { Adapter: PostgresAdapter, Compiler: PostgresQueryCompiler, Introspector: PostgresIntrospector },
  mysql: { Adapter: MysqlAdapter, Compiler: MysqlCompiler, Introspector: MysqlIntrospector },
}

/** With `namesCallers`, a write that fails names the line that made it, even if that did not await it. */
export function createKysely<Tables>(connector: Connector, { namesCallers = false } = {}): Kysely<Tables> {
  const { Adapter, Compiler, Introspector } = PARTS[connector.config.engine]
  const driver = createDriver(connector)
  const dialect: Dialect = {
    createDriver: () => driver,
    createAdapter: () => new Adapter(),
    createQueryCompiler: () => new Compiler(),
    createIntrospector: (db) => new Introspector(db),
  }
  const executor = new Executor(connector, dialect, [], namesCallers)
  return new Kysely({ config: { dialect }, dialect, driver, executor })
}

/** Kysely's own executor reserves a connection for each query, at the cost of a dozen promises. */
class Executor extends DefaultQueryExecutor {
  readonly #connector: Connector
  readonly #dialect: Dialect
  readonly #namesCallers: boolean

  constructor(connector: Connector, dialect: Dialect, plugins: KyselyPlugin[], namesCallers: boolean) {
    super(
      dialect.createQueryCompiler(),
      dialect.createAdapter(),
      { provideConnection: (work) => connector.hold((scope) => work(new ReservedConnection(connector, scope))) },
      plugins,
    )
    this.#connector = connector
    this.#dialect = dialect
    this.#namesCallers = namesCallers
  }

  override executeQuery<R>(query: CompiledQuery): Promise<QueryResult<R>> {
    const work = this.#execute<R>(query)
    return this.#namesCallers && !isSelect(query.sql) ? withCallSite(this.executeQuery, work) : work
  }

  async #execute<R>({ sql, parameters, queryId }: CompiledQuery): Promise<QueryResult<R>> {
    let result = this.#connector.run(sql, parameters)
    for (const plugin of this.plugins) result = plugin.transformResult({ result: await result, queryId })
    return result as QueryResult<R>
  }

  override withPlugin(plugin: KyselyPlugin): Executor {
    return new Executor(this.#connector, this.#dialect, [...this.plugins, plugin], this.#namesCallers)
  }
}

/** The connection behind `kysely.transaction()` and `kysely.connection()`. */
class ReservedConnection implements DatabaseConnection {
  readonly #connector: Connector
  readonly scope: TransactionScope

  constructor(connector: Connector, scope: TransactionScope) {
    this.#connector = connector
    this.scope = scope
  }

  async executeQuery<R>({ sql, parameters }: CompiledQuery): Promise<QueryResult<R>> {
    const inner = this.#connector.scope
    return this.#connector.run(sql, parameters, inner?.isWithin(this.scope) ? inner : this.scope) as QueryResult<R>
  }

  streamQuery(): never {
    throw new Error('stream() is not available. Read in pages: where id > the last one, order by id, limit.')
  }
}

function createDriver(connector: Connector): Driver {
  const scopeOf = (connection: DatabaseConnection) => (connection as ReservedConnection).scope
  const safeName = (name: string) => `user_${Buffer.from(name).toString('hex')}`
  const nothing = async () => {}
  return {
    init: nothing,
    destroy: () => connector.close(),
    acquireConnection: () => Promise.reject(new Error('Connections come from the executor.')),
    releaseConnection: nothing,
    beginTransaction: (connection, settings) => scopeOf(connection).begin(settings),
    commitTransaction: (connection) => scopeOf(connection).commit(),
    rollbackTransaction: (connection) => scopeOf(connection).rollBack(),
    savepoint: async (connection, name) => void (await scopeOf(connection).run(`savepoint ${safeName(name)}`)),
    releaseSavepoint: async (connection, name) =>
      void (await scopeOf(connection).run(`release savepoint ${safeName(name)}`)),
    rollbackToSavepoint: (connection, name) => scopeOf(connection).recover(`rollback to savepoint ${safeName(name)}`),
  }
}
