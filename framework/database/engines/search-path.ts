// The schemas in which a PostgreSQL source keeps and finds its tables.

import type { Config } from '../config.ts'
import type { Runner } from './engine.ts'

interface SearchPath {
  schemas: string[]
  /** The schema that has to exist. PostgreSQL would pass over it to the next, which may be another site's. */
  own: string | undefined
}

interface Session extends Runner {
  /** Takes several statements. */
  send(sql: string): Promise<unknown>
  /** Whether the last answer left no transaction open. */
  isIdle(): boolean
  /** Whether a pooler may give each transaction another backend. */
  isShared: boolean
}

const NAMES = /^(schema|current_?schema|search_?path)$/i
const IN_OPTIONS = /(?:^|\s)(?:-c\s*|--)search[_-]path=((?:\\.|\S)+)/i
const USABLE = `select from pg_namespace where nspname = $1 and has_schema_privilege(oid, 'usage')`

/** Takes the path out of the driver's options, however it is spelled. */
export function readSearchPath(driver: Config['driver']): { path?: SearchPath; rest: Config['driver'] } {
  const rest = Object.fromEntries(Object.entries(driver).filter(([name]) => !NAMES.test(name)))
  const given = Object.keys(driver).filter((name) => NAMES.test(name) && driver[name])
  const [flag, flagged] = IN_OPTIONS.exec(String(rest.options)) ?? []
  if (flag) rest.options = String(rest.options).replace(flag, '').trim()

  const name = given.find((name) => /path/i.test(name)) ?? given[0]
  if (!name)
    return flagged ? { path: { schemas: split(flagged.replace(/\\(.)/g, '$1')), own: undefined }, rest } : { rest }
  const lists = given.map((name) => split(String(driver[name]), name === 'schema'))
  const schemas = lists[given.indexOf(name)] ?? []
  if (schemas.length === 0 || lists.some(([first]) => first !== schemas[0])) {
    throw new Error(`The database's "${given.join('" and "')}" must begin with the one schema that holds its tables.`)
  }
  return { path: { schemas, own: schemas[0] === '$user' ? undefined : schemas[0] }, rest }
}

/** Gives what runs the session's queries under that path. */
export async function useSearchPath({ schemas, own }: SearchPath, session: Session): Promise<Runner> {
  if (own && (await session.run(USABLE, [own])).rows.length === 0) {
    throw new Error(
      `The database has no schema "${own}" that this user may use. Make it with: create schema ${quote(own)}. ` +
        'If the tables are in the default schema, take the name out of the database URL.',
    )
  }
  const setting = `search_path to ${schemas.map(quote).join(', ') || "''"}`
  if (session.isShared) return inEachTransaction(`set local ${setting}`, session)
  await session.send(`set ${setting}`)
  return session
}

/** Behind a pooler, a setting that outlasts its transaction is lost to this site and passed on to another. */
function inEachTransaction(setting: string, { run, send, isIdle }: Session): Runner {
  return {
    async run(sql, parameters) {
      const begins = /^\s*(begin|start)\b/i.test(sql)
      const isAlone = isIdle() && !begins
      try {
        if (isAlone) await send(`begin; ${setting}`)
        const result = await run(sql, parameters)
        if (isAlone || begins) await send(isAlone ? 'commit' : setting)
        return result
      } catch (error) {
        // An error comes ahead of the transaction's new state, which even an empty query waits for.
        await send(isAlone ? 'rollback' : '').catch(() => {})
        throw error
      }
    },
  }
}

/** As in SQL, a name without quotes is in lower case. Prisma's `schema` is exact. */
function split(list: string, isExact = false): string[] {
  return Array.from(list.matchAll(/"((?:[^"]|"")+)"|[^,"\s](?:[^,]*[^,\s])?/g), ([name, quoted]) => {
    return quoted?.replaceAll('""', '"') ?? (isExact ? name : name.toLowerCase())
  })
}

function quote(name: string): string {
  return `"${name.replaceAll('"', '""')}"`
}
