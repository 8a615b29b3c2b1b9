import { type Field, field, plain, Refusal, type Rules } from './field.ts'

const NOT_A_CHOICE = new Refusal('{{label}} must be one of the choices.')

/** A checkbox, which sends nothing for `false`. An optional one is for a select that may be left unanswered. */
export function boolean<Optional extends boolean = false>(
  label: string,
  rules: Rules<Optional> = {},
): Field<boolean, Optional> {
  return field<boolean, Optional>(label, rules, {
    read(sent) {
      const text = typeof sent === 'object' ? '' : String(sent)
      if (/^(on|true|yes|1)$/i.test(text)) return true
      return /^(off|false|no|0)$/i.test(text) ? false : new Refusal('{{label}} must be yes or no.')
    },
    show: (value) => (value ? 'on' : rules.optional ? 'off' : ''),
    empty: false,
  })
}

/** One of a list, as from a select: `choice('Kind', ['talk', 'trip'])`. */
export function choice<const Value extends string | number, Optional extends boolean = false>(
  label: string,
  values: readonly Value[],
  rules: Rules<Optional> = {},
): Field<Value, Optional> {
  return field<Value, Optional>(label, rules, {
    read: (sent) => values.find((value) => value === sent || String(value).trim() === sent) ?? NOT_A_CHOICE,
  })
}

/** The id of a row, as from a select. Whether there is such a row is for a refinement or the foreign key to say. */
export function reference<Optional extends boolean = false>(
  label: string,
  rules: Rules<Optional> = {},
): Field<number, Optional> {
  return field(label, rules, {
    read(sent) {
      const text = typeof sent === 'number' ? String(sent) : plain(sent)
      return /^[1-9]\d*$/.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) : NOT_A_CHOICE
    },
  })
}
