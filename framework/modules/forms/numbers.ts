// Numbers come from text inputs, since a browser's number input drops a comma without a word, and sends 1,5 as 15.

import { format } from '../i18n/index.ts'
import { type Field, field, plain, Refusal, type Rules } from './field.ts'

interface Range<Optional extends boolean> extends Rules<Optional> {
  min?: number
  max?: number
}

/** One and a half to some people, and fifteen hundred to others. */
const AMBIGUOUS = /^[-+]?[1-9]\d{0,2}([.,])\d{3}$/
const UNGROUPED = /^([-+]?)(\d*)(?:[.,](\d*))?$/
/** Groups of two are Indian. The decimal mark is another than the one between the groups. */
const GROUPED = /^([-+]?)([1-9]\d{0,2}(?=([., '’]))(?:\3\d\d)*(?:\3\d{3})+)(?:(?!\3)[.,](\d*))?$/
const NOT_AN_AMOUNT = new Refusal('{{label}} must be an amount, such as 1500 or 19.99.')

export function integer<Optional extends boolean = false>(
  label: string,
  rules: Range<Optional> = {},
): Field<number, Optional> {
  return field(label, rules, {
    read(sent) {
      const text = textOf(sent)
      const number = AMBIGUOUS.test(text) ? undefined : scaled(text, 0)
      return typeof number === 'number'
        ? inRange(number, rules, String)
        : new Refusal('{{label}} must be a whole number, such as 1500.')
    },
  })
}

export function float<Optional extends boolean = false>(
  label: string,
  rules: Range<Optional> = {},
): Field<number, Optional> {
  const { min = -Infinity, max = Infinity } = rules
  const show = (number: number) => written(String(number))
  return field(label, rules, {
    read(sent) {
      const text = textOf(sent)
      const [digits = '', exponent = '0'] = text.split(/e(?=[-+]?\d+$)/i)
      const parts = partsOf(digits)
      const number = parts ? Number(`${parts.sign}0${parts.whole}.${parts.fraction}e${exponent}`) : Number.NaN
      if (!Number.isFinite(number)) return new Refusal('{{label}} must be a number, such as 1500 or 1.5.')
      return refuseIfAmbiguous(text, Infinity) ?? inRange(number, { min, max }, show)
    },
    show,
  })
}

/** Gives the currency's smallest unit, in which `min` and `max` are too: 19.99 is 1999. */
export function money<Optional extends boolean = false>(
  label: string,
  rules: Range<Optional> & { currency?: string } = {},
): Field<number, Optional> {
  const { min = 0, max } = rules
  const currency = () => currencyNamed(rules.currency ?? format.currency)
  function show(cents: number): string {
    const { places } = currency()
    const digits = String(Math.abs(cents)).padStart(places + 1, '0')
    return written((cents < 0 ? '-' : '') + (places ? `${digits.slice(0, -places)}.${digits.slice(-places)}` : digits))
  }
  return field(label, rules, {
    read(sent) {
      const { places, signs } = currency()
      const text = withoutSign(textOf(sent).toUpperCase(), signs)
      const cents = scaled(text, places) ?? NOT_AN_AMOUNT
      return refuseIfAmbiguous(text, places) ?? (cents instanceof Refusal ? cents : inRange(cents, { min, max }, show))
    },
    show,
  })
}

/** A number in JSON is never ambiguous, so a zero is added where it would look so. */
function textOf(sent: unknown): string {
  return typeof sent === 'number' ? String(sent).replace(AMBIGUOUS, '$&0') : plain(sent)
}

function withoutSign(text: string, signs: string[]): string {
  const sign = signs.find((sign) => text.replace(/^-/, '').startsWith(sign) || text.endsWith(sign))
  return sign ? text.replace(sign, '').trim() : text
}

function partsOf(text: string): { sign: string; whole: string; fraction: string } | undefined {
  const [, sign = '', whole = '', ...rest] = UNGROUPED.exec(text) ?? GROUPED.exec(text) ?? []
  const fraction = rest.at(-1) ?? ''
  return whole || fraction ? { sign, whole: whole.replace(/\D/g, ''), fraction } : undefined
}

/** Moves the decimal mark in the text, since 19.99 * 100 is not 1999. */
function scaled(text: string, places: number): number | Refusal | undefined {
  const parts = partsOf(text)
  if (!parts) return undefined
  const fraction = parts.fraction.replace(/0+$/, '').padEnd(places, '0')
  if (fraction.length === places) return Number(`${parts.sign}0${parts.whole}${fraction}`)
  return new Refusal('{{label}} has too many decimal places: the most is {{max}}.', { max: places })
}

/** A comma is always ambiguous. A point is not, where it is the visitor's decimal mark and three places make sense. */
function refuseIfAmbiguous(text: string, places: number): Refusal | undefined {
  const mark = AMBIGUOUS.exec(text)?.[1]
  if (!mark || (mark === '.' && places >= 3 && decimalMark() === '.')) return undefined
  const small = text.endsWith('0') ? text.replace(/[.,]000$|0+$/, '') : `${text}0`
  // The smaller reading is no advice where it would be refused too.
  if (scaled(small, Math.min(places, 3)) instanceof Refusal) return NOT_AN_AMOUNT
  const params = { large: text.replace(mark, ''), small }
  return new Refusal('{{label}} could mean {{large}} or {{small}}. Write one of those.', params)
}

/** With the visitor's decimal mark, and so that it is read again as the same number. */
function written(number: string): string {
  const text = number.replace('.', decimalMark())
  return refuseIfAmbiguous(text, Infinity) ? `${text}0` : text
}

function decimalMark(): string {
  return format.number(1.5).includes(',') ? ',' : '.'
}

function inRange(
  number: number,
  { min = Number.MIN_SAFE_INTEGER, max = Number.MAX_SAFE_INTEGER }: Range<boolean>,
  show: (number: number) => string,
): number | Refusal {
  if (number < min) return new Refusal('{{label}} must be at least {{min}}.', { min: show(min) })
  if (number > max) return new Refusal('{{label}} must be at most {{max}}.', { max: show(max) })
  // Not -0.
  return number + 0
}

const currencies = new Map<string, { places: number; signs: string[] }>()

function currencyNamed(currency: string | undefined): { places: number; signs: string[] } {
  if (!currency) return { places: 2, signs: [] }
  let known = currencies.get(currency)
  if (!known) {
    const formatter = new Intl.NumberFormat('en', { style: 'currency', currency, currencyDisplay: 'narrowSymbol' })
    const symbol = formatter.formatToParts(0).find(({ type }) => type === 'currency')?.value ?? ''
    const signs = [currency, symbol].map((sign) => plain(sign).toUpperCase())
    known = { places: formatter.resolvedOptions().maximumFractionDigits ?? 2, signs }
    currencies.set(currency, known)
  }
  return known
}
