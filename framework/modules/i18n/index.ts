// '#framework/i18n': sentences, dates and numbers in the visitor's language. The key is the text in the first locale.
//
//     i18n(app, { locales: ['en', 'de'] })
//     app.get('/', (c) => c.text(c.t('Hello, {{name}}.', { name: 'Ada' })))

import { AsyncLocalStorage } from 'node:async_hooks'
import type { App, Context } from '../../index.ts'
import type { Format, I18n, Language, Translate } from './api.ts'
import { Catalogue } from './catalogue.ts'
import { currentLanguage, delegateTo, registerSite } from './current.ts'
import { createFormat } from './format.ts'
import { nearest } from './negotiate.ts'
import { createTranslate } from './translate.ts'
import { type Locales, serveVisitors, switchForm } from './visitors.ts'

interface Translating {
  locale: string
  t: Translate
}

declare module '../../index.ts' {
  interface Extensions extends Translating {}
  interface Helpers {
    i18n: I18n
  }
  interface ViewHelpers extends Language {
    /** A form, as HTML, with a button for each locale. */
    localeSwitch(): string
  }
  interface Events {
    /** A visitor has used the switch. */
    'locale:chosen': [c: Context, locale: string]
  }
}

interface Options {
  /** The first is the language of the keys, and the default. */
  locales?: readonly string[]
  /** Paths that have one locale for every visitor, with all that is under them: `{ '/api': 'en' }`. */
  pinned?: Record<string, string>
  /** For `format.money`, such as `EUR`. */
  currency?: string
}

const anywhere = delegateTo(currentLanguage)

/** Translates into the locale of the running code. In a site without the module, it only fills in the parameters. */
export const t: Translate = anywhere.t
export const format: Format = anywhere.format

/** Marks a sentence that is translated later, so that `zest check` finds it: `new HttpError(403, msg('Not yours.'))`. */
export function msg<Key extends string>(key: Key): Key {
  return key
}

export function i18n(app: App, options: Options = {}): void {
  const { root, env, timeZone } = app.settings
  const { pinned = {}, currency } = options
  const locales = checked(options)
  const [first] = locales

  const catalogues = locales.map((locale) => new Catalogue(root, locale))
  const languages = new Map<string, Language>()
  for (const [i, locale] of locales.entries()) {
    const format = createFormat(locale, { timeZone, currency })
    languages.set(locale, { t: createTranslate({ locale, first, format, catalogue: catalogues[i] }), format })
  }

  const localeOf = locales.length > 1 ? serveVisitors(app, locales, pinned) : () => first
  const chosen = new AsyncLocalStorage<{ locale: string; c: Context | undefined }>()

  function localeNow(): string {
    if (locales.length === 1) return first
    const c = app.context()
    const choice = chosen.getStore()
    // A request that is made from inside `within` has a visitor of its own.
    if (choice && (!c || c === choice.c)) return choice.locale
    return c ? localeOf(c) : first
  }

  function refresh(): void {
    for (const catalogue of catalogues) catalogue.refresh()
  }

  const language = (locale = localeNow()) => languages.get(locale) as Language
  const own = delegateTo(language)
  const helper: I18n = {
    locales,
    t: own.t,
    get locale() {
      return localeNow()
    },
    within(locale, work) {
      if (env === 'development') refresh()
      return chosen.run({ locale: nearest(locale ?? first, locales) ?? first, c: app.context() }, work)
    },
  }
  app.helper('i18n', () => helper, { close: () => chosen.disable() })
  app.set('zest:i18n', helper)
  app.extend('locale', { get: localeOf })
  app.extend('t', { get: (c) => language(localeOf(c)).t })

  const form = switchForm(app, locales)
  app.viewHelper('t', own.t)
  app.viewHelper('format', own.format)
  app.viewHelper('localeSwitch', () => form(localeNow()))
  if (env === 'development') app.on('before', refresh, Infinity)
  registerSite(app, { language, isRunning: () => Boolean(app.context() ?? chosen.getStore()) })
}

function checked({ locales = ['en'], pinned = {}, currency }: Options): Locales {
  const [first, ...others] = new Set(locales)
  if (first === undefined) throw new RangeError("Give i18n one locale or more, such as { locales: ['en', 'de'] }.")
  for (const locale of locales) {
    if (!isLocale(locale)) throw new RangeError(`"${locale}" is not a locale. Write one like en, de or pt-BR.`)
  }
  for (const [path, locale] of Object.entries(pinned)) {
    if (!path.startsWith('/')) throw new RangeError(`A pinned path starts with "/", which "${path}" does not.`)
    if (!locales.includes(locale)) throw new RangeError(`${path} is pinned to "${locale}", which is not in "locales".`)
  }
  if (currency !== undefined && !/^[A-Z]{3}$/.test(currency)) {
    throw new RangeError(`"${currency}" is not a currency. Write its code, like EUR or USD.`)
  }
  return [first, ...others]
}

/** Not asked of Intl, whose first use slows the start. */
function isLocale(tag: string): boolean {
  return /^[a-z]{2,3}(-[A-Z][a-z]{3})?(-[A-Z]{2}|-\d{3})?$/.test(tag)
}
