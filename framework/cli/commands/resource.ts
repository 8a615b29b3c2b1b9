// The names and fields of a generated resource, from the words that were typed.

import { createRequire } from 'node:module'
import { unknownName } from '../../core/errors.ts'
import { UsageError } from '../command.ts'

interface FieldType {
  /** In the migration. */
  column: string
  /** In the table's TypeScript type. */
  value: string
  /** The form control's type. */
  control: string
  /** The code of its zod schema. */
  schema(label: string): string
  /** What the browser test types, first and on editing. */
  samples(label: string): [string, string] | [boolean, boolean]
}

const texts = (label: string): [string, string] => [`First ${label.toLowerCase()}`, `Changed <b>${label}</b>`]
/** Its control is plain text, since a browser's number input drops a comma without a word, and sends 1,5 as 15. */
const number = (read: string, kind: string, problem: string) => (label: string) =>
  `line('${label}', { max: 30 }).transform(${read}).pipe(z.${kind}('${label} must be ${problem}.'))`

export const TYPES: Record<string, FieldType> = {
  string: {
    column: 'string()',
    value: 'string',
    control: 'text',
    schema: (label) => `line('${label}', { max: 255 })`,
    samples: texts,
  },
  text: {
    column: 'text',
    value: 'string',
    control: 'textarea',
    schema: (label) => `lines('${label}', { max: 50_000 })`,
    samples: texts,
  },
  integer: {
    column: 'integer',
    value: 'number',
    control: 'text',
    schema: number('toInteger', 'int', 'a whole number, such as 1500'),
    samples: () => ['7', '42'],
  },
  float: {
    column: 'float',
    value: 'number',
    control: 'text',
    schema: number('toFloat', 'number', 'a number, such as 1500 or 1.5'),
    samples: () => ['1.5', '2.25'],
  },
  boolean: {
    column: 'boolean',
    value: 'boolean',
    control: 'checkbox',
    schema: () => 'z.stringbool().default(false)',
    samples: () => [true, false],
  },
  // A day has no time zone, so it is kept as its text, which also sorts.
  date: {
    column: 'string(10)',
    value: 'string',
    control: 'date',
    schema: (label) => `z.iso.date('${label} must be a date.')`,
    samples: () => ['2030-01-31', '2031-12-01'],
  },
}

const SYNONYMS = new Map([
  ['int', 'integer'],
  ['number', 'float'],
  ['bool', 'boolean'],
])

export type Resource = ReturnType<typeof describeResource>

/** `blog-posts`, `blog_posts` and `BlogPosts` are the same resource. */
export function describeResource(name: string, specs: string[]) {
  const words = wordsOf(name, 'resource')
  const pascal = words.map(capital).join('')
  const one = singular(words.join(' '))
  const fields = specs.map(describeField)
  const twice = fields.find((field, i) => fields.findIndex(({ name }) => name === field.name) < i)
  if (twice) throw new UsageError(`The field "${twice.name}" is there twice.`)
  return {
    folder: words.join('-'),
    table: words.join('_'),
    feature: words[0] + pascal.slice(words[0]?.length),
    controller: `${pascal}Controller`,
    title: capital(words.join(' ')),
    one,
    One: capital(one),
    fields,
    /** The field that stands for a row in a list. */
    heading: fields.find(({ kind }) => kind === 'string'),
  }
}

export function wordsOf(name: string, kind: string): string[] {
  const words = name
    .replace(/([a-z\d])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .split(/[\s_-]+/)
    .filter(Boolean)
  // 63 is the longest name that PostgreSQL keeps whole.
  if (/^[a-z][a-z\d_]{0,62}$/.test(words.join('_'))) return words
  throw new UsageError(`"${name}" cannot name a ${kind}. Use up to 63 of a-z, 0-9, "-" and "_", with a letter first.`)
}

function describeField(spec: string) {
  const [given = '', typed = 'string'] = spec.replace(/,$/, '').split(/:(.*)/)
  const words = wordsOf(given, 'field')
  const name = words.join('_')
  if (name === 'id') throw new UsageError('Every resource has an "id" already. Leave that field out.')
  if (name in {})
    throw new UsageError(`"${name}" cannot name a field, since every object has one. Choose another name.`)

  const kind = SYNONYMS.get(typed.toLowerCase()) ?? typed.toLowerCase()
  const type = Object.hasOwn(TYPES, kind) ? TYPES[kind] : undefined
  const kinds = Object.keys(TYPES)
  if (!type) throw new UsageError(unknownName('field type', typed, kinds, `There are ${kinds.join(', ')}.`).message)
  const label = capital(words.join(' '))
  return { ...type, name, label, kind, schema: type.schema(label), samples: type.samples(label) }
}

function capital(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1)
}

/** Only the text of the pages uses this, so a wrong guess is easy to mend. */
function singular(plural: string): string {
  // The library's rules take too much from these.
  if (/(news|ss|[^n]us|is)$/.test(plural)) return plural
  if (/(\b.ie|cookie|cache|niche|shoe|olive|base)s$/.test(plural)) return plural.slice(0, -1)
  try {
    const { singularize } = createRequire(import.meta.url)('inflection')
    return plural.replace(/\S+$/, (word) => singularize(word))
  } catch {
    // A site that took this version by copying the folder lacks the package.
    return plural.replace(/(?<=.)s$/, '')
  }
}
