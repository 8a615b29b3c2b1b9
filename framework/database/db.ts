import { unknownName } from '../core/errors.ts'
import type { Log } from '../core/log.ts'
import type { Named, NameIn } from '../core/names.ts'
import type { ResolvedSettings } from '../core/settings.ts'
import { resolveConfig, type SourceConfig } from './config.ts'
import type { QueryEvents } from './query-events.ts'
import type { UnknownTables } from './query-types.ts'
import { Source } from './source.ts'
import type { Migration } from './tools/migrations.ts'

/**
 * The tables of each source, for a site to declare.
 *
 *     declare module '#framework' {
 *       interface Sources { default: { posts: { id: Generated<number>; title: string } } }
 *     }
 */
// biome-ignore lint/suspicious/noEmptyInterface: sites augment it
export interface Sources {}

/** `app('db')`: the app's databases, by name. */
export class Db {
  readonly #root: string
  readonly #log: Log
  readonly #queries: QueryEvents | undefined
  readonly #sources = new Map<string, Source>()
  readonly #used = new Set<string>()
  readonly #modules = new Map<string, readonly Migration[]>()

  constructor({ settings, log }: { settings: ResolvedSettings; log: Log }, queries?: QueryEvents) {
    this.#root = settings.root
    this.#log = log
    this.#queries = queries
    if (settings.database) this.addSource('default', settings.database)
  }

  /**
   * Names a database. Adding a name again before its first use replaces it.
   *
   *     app('db').addSource('reports', 'postgres://reader@localhost/reports')
   */
  addSource(name: NameIn<Sources>, config: string | SourceConfig): void {
    this.addSourceLike(name, config, name)
  }

  /** @internal Adds a source that gets the modules' tables if the source named `like` does. */
  addSourceLike(name: string, config: string | SourceConfig, like = 'default'): void {
    if (this.#used.has(name))
      throw new Error(`The source "${name}" is already in use. Replace it before its first use.`)
    const modules = like === 'default' ? this.#modules : undefined
    const send = this.#queries?.run.bind(this.#queries, name)
    this.#sources.set(name, new Source(resolveConfig(config, this.#root), this.#log, modules, send))
  }

  /**
   * Declares a module's own tables in the default source, as steps that each run once. Gives a function that gives
   * the source once the tables are there.
   *
   *     const db = app('db').addTables<{ zest_visits: Visit }>('visits', [createVisits])
   */
  addTables<Tables = UnknownTables>(module: string, steps: readonly Migration[]): () => Promise<Source<Tables>> {
    if (!/^[\w-]{1,64}$/.test(module))
      throw new Error(`Name a module with up to 64 letters, digits, "-" or "_": "${module}".`)
    if (this.#modules.has(module)) throw new Error(`The module "${module}" has been added already. Add it once.`)
    this.#modules.set(module, steps)
    return async () => {
      const source = this.src<string>()
      await source.makeModuleTables()
      return source as unknown as Source<Tables>
    }
  }

  /** The source of that name, or `default`. */
  src<Name extends NameIn<Sources> = 'default'>(name?: Name): Source<Named<Sources, NoInfer<Name>, UnknownTables>>
  src(name = 'default'): unknown {
    const source = this.#sources.get(name)
    if (!source) {
      const advice =
        name === 'default' ? 'Set DATABASE_URL or the "database" setting.' : 'Add it with addSource(name, dsn).'
      throw unknownName('database source', name, this.#sources.keys(), advice)
    }
    this.#used.add(name)
    return source
  }

  /** @internal Throws `UnavailableError` if there is a default source and it is down. */
  async ping(): Promise<void> {
    if (this.#sources.has('default')) await this.src().query('select 1')
  }

  async close(): Promise<void> {
    await Promise.all([...this.#sources.values()].map((source) => source.close()))
  }
}
