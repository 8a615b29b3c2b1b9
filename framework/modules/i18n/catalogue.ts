import { statSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import type { i18n as I18next, Resource } from 'i18next'
import { catalogueFile, readCatalogue } from './catalogue-file.ts'

export const PLURAL_SUFFIX = /_(zero|one|two|few|many|other)$/

/** One locale's translations. i18next finds each once, which is too slow to do for every sentence of every page. */
export class Catalogue {
  readonly #root: string
  readonly #locale: string
  #plurals: Intl.PluralRules | undefined
  #i18next: I18next | undefined
  /** By key and then by plural form. It has only the files' keys, so no visitor's text can make it grow. */
  #found = new Map<string, Map<string, string | undefined>>()
  #version: string | undefined

  constructor(root: string, locale: string) {
    this.#root = root
    this.#locale = locale
    this.refresh()
  }

  find(key: string, count?: number): string | undefined {
    const forms = this.#found.get(key)
    if (!forms) return undefined
    this.#plurals ??= new Intl.PluralRules(this.#locale)
    const form = count === undefined ? '' : count === 0 ? '0' : this.#plurals.select(count)
    if (!forms.has(form)) {
      const options = { count, skipInterpolation: true }
      forms.set(form, this.#i18next?.exists(key, options) ? this.#i18next.t(key, options) : undefined)
    }
    return forms.get(form)
  }

  /** Reads the files, if they have changed. */
  refresh(): void {
    const names = withLanguage(this.#locale)
    const stats = names.map((name) => statSync(join(this.#root, catalogueFile(name)), { throwIfNoEntry: false }))
    const version = stats.map((stat) => `${stat?.ctimeMs} ${stat?.size}`).join()
    if (version === this.#version) return

    const resources: Resource = {}
    const found = new Map<string, Map<string, string>>()
    for (const name of names) {
      const entries = [...readCatalogue(this.#root, name)].filter(([, { text }]) => text !== '')
      resources[name] = { translation: Object.fromEntries(entries.map(([key, { text }]) => [key, text])) }
      for (const [key] of entries) found.set(key, new Map()).set(key.replace(PLURAL_SUFFIX, ''), new Map())
    }
    this.#i18next = found.size > 0 ? startI18next(this.#locale, resources) : undefined
    this.#found = found
    this.#version = version
  }
}

/** `de-AT` has its own catalogue for what differs, over that of `de`. */
export function withLanguage(locale: string): string[] {
  return [...new Set([locale, locale.replace(/-.*/, '')])]
}

function startI18next(lng: string, resources: Resource): I18next {
  const i18next = loadI18next().createInstance()
  const plainKeys = { keySeparator: false, nsSeparator: false, ignoreJSONStructure: false } as const
  i18next.init({ lng, resources, fallbackLng: false, initAsync: false, ...plainKeys })
  return i18next
}

/** Not `loadPackage`, since `t` cannot wait. */
function loadI18next(): I18next {
  try {
    return createRequire(import.meta.url)('i18next')
  } catch (cause) {
    const advice = 'Install it with: npm install --save-prod i18next'
    throw new Error(`Translating needs the package "i18next". ${advice}`, { cause })
  }
}
