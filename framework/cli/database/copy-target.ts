// Makes a server take rows as they are, and in any order: no order of tables would do for rows that refer to each other.

import { sql } from 'kysely'
import type { Source } from '../../database/source.ts'

interface LoadOptions {
  pauseTriggers?: boolean
  /** Runs before the commit, when every trigger has had its turn. */
  verify?: () => Promise<void>
}

type Work = () => Promise<void>

/** MySQL can only drop a trigger, and not in a transaction. They wait in this table, which outlives a killed copy. */
const PARKED = 'zest_parked_triggers'

const IN_SCHEMA = 'in (select oid from pg_class where relnamespace = quote_ident(current_schema())::regnamespace)'
// Each row has a statement that lifts a rule, and one that puts it back.
const POSTGRES_RULES = `
  select change || ' deferrable' as lift, change || ' not deferrable' as restore
    from pg_constraint, format('alter table %s alter constraint %I', conrelid::regclass, conname) as change
    where contype = 'f' and not condeferrable and conparentid = 0 and conrelid ${IN_SCHEMA}
  union all select change || ' by default', change || ' always'
    from pg_attribute, format('alter table %s alter %I set generated', attrelid::regclass, attname) as change
    where attidentity = 'a' and not attisdropped and attrelid ${IN_SCHEMA}`
const TRIGGERS = {
  postgres: `select format('alter table %s disable trigger %I', tgrelid::regclass, tgname) as lift,
      format('alter table %s enable %s trigger %I', tgrelid::regclass, case tgenabled when 'A' then 'always' end, tgname)
        as restore
    from pg_trigger join pg_class on pg_class.oid = tgrelid
    where not tgisinternal and tgenabled in ('O', 'A') and relkind = 'r' and tgrelid ${IN_SCHEMA}`,
  mysql: `select trigger_name as name from information_schema.triggers
    where trigger_schema = database() order by action_order`,
}

/** Runs `write` in one transaction, at whose end the foreign keys are checked. */
export function load(to: Source, options: LoadOptions, write: Work): Promise<void> {
  return (to.engine === 'mysql' ? loadMysql : loadPostgres)(to, options, write)
}

export async function hasTriggers(to: Source): Promise<boolean> {
  return (await to.query(to.engine === 'mysql' ? TRIGGERS.mysql : TRIGGERS.postgres)).length > 0
}

function loadPostgres(to: Source, { pauseTriggers, verify }: LoadOptions, write: Work): Promise<void> {
  return to.transaction(async () => {
    const query = pauseTriggers ? `${POSTGRES_RULES} union all ${TRIGGERS.postgres}` : POSTGRES_RULES
    const rules = await to.query<{ lift: string; restore: string }>(query)
    for (const { lift } of rules) await to.query(lift)
    await to.query('set constraints all deferred')
    await write()
    await to.query('set constraints all immediate')
    await verify?.()
    for (const { restore } of rules) await to.query(restore)
  })
}

async function loadMysql(to: Source, { pauseTriggers, verify }: LoadOptions, write: Work): Promise<void> {
  try {
    if (pauseTriggers) await parkTriggers(to)
    // Without this mode, an id of 0 asks for the next id.
    await withSession(to, "concat(@@sql_mode, ',NO_AUTO_VALUE_ON_ZERO')", () =>
      to.transaction(async () => {
        await write()
        if (!verify) return
        await verify()
        await checkForeignKeys(to)
      }),
    )
  } finally {
    if (pauseTriggers) await restoreTriggers(to)
  }
}

/** Keeps one MySQL connection for `work`, in this SQL mode and with foreign keys off. */
function withSession(to: Source, mode: string, work: () => Promise<unknown>): Promise<void> {
  return to.kysely.connection().execute(async () => {
    await to.query(`set @zest_mode = @@sql_mode, sql_mode = ${mode}, foreign_key_checks = 0`)
    await work().finally(() => to.query('set sql_mode = @zest_mode, foreign_key_checks = 1'))
  })
}

/** MySQL never checks rows that came in while the keys were off, and a skipped table may be the parent of some. */
async function checkForeignKeys(to: Source): Promise<void> {
  const parts = await to.query<Record<'name' | 'child' | 'field' | 'home' | 'parent' | 'target', string>>(
    `select constraint_name as name, table_name as child, column_name as field, referenced_table_schema as home,
      referenced_table_name as parent, referenced_column_name as target
    from information_schema.key_column_usage where table_schema = database() and referenced_table_name is not null`,
  )
  const constraints = new Map(parts.map((part) => [`${part.child}.${part.name}`, part]))
  for (const { name, child, home, parent } of constraints.values()) {
    const key = parts.filter((part) => part.child === child && part.name === name)
    const isSet = key.map(({ field }) => sql`c.${sql.id(field)} is not null and`)
    const matches = key.map(({ field, target }) => sql`p.${sql.id(target)} = c.${sql.id(field)}`)
    const { rows } = await sql`select 1 from ${sql.id(child)} as c where ${sql.join(isSet, sql` `)} not exists
      (select 1 from ${sql.id(home, parent)} as p where ${sql.join(matches, sql` and `)}) limit 1`.execute(to.kysely)
    if (rows.length > 0) throw new Error(`Rows in "${child}" would refer to no row in "${parent}". No row was copied.`)
  }
}

async function parkTriggers(to: Source): Promise<void> {
  const triggers = await to.query<{ name: string }>(TRIGGERS.mysql)
  if (triggers.length === 0) return
  await to.query(`create table ${PARKED} (place int primary key, name text, mode text, code longtext) charset utf8mb4`)
  for (const [place, { name }] of triggers.entries()) {
    const { rows } = await sql<Record<string, string>>`show create trigger ${sql.id(name)}`.execute(to.kysely)
    await to.insert(PARKED, { place, name, mode: rows[0]?.sql_mode, code: rows[0]?.['SQL Original Statement'] })
    await sql`drop trigger ${sql.id(name)}`.execute(to.kysely)
  }
}

/** Puts back the triggers that this copy has parked, or an earlier one that was cut short. */
export async function restoreTriggers(to: Source): Promise<void> {
  if (to.engine !== 'mysql' || (await to.query(`show tables like '${PARKED}'`)).length === 0) return
  const present = (await to.query<{ name: string }>(TRIGGERS.mysql)).map(({ name }) => name)
  const parked = await to.query<Record<'name' | 'mode' | 'code', string>>(`select * from ${PARKED} order by place`)
  for (const { name, mode, code } of parked) {
    if (!present.includes(name)) await withSession(to, `'${mode}'`, () => to.query(code))
  }
  await to.query(`drop table ${PARKED}`)
}
