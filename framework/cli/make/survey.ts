// What the site has already, which decides what may be written into it.

import { existsSync } from 'node:fs'
import type { App } from '../../api.ts'
import { internalsOf } from '../../app.ts'
import type { Source } from '../../database/source.ts'
import type { JobQueue } from '../../modules/jobs/api.ts'
import { withEmptySite } from '../check/site.ts'
import { TABLE_TYPES } from '../check/table-types.ts'
import { textOf } from '../files.ts'

export interface Column {
  table: string
  name: string
  type: string
  /** An insert must give it. */
  isNeeded: number
  isKey: number
  /** The table that it refers to. */
  parent: string | null
  onDelete: string | null
}

const COLUMNS = `select lower(t.name) as "table", c.name, lower(c.type) as type, c.pk as isKey,
    c."notnull" and c.dflt_value is null and not (c.pk and c.name = 'id') as isNeeded,
    lower(f."table") as parent, lower(f.on_delete) as onDelete
  from sqlite_schema t join pragma_table_info(t.name) c left join pragma_foreign_key_list(t.name) f on f."from" = c.name
  where t.type in ('table', 'view') order by t.name, c.cid`

export type Site = Awaited<ReturnType<typeof survey>>

/** `job` is a name to ask about. */
export function survey(job?: string) {
  return withEmptySite(async (app) => {
    const { router, commands } = internalsOf(app)
    const columns = await columnsOf(app)
    const locales = app.retrieve('zest:i18n', undefined)?.locales ?? []
    return {
      paths: router.routes.map(({ source }) => source),
      columns,
      locales,
      has: {
        i18n: locales.length > 0,
        files: commands.has('files:sweep'),
        jobs: commands.has('jobs:work'),
        job: job !== undefined && commands.has('jobs:work') && definesJob(app, job),
        accounts: existsSync('app/accounts/auth.ts'),
        admins: columns.some(({ table, name }) => table === 'users' && name === 'is_admin'),
        // The shell of release 0.1 has none of these.
        controls: /'select'/.test(textOf('views/shell/field.eta')) && existsSync('views/shell/pager.eta'),
        tableTypes: textOf('app/shell/tables.ts').includes(TABLE_TYPES),
      },
    }
  })
}

/** They are learnt by migrating a database in memory, as far as the migrations work on SQLite. */
async function columnsOf(app: App): Promise<Column[]> {
  app('db').addSourceLike('trial', 'sqlite::memory:')
  const trial: Source = app('db').src('trial')
  await trial.migrate().catch(() => {})
  return trial.query<Column>(COLUMNS)
}

function definesJob(app: App, name: string): boolean {
  try {
    // A site that does not import the module has no type for it.
    const jobs = app<string>('jobs') as JobQueue
    jobs.define(name, () => {})
    return false
  } catch {
    return true
  }
}
