/**
 * What fills the `{{name}}` places of a sentence. A number as `count` picks the plural form, and beside it `zero`,
 * `one`, `two`, `few` and `many` give the first locale's other forms.
 */
export type Params = Readonly<Record<string, string | number | null | undefined>>

export interface Translate {
  /** Gives text: `t('{{count}} seats left', { count, one: 'One seat left' })`. An error stands for its message. */
  (key: string | Error, params?: Params): string
  /**
   * Gives HTML, in which all is escaped but `<b>`, `<i>`, `<strong>`, `<em>`, `<code>`, and links named by a parameter.
   *
   *     <%~ t.html('New here? <link>Sign up</link>.', { link: routeUrl('/sign-up') }) %>
   */
  html(key: string, params?: Params): string
  readonly locale: string
}

/** A moment, or a day such as `2030-01-31`, which is the same in every time zone. */
export type Time = Date | string | null | undefined

/** Each gives `''` for `null` and `undefined`. Options replace the default style. */
export interface Format {
  date(time: Time, options?: Intl.DateTimeFormatOptions): string
  time(time: Time): string
  dateTime(time: Time): string
  number(number: number | bigint | null | undefined, options?: Intl.NumberFormatOptions): string
  /** Takes the currency's smallest unit: 1999 is €19.99. */
  money(cents: number | null | undefined, currency?: string): string
  readonly timeZone: string
  readonly currency: string | undefined
}

/** All that depends on one locale. */
export interface Language {
  readonly t: Translate
  readonly format: Format
}

export interface I18n {
  readonly locales: readonly string[]
  /** The locale of the running code. */
  readonly locale: string
  readonly t: Translate
  /** Runs `work`, and all that it awaits, in a locale. One that the site lacks gives the nearest, or the first. */
  within<T>(locale: string | null | undefined, work: () => T): T
}
