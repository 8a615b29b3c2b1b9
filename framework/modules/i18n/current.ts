// Finds the language of the running code, for what has no app at hand: a schema, or a function far from its route.

import type { App } from '../../index.ts'
import type { Format, Language, Params, Translate } from './api.ts'
import { createFormat } from './format.ts'
import { createTranslate } from './translate.ts'

interface Site {
  /** Whether the running code is in one of its requests, or in its `within`. */
  isRunning(): boolean
  language(): Language
}

/** The open apps that have the module, newest first. There is seldom more than one outside tests. */
let sites: Site[] = []

const noSite = {
  get timeZone(): string {
    throw new Error("This needs the site's time zone. Call i18n(app), from '#framework/i18n'. One locale is enough.")
  },
}
const format = createFormat('en', noSite)
const english: Language = { t: createTranslate({ locale: 'en', first: 'en', format }), format }

export function registerSite(app: App, site: Site): void {
  sites = [site, ...sites]
  app.on('close', () => {
    sites = sites.filter((other) => other !== site)
  })
}

export function currentLanguage(): Language {
  const site = (sites.length > 1 && sites.find((one) => one.isRunning())) || sites[0]
  return site?.language() ?? english
}

/** A `t` and a `format` that ask at each call which language is meant. */
export function delegateTo(language: () => Language): Language {
  const t = (key: string | Error, params?: Params) => language().t(key, params)
  t.html = (key: string, params?: Params) => language().t.html(key, params)
  const format: Format = {
    date: (time, options) => language().format.date(time, options),
    time: (time) => language().format.time(time),
    dateTime: (time) => language().format.dateTime(time),
    number: (number, options) => language().format.number(number, options),
    money: (cents, currency) => language().format.money(cents, currency),
    get timeZone() {
      return language().format.timeZone
    },
    get currency() {
      return language().format.currency
    },
  }
  return { t: Object.defineProperty(t, 'locale', { get: () => language().t.locale }) as Translate, format }
}
