// What the app object offers. app.ts builds it.

import type { MiddlewareHandler } from 'hono'
import type { Cache } from './cache/cache.ts'
import type { ServiceOptions } from './core/container.ts'
import type { Awaitable } from './core/flow.ts'
import type { Log } from './core/log.ts'
import type { Named, NameIn } from './core/names.ts'
import type { RegistryApi } from './core/registry.ts'
import type { Env, ResolvedSettings } from './core/settings.ts'
import type { Db } from './database/db.ts'
import type { DbQuery } from './database/query-events.ts'
import type { Context, Extensions } from './http/context.ts'
import type { ErrorHandler } from './http/failures.ts'
import type { Handler } from './http/handler.ts'
import type { FetchApp } from './http/middleware.ts'
import type { Sanitizer } from './http/request/fields.ts'
import type { Routes } from './routing/routes.ts'
import type { Urls } from './routing/urls.ts'
import type { RunOptions } from './server/runner.ts'
import type { Session } from './session/session.ts'
import type { RenderArguments, SharedData } from './views/declared.ts'
import type { Engine } from './views/views.ts'

// A site augments these, to give its own names types:
//
//     declare module '#framework' {
//       interface Services { mailer: Mailer }
//     }

export interface Registry {
  /** Set by `i18n(app)`, for the modules that work with translations or without. */
  'zest:i18n': {
    readonly locales: readonly string[]
    readonly locale: string
    within<T>(locale: string | null | undefined, work: () => T): T
  }
  /** Set in development, for the modules whose work shows at `/_zest/requests`. */
  'zest:history': {
    job<T>(job: { name: string; attempt: number; data: unknown }, work: () => Promise<T>): Promise<T>
    mail(mail: { to: string; subject: string; text: string; path: string | undefined }): void
  }
}

// biome-ignore lint/suspicious/noEmptyInterface: sites augment it
export interface Services {}

export interface Helpers {
  session: Session
  cache: Cache
  db: Db
}

/** What views can call by its bare name. */
export interface ViewHelpers extends Urls, Pick<App, 'asset'> {}

/** Each event's arguments. */
export interface Events {
  /** Before the routes. A listener that returns a `Response`, or a reply from `c`, answers the request. */
  before: [c: Context]
  /** After any outcome. A listener may change `c.response`. */
  after: [c: Context]
  /** Once the answer is on its way. */
  shutdown: [c: Context]
  /** For reporting a failure with a status of 500 or more. */
  error: [error: Error, c: Context]
  /** In each process that serves, once it listens. A listener that fails stops the boot. */
  'app:listening': [url: string]
  /** When the app begins to stop. Listeners run at once, and should end by the deadline, a time like `Date.now()`. */
  'app:stopping': [deadline: number]
  /** A health check: a listener that throws makes `app.ping()` fail. */
  'app:ping': []
  /** `db:query`, for modules. It fires also in a site that has an event of its own by that name. */
  'zest:query': [query: DbQuery]
  close: []
}

export interface HelperOptions<T> extends ServiceOptions<T> {
  /** Asks the factory on every call, for a helper that depends on the request. */
  fresh?: boolean
}

/** Gets the words after the command's name. A number that it returns is the exit code. */
export type Command = (args: string[], where: Where) => unknown

interface Where {
  /** Whether this is a developer's copy or a test. A seed should refuse to run where it is not. */
  isDevelopment: boolean
}

type Arguments<Name> = Extract<Named<Events, Name, unknown[]>, unknown[]>
type Listener<Name> = Name extends keyof Events
  ? (...args: Arguments<Name>) => unknown
  : { listener(...args: unknown[]): unknown }['listener']
type Method<Name> = Name extends keyof Extensions
  ? Extensions[Name] extends (...args: infer Args) => infer Returned
    ? (c: Context, ...args: Args) => Returned
    : never
  : (c: Context, ...args: never[]) => unknown
type Extension<Name> = Method<Name> | { get: (c: Context) => Named<Extensions, Name> }

export interface App extends Routes<Record<never, never>, App>, Urls, RegistryApi<Registry> {
  /** A helper: `app('session')`, `app('cache')`, `app('db')` or your own. */
  <Name extends NameIn<Helpers>>(name: Name): Named<Helpers, Name>

  readonly settings: ResolvedSettings
  readonly log: Log
  /** A variable of the site's own, from the environment or `.env`. With no fallback, a missing one throws. */
  env(name: string, fallback?: string): string

  /** Gets a service, which is built on first use, once. */
  service<Name extends NameIn<Services>>(name: Name): Named<Services, Name>
  /**
   * Registers a service. Registering again before its first use replaces it.
   *
   *     app.service('mailer', () => new Mailer(), { close: (mailer) => mailer.end() })
   */
  service<Name extends NameIn<Services>, T extends Named<Services, Name>>(
    name: Name,
    factory: (app: App) => T,
    options?: ServiceOptions<T>,
  ): void

  helper<Name extends NameIn<Helpers>>(name: Name): Named<Helpers, Name>
  /** Registers a helper: a class or a function, which is given the app on first use. */
  helper<Name extends NameIn<Helpers>, T extends Named<Helpers, Name>>(
    name: Name,
    classOrFactory: (new (app: App) => T) | ((app: App) => T),
    options?: HelperOptions<T>,
  ): void

  /** After each SQL statement. It is not in `Events`, so that a site which has declared that name keeps its own. */
  on(event: Exclude<'db:query', keyof Events>, listener: (query: DbQuery) => unknown, priority?: number): () => void
  /** Higher priority first. A listener that returns `false` stops the rest. Gives a function that unsubscribes. */
  on<Name extends NameIn<Events>>(event: Name, listener: Listener<Name>, priority?: number): () => void
  trigger<Name extends NameIn<Events>>(event: Name, ...args: Arguments<Name>): Promise<void>

  /** The file that `alias:file` names, if there is one. */
  path(file: string): string | undefined
  /** Adds a folder to an alias. The newest is searched first. */
  path(alias: string, folder: string): void
  /** The URL of a file under `public/`. */
  pathToUrl(file: string): string
  /** The URL of a public file with a hash of its content, which browsers keep for a year. */
  asset(file: string): string

  /** `app.render('post with layout', { post })` gives the HTML. */
  render<Name extends string, Layout extends string | false = never>(
    view: Name,
    ...rest: RenderArguments<Name, Layout>
  ): string
  /** Gives a variable to every view. */
  share<Name extends NameIn<SharedData>>(name: Name, value: Named<SharedData, Name>): void
  /** Gives every view something to call by its bare name, as it calls `routeUrl`. `ViewHelpers` gives it a type. */
  viewHelper<Name extends NameIn<ViewHelpers>>(name: Name, value: Named<ViewHelpers, Name>): void
  /** Renders views with this extension through another template engine. */
  engine(extension: string, engine: Engine): void

  /** Runs a Hono middleware for every request, or for those whose path matches. */
  use(middleware: MiddlewareHandler): void
  use(pattern: string, middleware: MiddlewareHandler): void
  /** Hands all under a prefix to another app, which sees the rest of the path. */
  mount(prefix: string, app: FetchApp): void
  /** Lets other sites write to these paths. For routes that do not trust cookies, such as a token API. */
  allowCrossSite(pattern: string): void
  /** Maps every string in a query or a body, before anything reads it. */
  sanitizer(sanitize: Sanitizer): void
  /**
   * Adds a method to every context, or with `{ get }` a property. Declare it in `Extensions` to give it a type.
   *
   *     app.extend('theme', { get: (c) => c.cookie('theme') ?? 'light' })
   */
  extend<Name extends NameIn<Extensions>>(name: Name, extension: Extension<Name>): void

  /** The request that the running code belongs to, if there is one. */
  context(): Context | undefined
  /** Runs `work` outside the caller's request and transactions. For a timer or a loop that outlives them. */
  detach<T>(work: () => T): T

  /** Renders a 404. Where there are several, the first to return something answers. */
  notFound(handler: Handler): void
  /** Renders any other failure. Its status is on `c.response`. */
  error(handler: ErrorHandler): void
  /** Answers, with 200, what no route has. */
  otherwise(handler: Handler): void
  /** The route table, as text. */
  dump(): string

  /** Runs once, before the first request: always, or in one environment. */
  configure(setUp: (app: App) => unknown): void
  configure(env: Env, setUp: (app: App) => unknown): void
  /** Runs what `configure` was given, unless that has happened. Requests and commands do so themselves. */
  ready(): Promise<void>
  /** Adds a command to `npx zest`, in place of any of that name. With `replace: false`, an earlier one stays. */
  command(name: string, description: string, run: Command, options?: { replace?: boolean }): void

  /** Listens, until `close`, SIGTERM or SIGINT. */
  run(options?: RunOptions): Promise<{ url: string }>
  fetch(request: Request, env?: unknown): Awaitable<Response>
  /** Runs one request, with no socket. */
  request(path: string | URL | Request, init?: RequestInit): Promise<Response>
  /** Throws if the default database or Redis is down, an `app:ping` listener throws, or any takes five seconds. */
  ping(): Promise<void>
  /** Lets requests in flight finish, then closes services, helpers and connections. */
  close(): Promise<void>
}
