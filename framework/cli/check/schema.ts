import type { App } from '../../api.ts'
import { paramsOf, toError } from '../../core/errors.ts'
import type { Source } from '../../database/source.ts'
import { type Kind, kindOf } from '../../database/values.ts'
import { type Finding, fromRoot, placeOfError } from './finding.ts'

export interface Column {
  name: string
  kind: Kind
  isNullable: boolean
  /** Whether an insert may leave it out, or must. */
  generated?: 'by default' | 'always'
}

export type Tables = Map<string, Column[]>

export type Schema = { tables: Tables; failure?: undefined } | { tables?: undefined; failure: Finding }

type Row = {
  table: string
  name: string
  type: string
  required: number
  counts: number
  fallback: unknown
  hidden: number
}

// A key is never null on the servers. Only a table's single "integer" key counts up by itself.
const COLUMNS = `select t.name as "table", c.name, c.type, c."notnull" or c.pk as required, c.dflt_value as fallback, c.hidden,
    c.pk and lower(c.type) = 'integer' and (select max(pk) from pragma_table_xinfo(t.name)) = 1 as counts
  from pragma_table_list t join pragma_table_xinfo(t.name) c
  where t.schema = 'main' and t.type <> 'shadow' and c.hidden <> 1 and t.name not glob 'sqlite_*' and t.name not glob 'zest_*'
  order by t.name, c.cid`

/** What the migrations make of an empty SQLite database in memory. */
export async function readSchema(app: App): Promise<Schema> {
  // Like the default source, it gets the modules' tables, which a migration may refer to.
  app('db').addSourceLike('trial of the migrations', 'sqlite::memory:')
  const trial: Source = app('db').src('trial of the migrations')
  try {
    await trial.migrate()
  } catch (error) {
    const { message, cause = error } = toError(error)
    const file = paramsOf<{ file: string }>(error, 'ZEST_MIGRATION_FAILED')?.file
    if (!file) return { failure: { file: 'migrations', line: 1, message } }
    const place = placeOfError(error) ?? { file: fromRoot(file), line: 1 }
    return {
      failure: { ...place, message: `This migration fails on an empty SQLite database: ${toError(cause).message}` },
    }
  }
  const tables: Tables = new Map()
  for (const row of await trial.query<Row>(COLUMNS))
    tables.set(row.table, [...(tables.get(row.table) ?? []), toColumn(row)])
  return { tables }
}

function toColumn({ name, type, required, counts, fallback, hidden }: Row): Column {
  const generated = hidden ? 'always' : counts || fallback !== null ? 'by default' : undefined
  return { name, kind: kindOf(type), isNullable: !required, generated }
}
