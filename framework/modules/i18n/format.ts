import type { Format, Time } from './api.ts'
import { memoize } from './memoize.ts'

const DAY = /^\d{4}-\d\d-\d\d$/
/** Making a formatter costs far more than using one. */
const FORMATTERS = 200
/** For each formatter. Pages show the same few times over and over. */
const TIMES = 500

/** `site` is asked only when it is needed, since there may be none. */
export function createFormat(locale: string, site: { timeZone: string; currency?: string | undefined }): Format {
  const times = memoize<string, (time: number) => string>(FORMATTERS)
  const numbers = memoize<string, Intl.NumberFormat>(FORMATTERS)
  const prices = memoize<string, (cents: number) => string>(FORMATTERS)

  function moment(time: Time, style: string, options: Intl.DateTimeFormatOptions): string {
    if (time === null || time === undefined) return ''
    const ms = typeof time === 'string' ? Date.parse(time) : Number(time)
    if (Number.isNaN(ms)) throw new RangeError(`"${time}" is not a Date, or a day such as 2030-01-31.`)
    if (typeof time === 'string' && DAY.test(time))
      return times(`day ${style}`, () => clock({ ...options, timeZone: 'UTC' }))(ms)
    return times(style, () => clock({ timeZone: site.timeZone, ...options }))(ms)
  }

  function clock(options: Intl.DateTimeFormatOptions): (time: number) => string {
    const { format } = new Intl.DateTimeFormat(locale, options)
    const texts = memoize<number, string>(TIMES)
    return (time) => texts(time, format)
  }

  function price(currency: string | undefined): (cents: number) => string {
    const formatter = new Intl.NumberFormat(
      locale,
      currency ? { style: 'currency', currency } : { minimumFractionDigits: 2, maximumFractionDigits: 2 },
    )
    const { maximumFractionDigits } = formatter.resolvedOptions()
    // As text, since dividing would round a large sum.
    return (cents) => formatter.format(`${Math.round(cents)}e-${maximumFractionDigits}` as `${number}`)
  }

  return {
    date: (time, options) => moment(time, options ? JSON.stringify(options) : 'date', options ?? { dateStyle: 'long' }),
    time: (time) => moment(time, 'time', { timeStyle: 'short' }),
    dateTime: (time) => moment(time, 'both', { dateStyle: 'long', timeStyle: 'short' }),
    number(number, options) {
      if (number === null || number === undefined) return ''
      return numbers(options ? JSON.stringify(options) : '', () => new Intl.NumberFormat(locale, options)).format(
        number,
      )
    },
    money(cents, currency = site.currency) {
      return cents === null || cents === undefined ? '' : prices(currency ?? '', () => price(currency))(cents)
    },
    get timeZone() {
      return site.timeZone
    },
    currency: site.currency,
  }
}
