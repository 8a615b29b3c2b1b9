import { setMaxListeners } from 'node:events'
import { inspect } from 'node:util'
import type { MiddlewareHandler } from 'hono'
import type { App, Command, HelperOptions } from './api.ts'
import { Cache } from './cache/cache.ts'
import { Container, instantiate } from './core/container.ts'
import { detached } from './core/detached.ts'
import { toError } from './core/errors.ts'
import { Emitter } from './core/events.ts'
import { checkHealth } from './core/health.ts'
import { InFlight } from './core/in-flight.ts'
import { createLog } from './core/log.ts'
import { Paths } from './core/paths.ts'
import { createRegistry } from './core/registry.ts'
import { type Env, resolveSettings, type Settings } from './core/settings.ts'
import { maskPasswords } from './core/text.ts'
import { readVariables, requireVariable } from './core/variables.ts'
import { Db } from './database/db.ts'
import { QueryEvents } from './database/query-events.ts'
import { addDevelopmentAids } from './development/development.ts'
import { Contexts } from './http/contexts.ts'
import { Failures } from './http/failures.ts'
import { Lifecycle } from './http/lifecycle.ts'
import { Middleware, sharedConnection } from './http/middleware.ts'
import { PublicFiles } from './http/public-files.ts'
import type { Connection } from './http/request/connection.ts'
import type { Sanitizer } from './http/request/fields.ts'
import { dump } from './routing/listing.ts'
import { pathTest } from './routing/matcher.ts'
import { Router } from './routing/router.ts'
import { createRoutes } from './routing/routes.ts'
import { createUrls } from './routing/urls.ts'
import { Runner } from './server/runner.ts'
import { Sessions } from './session/sessions.ts'
import { Stores } from './stores/stores.ts'
import type { RenderOptions } from './views/declared.ts'
import { Views } from './views/views.ts'

type Factory = (app: App) => unknown

/** What the command line needs of an app, and a site does not. */
interface Internals {
  contexts: Contexts
  router: Router
  runner: Runner
  middleware: Middleware
  paths: Paths
  views: Views
  commands: Map<string, { description: string; run: Command }>
}

const INTERNALS = Symbol.for('zest.internals')

export function internalsOf(app: App): Internals {
  return Reflect.get(app, INTERNALS)
}

/**
 * Builds an app that shares nothing with any other.
 *
 *     const app = createApp()
 *     app.get('/', () => 'Hello')
 *     await app.run()
 */
export function createApp(given?: Settings): App {
  const app = ((name: string) => helpers.get(name)) as App

  const variables = readVariables(given?.root)
  const settings = resolveSettings(given, variables)
  const events = new Emitter()
  const log = createLog(settings, () => contexts.current?.id, events)
  const queries = new QueryEvents(events, log)
  const services = new Container('service')
  const helpers = new Container('helper')
  const paths = new Paths(settings.root)
  const views = new Views(settings, paths)
  const stores = new Stores({ settings, log, db: () => app('db') })
  const sessions = new Sessions({ settings, log, stores })

  const stop = new AbortController()
  const stopping = stop.signal
  // Every open event stream listens to it.
  setMaxListeners(0, stopping)
  const sanitizers: Sanitizer[] = []
  const owner = { app, counters: () => stores.open(settings.cache.store, 'rate') }
  const contexts: Contexts = new Contexts({ settings, sanitizers, paths, views, sessions, stopping, owner })
  const middleware = new Middleware()
  const files = new PublicFiles(settings, paths, log)
  const router = new Router((c) => files.serveIndex(c))
  const crossSite = { origins: settings.crossSite.origins, paths: settings.crossSite.paths.map(pathTest) }
  const failures = new Failures({ settings, log, events, routing: router })
  const inFlight = new InFlight()
  const way = { contexts, middleware, files, crossSite, sanitizers, sessions, routing: router, failures }
  const { handle } = new Lifecycle({ settings, log, events, inFlight, stopping, ...way })

  const context = () => contexts.current
  const runner = new Runner({ settings, log, events, inFlight, stopping: stop, handle, context, release })
  const commands: Internals['commands'] = new Map()
  const urls = createUrls(settings, router, () => contexts.current?.url.origin ?? runner.origin)

  /** What outlives a request must not remember the one that happened to build it. */
  function outsideRequest(build: Factory): () => unknown {
    return () => (contexts.current ? contexts.within(undefined, () => build(app)) : build(app))
  }

  async function release(): Promise<void> {
    const report = (error: unknown) => log.error('Something failed to close.', { error: toError(error) })
    await services.close(report)
    await helpers.close(report)
    await stores.close().catch(report)
    contexts.close()
  }

  function service(name: string, factory?: Factory, options?: HelperOptions<unknown>): unknown {
    return factory ? services.register(name, outsideRequest(factory), options) : services.get(name)
  }

  function helper(name: string, classOrFactory?: Factory, options?: HelperOptions<unknown>): unknown {
    if (!classOrFactory) return helpers.get(name)
    const build = () => instantiate(classOrFactory, app)
    return helpers.register(name, options?.fresh ? build : outsideRequest(build), options)
  }

  const members: Omit<App, never> = {
    ...createRegistry(),
    ...createRoutes(router),
    ...urls,
    settings,
    log,
    env: (name, fallback) => requireVariable(variables, name, fallback),

    service: service as App['service'],
    helper: helper as App['helper'],
    on: events.on.bind(events),
    async trigger(event, ...args) {
      if (event === 'db:query') queries.isNameTaken = true
      await events.emit(event, args)
    },

    path(name: string, folder?: string) {
      if (folder === undefined) return paths.find(name)
      paths.add(name, folder)
      views.forget()
      return undefined
    },
    pathToUrl: (file) => files.pathToUrl(file),
    asset: (file) => files.asset(file),
    render: (view: string, data?: object, options?: RenderOptions) =>
      views.render(view, contexts.current?.shared, data, options),
    share: (name, value) => void Object.assign(views.shared, { [name]: value }),
    viewHelper: (name, value) => views.helper(name, value),
    engine: (extension, engine) => views.engine(extension, engine),

    use(...args: [MiddlewareHandler] | [string, MiddlewareHandler]) {
      if (args.length === 1) middleware.use(args[0])
      else middleware.use(args[1], pathTest(args[0]), args[0])
    },
    mount: (prefix, other) => middleware.mount(prefix, other),
    allowCrossSite: (pattern) => void crossSite.paths.push(pathTest(pattern)),
    sanitizer: (sanitize) => void sanitizers.push(sanitize),
    extend: (name, extension) => contexts.extend(name, extension),

    context,
    detach: (work) => detached(work),

    notFound: (handler) => void failures.notFound.push((_error, c) => handler(c)),
    error: (handler) => void failures.error.push(handler),
    otherwise: (handler) => void router.fallbacks.push(handler),
    dump: () => dump(router.routes),

    configure(...args: [Factory] | [Env, Factory]) {
      const [env, setUp] = args.length === 1 ? [settings.env, args[0]] : args
      if (env === settings.env) runner.configure(() => setUp(app))
    },
    ready: async () => runner.ready(),
    command(name, description, run, options) {
      if (options?.replace !== false || !commands.has(name)) commands.set(name, { description, run })
    },

    run: (options) => runner.run(options),
    fetch: (request, env) => runner.handle(request, sharedConnection(env as Connection | undefined)),
    async request(input, init) {
      const isPath = typeof input === 'string' && !URL.canParse(input)
      const origin = new URL(settings.url ?? 'http://localhost').origin
      return runner.handle(new Request(isPath ? `${origin}/${input.replace(/^\//, '')}` : input, init))
    },
    ping: () =>
      checkHealth([
        ['the database', () => app('db').ping()],
        ['a store', () => stores.ping()],
        ...events.listeners('app:ping').map((check) => ['an "app:ping" listener', check] as const),
      ]),
    close: () => runner.close(),
  }
  Object.assign(app, members, { [INTERNALS]: { contexts, router, runner, middleware, paths, views, commands } })

  function buildCache(): Cache {
    // Helpers close newest first, and the cache may need the database to the last.
    app('db')
    return new Cache({ settings, log, stores })
  }

  app.helper('db', () => new Db(app, queries), { close: (db) => db.close() })
  app.helper('cache', buildCache, { close: (cache) => cache.close() })
  app.helper('session', () => contexts.current?.session ?? refuseSession(), { fresh: true })
  Object.assign(views.helpers, urls, { asset: app.asset })
  // Another engine's views have no bare names, and find these in their data.
  Object.assign(views.shared, views.helpers)
  if (settings.redis) events.on('app:listening', () => stores.check())
  if (settings.log === 'debug') {
    app.on('zest:query', ({ sql, source, ms, rows, failed, isUpkeep }) => {
      if (!isUpkeep) log.debug(sql, { source, ms: Math.round(ms * 100) / 100, rows, failed: failed || undefined })
    })
  }
  // A test's log is silent by default, but one that meets a 500 must be told why.
  if (settings.env === 'test' && settings.log === 'silent' && given?.log === undefined && !variables('LOG_LEVEL')) {
    app.on(
      'error',
      (error, c) => console.error(maskPasswords(`${c.method} ${c.path} failed. ${inspect(error)}`)),
      Infinity,
    )
  }
  if (settings.env === 'development') {
    addDevelopmentAids({
      app,
      settings,
      events,
      paths,
      views,
      contexts,
      failures,
      middleware,
      router,
      runner,
      stopping,
    })
  }
  return app
}

function refuseSession(): never {
  throw new Error("app('session') works only during a request, because a session belongs to one visitor.")
}
