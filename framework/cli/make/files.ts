// Fills in the templates of a resource, for the site that it goes into.

import { createHash } from 'node:crypto'
import { filesIn } from '../files.ts'
import { fill } from '../templates.ts'
import { adderOf, addersFor, depthOf, parentOf } from './parents.ts'
import type { Resource } from './resource.ts'
import type { Site } from './survey.ts'

/** The text of each file, and the sentences in them. */
export function filesFor(resource: Resource, site: Site): { files: Map<string, string>; sentences: Set<string> } {
  const { folder } = resource
  // The migration is first, so that a development server which restarts on the others finds it.
  const templates = {
    [nextMigration(resource.table)]: 'migration.ts',
    [`app/${folder}/form.ts`]: 'form.ts',
    [`app/${folder}/rows.ts`]: 'rows.ts',
    [`app/${folder}/controller.ts`]: 'controller.ts',
    [`app/${folder}/index.ts`]: 'index.ts',
    [`app/${folder}/seed.ts`]: 'seed.ts',
    [`app/${folder}/${folder}.test.ts`]: 'test.ts',
    [`views/${folder}/index.eta`]: 'index.view',
    [`views/${folder}/show.eta`]: 'show.view',
    [`views/${folder}/form.eta`]: 'form.view',
    [`e2e/${folder}/${folder}.spec.ts`]: 'spec.ts',
  }
  const sentences = new Set([resource.title, ...resource.fields.map(({ label }) => label)])
  const data = { ...planOf(resource, site), ...writers(site, sentences) }
  const files = new Map(Object.entries(templates).map(([file, name]) => [file, fill(`resource/${name}`, data)]))
  return { files, sentences }
}

export function nextMigration(name: string): string {
  const numbers = filesIn('.', 'migrations').map((file) => Number(/^migrations\/(\d+)/.exec(file)?.[1] ?? 0))
  return `migrations/${String(Math.max(0, ...numbers) + 1).padStart(4, '0')}_${name}.ts`
}

/** What the templates ask about the resource. */
function planOf(resource: Resource, site: Site) {
  const fields = resource.fields.map((field) => {
    const parent = field.kind === 'references' ? parentOf(field, resource, site) : undefined
    return {
      ...field,
      parent,
      isNullable: field.optional || parent?.letsGo,
      labels: `${field.name.toUpperCase()}_LABELS`,
    }
  })
  const owner = { name: 'owner_id', value: 'number', column: 'integer', isNullable: true }
  const owners = resource.isOwned ? [{ ...owner, parent: { table: 'users', isOwn: false, letsGo: true } }] : []
  const parents = [...fields, ...owners].flatMap(({ parent }) => (parent && !parent.isOwn ? parent.table : []))
  return {
    ...resource,
    has: site.has,
    fields,
    columns: [...fields, ...owners],
    /** The field that stands for a row in a list. */
    heading: fields.find(({ kind, optional }) => kind === 'string' && !optional),
    uploads: fields.filter(({ isUpload }) => isUpload),
    enums: fields.filter(({ kind }) => kind === 'enum'),
    references: fields.filter(({ parent }) => parent),
    adders: addersFor(parents, site),
    depth: Math.max(0, ...parents.map((table) => (table === 'users' ? 0 : 1 + depthOf(table, site.columns)))),
  }
}

/** What the templates write code with. */
function writers({ has }: Site, sentences: Set<string>) {
  return {
    adderOf,
    /** A sentence, as a call of `t` where the site has that. The values of `params` are code. */
    say(sentence: string, params: Record<string, string> = {}, t = 't'): string {
      sentences.add(sentence)
      const pairs = Object.entries(params).map((pair) => pair.join(': '))
      if (has.i18n) return `${t}('${sentence}'${pairs.length > 0 ? `, { ${pairs.join(', ')} }` : ''})`
      const filled = sentence.replace(/\{\{(\w+)\}\}/g, (_, name) => `\${${params[name]}}`)
      return pairs.length > 0 ? `\`${filled}\`` : `'${sentence}'`
    },
    /** A sentence in a view's HTML. */
    print(sentence: string): string {
      return has.i18n ? `<%= ${this.say(sentence)} %>` : sentence
    },
    /** A line that imports those of the names that are not false, or nothing. */
    imports(from: string, ...names: unknown[]): string {
      const wanted = [...new Set(names.filter(Boolean))]
      return wanted.length > 0 ? `import { ${wanted.join(', ')} } from '${from}'\n` : ''
    },
    /** PostgreSQL cuts a longer name short, and MySQL refuses it. */
    sqlName(name: string): string {
      const hash = createHash('sha256').update(name).digest('hex')
      return name.length <= 63 ? name : `${name.slice(0, 54)}_${hash.slice(0, 8)}`
    },
  }
}
