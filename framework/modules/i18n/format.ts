import type { Format, Time } from './api.ts'

const DAY = /^\d{4}-\d\d-\d\d$/
const MAX_KEPT = 200

/** `site` is asked only when it is needed, since there may be none. */
export function createFormat(locale: string, site: { timeZone: string; currency?: string | undefined }): Format {
  const times = kept<Intl.DateTimeFormat>()
  const numbers = kept<Intl.NumberFormat>()
  const prices = kept<(cents: number) => string>()

  function moment(time: Time, style: string, options: Intl.DateTimeFormatOptions): string {
    if (time === null || time === undefined) return ''
    const date = typeof time === 'string' ? new Date(time) : time
    if (Number.isNaN(Number(date))) throw new RangeError(`"${time}" is not a Date, or a day such as 2030-01-31.`)
    const isDay = typeof time === 'string' && DAY.test(time)
    const build = () =>
      new Intl.DateTimeFormat(locale, isDay ? { ...options, timeZone: 'UTC' } : { timeZone: site.timeZone, ...options })
    return times(isDay ? `day ${style}` : style, build).format(date)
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

/** Making a formatter costs far more than using one. Options may come from data, so there is a limit. */
function kept<T>(): (key: string, build: () => T) => T {
  const all = new Map<string, T>()
  return (key, build) => {
    let one = all.get(key)
    if (one === undefined) {
      if (all.size === MAX_KEPT) all.clear()
      one = build()
      all.set(key, one)
    }
    return one
  }
}
