// On PostgreSQL a name is looked up all along the search path, where it may meet another site's table. A site's own
// tables are those in the first schema.

import type { Connector } from '../connector.ts'
import { withSchemaLock } from './schema-lock.ts'

// A path that the server or the role has set may list schemas that were never meant to exist.
const SURVEY = `select current_schema() as current,
    (select (parse_ident(first.name))[1] from pg_settings, substring(setting from '^\\s*("(?:[^"]|"")+"|\\w+)') as first(name)
      where pg_settings.name = 'search_path' and source in ('client', 'session') and first.name !~ '^\\d') as wanted,
    (select relnamespace::regnamespace::text from pg_class where oid = to_regclass('zest_migrations')) as migrated`

/** Makes the first schema of the source's search path, which PostgreSQL would pass over in silence if it is missing. */
export async function makeOwnSchema(connector: Connector): Promise<void> {
  if (connector.config.engine !== 'postgres') return
  const { current, wanted, migrated } = (await connector.run(SURVEY)).rows[0] ?? {}
  if (typeof wanted !== 'string' || wanted === '$user' || wanted === current) return
  const create = `create schema if not exists "${wanted.replaceAll('"', '""')}"`
  if (migrated) {
    throw new Error(
      `The search path starts with "${wanted}", but there is no such schema that this role may use, and a site has ` +
        `its tables in ${migrated}. If they are this site's, take "${wanted}" off the path. If not, run: ${create}`,
    )
  }
  await connector.holdUnprepared(() => withSchemaLock(connector, async () => connector.run(create)))
}
