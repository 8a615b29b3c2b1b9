import { resolve } from 'node:path'
import querystring from 'node:querystring'
import { unknownName } from '../core/errors.ts'
import * as checks from '../core/setting-checks.ts'
import type { EngineName } from './engines/engine.ts'

/** A source in full. Its `dsn` alone will do where there is nothing to add. */
export interface SourceConfig {
  /** A URL, or a PDO-style DSN such as `mysql:host=localhost;dbname=test`. */
  dsn: string
  user?: string
  password?: string
  /** Each of these may also stand in the DSN. Others set TLS or the schema, or go to `pg` or `mysql2` as they are. */
  options?: {
    /** SQLite: `full`, the default, survives a power cut; `normal` is faster and may lose the last writes in one. */
    synchronous?: 'full' | 'normal'
    /** Seconds to wait for a free connection, or for SQLite's write lock. The default is 15. */
    wait?: number
    /** Seconds that a server may take over each step of accepting a connection. The default is 1.5. */
    connectWait?: number
    /** The most connections that a process keeps to a server. The default is 10. */
    pool?: number
    [option: string]: unknown
  }
  /** The folder of this source's migrations. The default is `migrations`. */
  migrations?: string
}

export interface Config {
  engine: EngineName
  /** SQLite's file; `undefined` in memory and on a server. */
  file: string | undefined
  migrations: string
  synchronous: 'full' | 'normal'
  wait: number
  connectWait: number
  pool: number
  /** `host`, `port`, `user`, `password`, `database` and the driver's own options. */
  driver: Record<string, unknown>
}

const engines = checks.oneOf<EngineName>(['sqlite', 'postgres', 'mysql'], {
  sqlite3: 'sqlite',
  pgsql: 'postgres',
  postgresql: 'postgres',
  mariadb: 'mysql',
})

const seconds: checks.Check<number> = {
  expected: 'a number of seconds above 0',
  parse: (value) => (Number(value) > 0 ? Number(value) : undefined),
}

const SYNONYMS = new Map([
  ['dbname', 'database'],
  ['username', 'user'],
  ['unix_socket', 'socketPath'],
])
const ANY_CASE = /^(host|port|user|username|password|dbname|database|unix_socket|charset|sslmode|synchronous)$/i

/** No error here repeats the DSN, because it may hold a password. */
export function resolveConfig(given: string | SourceConfig, root: string): Config {
  const { dsn, options, migrations = 'migrations', ...login } = typeof given === 'string' ? { dsn: given } : given
  const [scheme, rest = ''] = checks.enforce(checks.databaseUrl, dsn, 'A source’s "dsn"').split(/:(.*)/s)
  const engine = checks.enforce(engines, scheme, 'The start of a database URL')
  const parsed = engine === 'sqlite' ? parseFile(rest, root) : rest.startsWith('//') ? parseUrl(rest) : parseDsn(rest)
  const entries = [parsed, options ?? {}, login]
    .flatMap((part) => Object.entries(part))
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => [ANY_CASE.test(name) ? name.toLowerCase() : name, value])
    .map(([name, value]) => [SYNONYMS.get(name) ?? name, value])
  const { file, synchronous = 'full', wait = 15, connectWait = 1.5, pool = 10, ...driver } = Object.fromEntries(entries)

  const [stray] = Object.keys(driver).filter((name) => !Object.hasOwn(login, name))
  if (engine === 'sqlite' && stray) throw unknownName('SQLite option', stray, ['synchronous', 'wait'])
  if ('port' in driver) {
    driver.port = checks.enforce({ ...checks.integer(1, 65535), confidential: true }, driver.port, 'A database’s port')
  }
  return {
    engine,
    file,
    migrations: resolve(root, migrations),
    synchronous: checks.enforce(checks.oneOf(['full', 'normal']), synchronous, 'The database option "synchronous"'),
    wait: checks.enforce(seconds, wait, 'The database option "wait"'),
    connectWait: checks.enforce(seconds, connectWait, 'The database option "connectWait"'),
    pool: checks.enforce(checks.integer(1), pool, 'The database option "pool"'),
    driver,
  }
}

function parseFile(text: string, root: string): object {
  const [path = '', query] = text.replace(/^\/\//, '').split('?')
  const file = /^\/?:memory:$/.test(path.trim()) ? undefined : resolve(root, path.trim())
  return { ...Object.fromEntries(new URLSearchParams(query)), file }
}

function parseUrl(text: string): object {
  const url = URL.parse(`db:${text}`)
  // A raw "/", "?" or "#" in a password ends the host early, and leaves the "@" further on.
  if (!url || url.hash || (!url.username && /@/.test(url.pathname + (url.port && url.search)))) {
    throw new Error('The database URL is malformed. In a password, write "/" as %2F, "?" as %3F and "#" as %23.')
  }
  const { hostname, port, username, password, pathname } = url
  const parts = { host: hostname.replace(/^\[|\]$/g, ''), port, username, password, database: pathname.slice(1) }
  const given = Object.entries(parts).filter(([, value]) => value)
  return Object.fromEntries([...given.map(([name, value]) => [name, querystring.unescape(value)]), ...url.searchParams])
}

function parseDsn(text: string): object {
  const pairs = text.split(';').filter((pair) => pair.trim())
  if (pairs.some((pair) => !pair.includes('='))) {
    throw new Error('The DSN is malformed. Write it like mysql:host=localhost;port=3306;dbname=site.')
  }
  return Object.fromEntries(pairs.map((pair) => pair.split(/=(.*)/s, 2).map((part) => part.trim())))
}
