import type { Source } from '../../index.ts'
import { t } from '../i18n/index.ts'

interface Rows<Tables, Table extends keyof Tables> {
  table: Table
  /** The column that names a row. */
  label: keyof Tables[Table] & string
  /** The id that the form has now. It is among the options however old its row is. */
  chosen?: unknown
  /** How many of the newest rows there are to choose from. */
  limit?: number
}

/**
 * The options of a select for a `reference`, in the order of their labels.
 *
 *     await rowOptions(db, { table: 'venues', label: 'name', chosen: values.venue_id })
 */
export async function rowOptions<Tables, Table extends keyof Tables & string>(
  source: Source<Tables>,
  { table, label, chosen, limit = 500 }: Rows<Tables, Table>,
): Promise<{ value: number; label: string }[]> {
  const db = source as Source
  const query = { table: table as string, fields: [...new Set(['id', label])] }
  const rows = await db.find({ ...query, order: 'id desc', limit })
  const id = typeof chosen === 'string' || typeof chosen === 'number' ? Number(chosen) : 0
  if (id > 0 && !rows.some((row) => row.id === id)) rows.push(...(await db.find({ ...query, where: { id } })))

  const named = rows.map((row) => ({ value: Number(row.id), text: String(row[label] ?? '').trim() }))
  const uses = new Map<string, number>()
  for (const { text } of named) uses.set(text, (uses.get(text) ?? 0) + 1)
  const { compare } = new Intl.Collator(t.locale, { numeric: true })
  // Rows that read alike are told apart by their ids.
  return named
    .map(({ value, text }) => ({ value, label: text && uses.get(text) === 1 ? text : `${text} #${value}`.trim() }))
    .sort((a, b) => compare(a.label, b.label))
}
