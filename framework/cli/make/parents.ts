// The tables that a resource refers to: how their rows are named, and how a seed makes one.

import { kindOf } from '../../database/values.ts'
import { textOf } from '../files.ts'
import type { Field } from './fields.ts'
import { camel, capital, plural, singular } from './names.ts'
import type { Resource } from './resource.ts'
import type { Column, Site } from './survey.ts'

const NAMING = ['name', 'title', 'username', 'label', 'subject']
/** Anyone who may open the form sees the labels. */
const PRIVATE = /mail|phone|address|pass|secret|token|hash|stamp|key|code/

/** The table that a field refers to, and the column that names its rows. */
export function parentOf(field: Field, resource: Resource, { columns }: Site) {
  const { stem, optional } = field
  const isMeant = (table: string) =>
    field.table ? table === field.table : table === plural(stem) || table === stem || singular(table) === stem
  if (isMeant(resource.table)) {
    if (!optional) throw new Error(`The first row would have no ${stem} to refer to. Make it optional, with a "?".`)
    const label = resource.fields.find(({ kind, optional }) => kind === 'string' && !optional)?.name
    return { table: resource.table, label: label ?? 'id', isOwn: true, letsGo: false }
  }

  const table = columns.find((column) => isMeant(column.table))?.table
  if (!table) {
    const wanted = field.table ?? plural(stem)
    throw new Error(
      `No migration makes the table "${wanted}", which ${stem} refers to. First run: npx zest make:resource ${wanted} name\n` +
        `For a table of another name, write ${stem}:references=<table>.`,
    )
  }
  const own = columns.filter((column) => column.table === table)
  const keys = own.filter(({ isKey }) => isKey)
  if (keys.length !== 1 || keys[0]?.name !== 'id' || kindOf(keys[0].type) !== 'integer') {
    throw new Error(`${stem} cannot refer to "${table}", whose primary key is not a number named "id".`)
  }
  const label =
    NAMING.find((name) => own.some((column) => column.name === name)) ??
    own.find(({ name, type, isNeeded }) => isNeeded && type === 'varchar(255)' && !PRIVATE.test(name))?.name
  // A row here must not keep an account, or what goes with one, from being deleted.
  const letsGo = table === 'users' || own.some(({ onDelete }) => onDelete === 'cascade')
  return { table, label: label ?? 'id', isOwn: false, letsGo }
}

/** How many references lead on from a table, at the most. */
export function depthOf(table: string, columns: Column[], trail: string[] = []): number {
  const parents = columns.flatMap((column) => (column.table === table && column.parent) || [])
  const further = parents.filter((parent) => parent !== table && !trail.includes(parent))
  return Math.max(0, ...further.map((parent) => 1 + depthOf(parent, columns, [...trail, table])))
}

/** A seed's own function is `addSample`. */
export function adderOf(table: string): string {
  return `add${capital(camel(singular(table)))}`.replace(/^addSample$/, 'addSampleRow')
}

/** For each table that a seed needs a row of: the file that adds one already, or else the code of its values. */
export function addersFor(tables: string[], { columns, has }: Site) {
  const needed = new Set(tables)
  const adders = []
  for (const table of needed) {
    const file = `${table.replaceAll('_', '-')}/seed.ts`
    const isWritten = textOf(`app/${file}`).includes('export async function addSample')
    const isAccount = table === 'users' && has.accounts
    const own = isWritten || isAccount ? [] : columns.filter((column) => column.table === table && column.isNeeded)
    for (const { parent } of own) if (parent) needed.add(parent)
    const values = own.map((column) => `'${column.name}': ${sampleOf(column)}`)
    adders.push({ table, name: adderOf(table), from: isWritten && `../${file}`, isAccount, values })
  }
  return adders
}

/** Text is random, since its column may be unique. */
function sampleOf({ type, parent }: Column): string {
  if (parent) return `await ${adderOf(parent)}(app)`
  const length = Math.min(8, Number(/\d+/.exec(type)?.[0] ?? 8))
  const samples: Record<string, string> = {
    boolean: 'false',
    integer: '1',
    number: '1',
    timestamp: 'new Date()',
    date: "'2040-01-31'",
    json: '{}',
    uuid: 'crypto.randomUUID()',
    bytes: 'Buffer.alloc(0)',
  }
  return samples[kindOf(type)] ?? `crypto.randomUUID().slice(0, ${length})`
}
