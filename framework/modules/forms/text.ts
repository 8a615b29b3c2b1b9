// Text as people type and paste it, made fit to store.

import * as z from 'zod'
import { type Field, REQUIRED, Refusal, type Rules } from './field.ts'

/** No language puts 30 marks on one letter, and normalising thousands would stall the site. */
const PILED_MARKS = /([\p{M}\p{Gr_Ext}]{30})[\p{M}\p{Gr_Ext}]+/gu

interface TextRules<Optional extends boolean> extends Rules<Optional> {
  max?: number
  /** Lets the field be left empty, which gives `''`. */
  blank?: boolean
}

/** A field that is not optional is a `z.string()`, so that `.regex()` and the like can follow. */
interface TextField {
  (label: string, rules?: TextRules<false>): z.ZodString
  (label: string, rules: TextRules<boolean>): Field<string, true>
}

/** One line, with its spaces tidied: `line('Title', { max: 150 })`. */
export const line = textField(255, (text) => text.replace(/\s+/g, ' ').trim())

/** Many lines. It keeps the first line's indent, which may mean something. */
export const lines = textField(50_000, (text) => text.replace(/^\s*\n/, '').trimEnd())

function textField(usualMax: number, tidy: (text: string) => string): TextField {
  return ((label: string, { max = usualMax, blank, optional }: TextRules<boolean> = {}) => {
    // Text that is far too long is refused without the work of tidying it.
    const isHopeless = (text: string) => text.length > 4 * max + 4000
    const notText = new Refusal('{{label}} must be text.')
    const text = z
      .string({ error: ({ input }) => (input === undefined ? REQUIRED : notText).about(label) })
      .overwrite((text) => (isHopeless(text) ? text : tidy(clean(text))))
      .min(blank || optional ? 0 : 1, { error: () => REQUIRED.about(label), abort: true })
      .max(max, { error: () => tooLong(max).about(label), abort: true })
    return optional ? text.nullish().transform((text) => text || null) : text
  }) as TextField
}

export function tooLong(max: number): Refusal {
  return new Refusal('{{label}} is too long: the most is {{max}} characters.', { max })
}

/** One kind of line end, and no other control character but the tab: PostgreSQL and XML refuse some. */
function clean(text: string): string {
  return text
    .toWellFormed()
    .replace(/\r\n|[\r\v\f\x85\u2028\u2029]/g, '\n')
    .replace(/(?![\n\t])[\p{Cc}\ufffe\uffff]/gu, '')
    .replace(PILED_MARKS, '$1')
    .normalize()
}
