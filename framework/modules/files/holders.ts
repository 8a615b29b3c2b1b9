// The site's columns that hold keys. Asking them finds what a cascade or plain SQL has let go of, which no hook would.

import { setImmediate } from 'node:timers/promises'
import { type RawBuilder, sql } from 'kysely'
import type { Source } from '../../index.ts'
import type { Tables } from './schema.ts'

const table = 'zest_files'

/** What `held_by` keeps. A wrong name is refused now, since a sweep could only warn of it. */
export async function checkHolders(source: Source<Tables>, heldBy: string | readonly string[]): Promise<string | null> {
  const columns = [heldBy].flat()
  for (const column of columns) {
    if (!/^[^\s.]+\.[^\s.]+$/.test(column)) throw new Error(`Write heldBy as "table.column", not "${column}".`)
    await sql`${valuesOf(source, column)} limit 0`.execute(source.kysely).catch((cause) => {
      throw cause.status
        ? cause
        : new Error(`heldBy names "${column}", which cannot be read: ${cause.message}`, { cause })
    })
  }
  return columns.join(' ') || null
}

/** The keys that these columns lack now, and that they have lacked at every look since before a time. */
export async function unheldSince(source: Source<Tables>, held_by: string, time: number): Promise<string[]> {
  const selects = held_by.split(' ').map((column) => valuesOf(source, column))
  const values = sql`(${sql.join(selects, sql` union all `)}) as holders`
  const { rows } = await sql<{ key: string }>`
    select ${sql.ref('key')} from zest_files where held_by = ${held_by} except select held from ${values}
  `.execute(source.kysely)

  const unheld = new Set<string>()
  for (const { key } of rows) {
    // A key inside an address, a text or a JSON list is still wanted.
    const inside = await sql`select 1 from ${values} where held like ${`%${key}%`} limit 1`.execute(source.kysely)
    if (inside.rows.length === 0) unheld.add(key)
    await setImmediate()
  }

  const suspects = await source.find({
    table,
    fields: ['key', 'unheld_at'],
    where: (eb) => eb('held_by', '=', held_by).and('unheld_at', 'is not', null),
  })
  const due: string[] = []
  for (const { key, unheld_at } of suspects) {
    if (!unheld.delete(key)) await source.update(table, { unheld_at: null }, { key })
    else if (Number(unheld_at) < time) due.push(key)
  }
  for (const key of unheld) await source.update(table, { unheld_at: Date.now() }, { key })
  return due
}

function valuesOf({ engine }: Source<Tables>, column: string): RawBuilder<unknown> {
  const text = sql.raw(engine === 'mysql' ? 'char' : 'text')
  return sql`select cast(${sql.ref(column)} as ${text}) as held from ${sql.table(column.replace(/\..*/, ''))}`
}
