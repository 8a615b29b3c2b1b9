import { format } from '../i18n/index.ts'
import { type Field, field, plain, Refusal, type Rules } from './field.ts'

const DAY = 86_400_000
const MOMENT = /^(\d{4}-\d\d-\d\d)[T ]+(\d\d?:\d\d)(:\d\d(?:\.\d+)?)?(Z|[-+]\d\d:\d\d)?$/i

/** Gives the day as its text, `2030-01-31`, since a day has no time zone. */
export function date<Optional extends boolean = false>(
  label: string,
  rules: Rules<Optional> = {},
): Field<string, Optional> {
  return field(label, rules, {
    read: (sent) => (isDay(plain(sent)) ? plain(sent) : new Refusal('{{label}} must be a date, such as 2030-01-31.')),
  })
}

/** Reads a `datetime-local` input in the site's time zone. A time with an offset, as from JSON, keeps it. */
export function datetime<Optional extends boolean = false>(
  label: string,
  rules: Rules<Optional> & { timeZone?: string } = {},
): Field<Date, Optional> {
  const zone = () => rules.timeZone ?? format.timeZone
  return field<Date, Optional>(label, rules, {
    read(sent) {
      const [, day = '', time = '', seconds = '', offset] = MOMENT.exec(plain(sent)) ?? []
      const written = Date.parse(`${day}T${time.padStart(5, '0')}${seconds}${offset?.toUpperCase() ?? 'Z'}`)
      const moment = offset || Number.isNaN(written) ? written : fromWallClock(written, zone())
      if (moment === undefined) {
        return new Refusal('{{label}} is a time that the clocks skip in {{timeZone}}.', { timeZone: zone() })
      }
      // The years that every database takes.
      const year = new Date(moment).getUTCFullYear()
      if (isDay(day) && year >= 1000 && year <= 9999) return new Date(moment)
      return new Refusal('{{label}} must be a date and a time, such as 2030-01-31 18:30.')
    },
    show(value) {
      const moment = new Date(value).getTime()
      return new Date(moment + offsetAt(moment, zone())).toISOString().replace(/(:00)?\.000Z$|Z$/, '')
    },
  })
}

/** `Date` takes February 30 for a day in March. */
function isDay(text: string): boolean {
  return /^[1-9]\d{3}-\d\d-\d\d$/.test(text) && new Date(text).toJSON()?.startsWith(text) === true
}

/** The moment at which the zone's clocks show this time: the first of two, or none. */
function fromWallClock(shown: number, timeZone: string): number | undefined {
  return [shown - DAY, shown + DAY]
    .map((near) => shown - offsetAt(near, timeZone))
    .find((moment) => moment + offsetAt(moment, timeZone) === shown)
}

const clocks = new Map<string, Intl.DateTimeFormat>()

function offsetAt(moment: number, timeZone: string): number {
  const clock = clocks.get(timeZone) ?? new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' })
  clocks.set(timeZone, clock)
  const [, sign, hours = 0, minutes = 0, seconds = 0] = /GMT(.)(\d+):(\d+)(?::(\d+))?/.exec(clock.format(moment)) ?? []
  return (sign === '+' ? 1000 : -1000) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds))
}
