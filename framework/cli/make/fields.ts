// The types of field, and how one is typed on the command line.

import { unknownName } from '../../core/errors.ts'
import { UsageError } from '../command.ts'
import { capital, wordsOf } from './names.ts'

interface FieldType {
  /** Of '#framework/forms'. */
  helper: string
  /** In the migration. */
  column: string
  /** In the table's TypeScript type. */
  value: string
  /** The type of its `shell/field`. */
  control?: string
  /** What the tests type, first and on editing. */
  samples?: [string, string]
  /** The code of a seed's value, where that is not the first sample as text. */
  seed?: string
  /** What a site of release 0.1 lacks for it. */
  needs?: 'controls' | 'i18n'
}

const text = { column: 'string()', value: 'string' }
const whole = { column: 'integer', value: 'number' }
const chosen = { control: 'select', needs: 'controls' } as const
const upload = { column: 'string(64)', value: 'string', needs: 'controls' } as const

const TYPES = {
  string: { ...text, helper: 'line' },
  text: { ...text, helper: 'lines', column: 'text', control: 'textarea' },
  // These two keep a phone's whole keyboard, since its number keys may have no minus sign.
  integer: { ...whole, helper: 'integer', samples: ['7', '42'], seed: '7' },
  float: { helper: 'float', column: 'float', value: 'number', samples: ['1.5', '2.25'], seed: '1.5' },
  money: { ...whole, helper: 'money', control: 'money', samples: ['19', '25'], seed: '1999', needs: 'i18n' },
  boolean: { helper: 'boolean', column: 'boolean', value: 'boolean', control: 'checkbox', seed: 'true' },
  // A day has no time zone, so it is kept as its text, which also sorts.
  date: { ...text, helper: 'date', column: 'string(10)', control: 'date', samples: ['2040-01-31', '2041-12-01'] },
  datetime: {
    helper: 'datetime',
    column: 'timestamp',
    value: 'Date',
    control: 'datetime-local',
    samples: ['2040-01-31T18:30', '2041-12-01T09:15'],
    seed: 'new Date(new Date().setUTCHours(18, 0, 0, 0) + 7 * 86_400_000)',
    needs: 'i18n',
  },
  email: { ...text, helper: 'email', control: 'email', samples: ['first@example.org', 'changed@example.org'] },
  url: {
    ...text,
    helper: 'url',
    column: 'text',
    control: 'url',
    samples: ['https://example.org/first', 'https://example.org/changed'],
  },
  enum: { ...text, ...chosen, helper: 'choice', column: 'string(64)' },
  references: { ...whole, ...chosen, helper: 'reference' },
  file: { ...upload, helper: 'file', control: 'file' },
  image: { ...upload, helper: 'image', control: 'image' },
} satisfies Record<string, FieldType>

export const KINDS = Object.keys(TYPES) as (keyof typeof TYPES)[]

const SYNONYMS = new Map([
  ['int', 'integer'],
  ['number', 'float'],
  ['bool', 'boolean'],
  ['timestamp', 'datetime'],
  ['reference', 'references'],
  ['belongs_to', 'references'],
])

export type Field = ReturnType<typeof describeField>

/** `title`, `notes:text?`, `kind:enum=talk,trip` or `author:references=users`. */
export function describeField(spec: string) {
  const [, given = '', typed = '', argument] = /^([^:]*):?([^=]*)(?:=(.*))?/s.exec(spec.replace(/\?|,\s*$/g, '')) ?? []
  const lower = typed.trim().toLowerCase() || 'string'
  const kind = KINDS.find((kind) => kind === (SYNONYMS.get(lower) ?? lower))
  if (!kind) throw new UsageError(unknownName('field type', typed, KINDS, `There are ${KINDS.join(', ')}.`).message)
  if (argument !== undefined && kind !== 'enum' && kind !== 'references') {
    throw new UsageError(`Only enum and references take a "=", which "${spec}" has.`)
  }

  const words = wordsOf(given, 'field').join('_')
  const stem = kind === 'references' ? words.replace(/_id$/, '') : words
  const name = kind === 'references' ? `${stem}_id` : stem
  if (name === 'id') throw new UsageError('Every resource has an "id" already. Leave that field out.')
  if (name in {}) throw new UsageError(`"${name}" cannot name a field, since every object has one. Choose another.`)

  const type: FieldType = TYPES[kind]
  const label = labelOf(stem)
  const choices = kind === 'enum' ? choicesOf(name, argument) : []
  const [first = `First ${label.toLowerCase()}`, last = `Changed <b>${label}</b>`] = choices.length
    ? [choices[0]?.value, choices.at(-1)?.value]
    : (type.samples ?? [])
  return {
    ...type,
    name,
    stem,
    label,
    kind,
    choices,
    samples: [first, last],
    /** A checkbox can always be left as it is. */
    optional: spec.includes('?') && kind !== 'boolean',
    isUpload: kind === 'file' || kind === 'image',
    /** The table that it refers to, where that was given. */
    table: kind === 'references' && argument ? wordsOf(argument, 'table').join('_') : undefined,
  }
}

function choicesOf(name: string, list = ''): { value: string; label: string }[] {
  const values = [...new Set(list.split(',').map((value) => value.trim().normalize()))].filter(Boolean)
  if (values.length === 0) throw new UsageError(`An enum lists its values, as in ${name}:enum=talk,trip`)
  const odd = values.find((value) => !/^[\p{L}\p{N}][\p{L}\p{M}\p{N} _.+/-]{0,63}$/u.test(value))
  if (odd) throw new UsageError(`"${odd}" cannot be a value of ${name}. Use up to 64 letters, digits and _ . + / -`)
  return values.map((value) => ({ value, label: labelOf(value) }))
}

function labelOf(name: string): string {
  return capital(name.replaceAll('_', ' '))
}
