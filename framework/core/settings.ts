import { resolve } from 'node:path'
import { unknownName } from './errors.ts'
import { loadSecret } from './secret.ts'
import * as checks from './setting-checks.ts'
import { readVariables, type Variables } from './variables.ts'

const ENVS = ['production', 'development', 'test'] as const
const LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const
const SERVER_STORES = ['database', 'redis', 'shared'] as const
const MB = 1024 * 1024

export type Env = (typeof ENVS)[number]
/** `shared` is Redis where `redis` is set, and the database otherwise. */
type ServerStore = (typeof SERVER_STORES)[number]

/** The settings in force, as `app.settings` gives them. Durations are seconds and sizes are bytes. */
export interface ResolvedSettings {
  readonly root: string
  readonly env: Env
  /** The public address, with any sub-path and no trailing slash. */
  readonly url: string | undefined
  /** The sub-path of `url`, such as `/blog`, or the empty string. */
  readonly basePath: string
  /** Newest first. Where none is set, the first read makes one in the data folder. */
  readonly secrets: readonly [string, ...string[]]
  readonly dataDir: string
  readonly database: string | undefined
  readonly redis: string | undefined
  readonly trustProxy: number
  readonly log: (typeof LEVELS)[number]
  readonly port: number
  readonly host: string
  readonly workers: number
  /** How long requests in flight may take to finish once the app is told to stop. */
  readonly stopTimeout: number
  /** The zone in which modules read and show times, such as `Europe/Berlin`. */
  readonly timeZone: string
  readonly session: { readonly name: string; readonly ttl: number; readonly store: 'cookie' | ServerStore }
  readonly cache: { readonly store: 'memory' | ServerStore; readonly maxBytes: number }
  readonly limits: { readonly body: number; readonly upload: number; readonly fields: number; readonly depth: number }
  /** Route patterns and origins that the cross-site check lets through. */
  readonly crossSite: { readonly paths: readonly string[]; readonly origins: readonly string[] }
}

type Group = 'session' | 'cache' | 'limits' | 'crossSite'

/** What `createApp` takes. Anything left out comes from the environment, then `.env`, then a default. */
export type Settings = Partial<
  Omit<ResolvedSettings, Group | 'basePath' | 'secrets' | 'log'> & {
    [Name in Group]: Partial<ResolvedSettings[Name]>
  } & { secret: string | readonly string[]; log: ResolvedSettings['log'] | false }
>

export function resolveSettings(
  given: Settings = {},
  variables: Variables = readVariables(given.root),
): ResolvedSettings {
  const root = resolve(given.root ?? '.')
  // Commas separate secrets only in the environment, which has no other way to write a list.
  const secret = typeof given.secret === 'string' ? [given.secret] : given.secret
  const { read, refuseUnread } = reader({ ...given, secret }, variables)
  const env = read('env', checks.oneOf(ENVS), 'NODE_ENV') ?? 'production'
  const url = read('url', checks.publicUrl, 'APP_URL')
  const dataDir = resolve(root, read('dataDir', checks.text, 'DATA_DIR') ?? 'data')
  let secrets = read('secret', checks.secrets, 'APP_SECRET')

  const settings: ResolvedSettings = {
    root,
    env,
    url,
    basePath: url ? url.slice(new URL(url).origin.length) : '',
    get secrets() {
      secrets ??= [loadSecret(dataDir)]
      return secrets
    },
    dataDir,
    database: read('database', checks.databaseUrl, 'DATABASE_URL'),
    redis: read('redis', checks.redisUrl, 'REDIS_URL'),
    trustProxy: read('trustProxy', checks.integer(0), 'TRUST_PROXY') ?? 0,
    log: read('log', checks.oneOf(LEVELS, { false: 'silent' }), 'LOG_LEVEL') ?? (env === 'test' ? 'silent' : 'info'),
    port: read('port', checks.integer(0, 65535), 'PORT') ?? 3000,
    host: read('host', checks.text, 'HOST') ?? '127.0.0.1',
    workers: read('workers', checks.integer(1), 'WORKERS') ?? 1,
    stopTimeout: read('stopTimeout', checks.integer(0), 'STOP_TIMEOUT') ?? 10,
    timeZone: read('timeZone', checks.timeZone, 'TIME_ZONE') ?? 'UTC',
    session: {
      name: read('session.name', checks.cookieName) ?? 'session',
      ttl: read('session.ttl', checks.integer(1)) ?? 14 * 24 * 60 * 60,
      store: read('session.store', checks.oneOf(['cookie', ...SERVER_STORES])) ?? 'cookie',
    },
    cache: {
      store: read('cache.store', checks.oneOf(['memory', ...SERVER_STORES])) ?? 'memory',
      maxBytes: read('cache.maxBytes', checks.integer(1)) ?? 32 * MB,
    },
    limits: {
      body: read('limits.body', checks.integer(1)) ?? MB,
      upload: read('limits.upload', checks.integer(1)) ?? 20 * MB,
      fields: read('limits.fields', checks.integer(1)) ?? 1000,
      depth: read('limits.depth', checks.integer(1)) ?? 32,
    },
    crossSite: {
      paths: read('crossSite.paths', checks.listOf(checks.text)) ?? [],
      origins: read('crossSite.origins', checks.listOf(checks.origin)) ?? [],
    },
  }
  refuseUnread()
  // Keeps the secret out of anything that prints or copies the settings.
  return Object.defineProperty(settings, 'secrets', { enumerable: false })
}

/** Reads settings by dotted name and remembers which were read, so that a misspelt one is caught. */
function reader(given: Settings, variables: Variables) {
  const values = new Map<string, unknown>(
    Object.entries(given).flatMap(([name, value]): [string, unknown][] =>
      value?.constructor === Object
        ? Object.entries(value).map(([key, inner]) => [`${name}.${key}`, inner])
        : [[name, value]],
    ),
  )
  const known = new Set(['root'])
  return {
    read<T>(name: string, check: checks.Check<T>, variable = ''): T | undefined {
      known.add(name)
      const value = values.get(name)
      if (value !== undefined) return checks.enforce(check, value, `The setting "${name}"`)
      const text = variables(variable)
      return text ? checks.enforce(check, text, variable) : undefined
    },
    refuseUnread(): void {
      for (const [name, value] of values) {
        if (!known.has(name) && value !== undefined) throw unknownName('setting', name, known)
      }
    },
  }
}
