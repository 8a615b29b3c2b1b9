// Text as people type and paste it, made fit to store and to compare.

import * as z from 'zod'

/** No language puts 30 marks on one letter, and normalising thousands would stall the site. */
const PILED_MARKS = /([\p{M}\p{Gr_Ext}]{30})[\p{M}\p{Gr_Ext}]+/gu

interface Rules {
  max: number
  /** Lets the field be left blank. */
  blank?: boolean
}

/** A field of one line, with its spaces tidied: `line('Title', { max: 150 })`. */
export function line(label: string, rules: Rules): z.ZodString {
  return field(label, rules, (text) => text.replace(/\s+/g, ' ').trim())
}

/** A field of many lines. It keeps the first line's indent, which may mean something. */
export function lines(label: string, rules: Rules): z.ZodString {
  return field(label, rules, (text) => text.replace(/^\s*\n/, '').trimEnd())
}

/** The form in which two names are the same: case, width, spacing and invisible characters do not count. */
export function fold(text: string): string {
  const visible = text.replace(/\p{DI}/gu, '')
  return clean(visible).normalize('NFKC').toLowerCase().replace(/\s+/g, ' ').trim()
}

/** The first characters of a text, with none cut in half. */
export function clip(text: string, length: number): string {
  return text.length <= length ? text : [...text.slice(0, 2 * length)].slice(0, length).join('')
}

function field(label: string, { max, blank }: Rules, tidy: (text: string) => string): z.ZodString {
  // Text that is far too long is refused without the work of tidying it.
  const isHopeless = (text: string) => text.length > 4 * max + 4000
  return z
    .string({ error: ({ input }) => (input === undefined ? `${label} is required.` : `${label} must be text.`) })
    .overwrite((text) => (isHopeless(text) ? text : tidy(clean(text))))
    .min(blank ? 0 : 1, { error: `${label} is required.`, abort: true })
    .max(max, { error: `${label} is too long: the most is ${max} characters.`, abort: true })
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
