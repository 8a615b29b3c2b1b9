import type { Format, Params, Translate } from './api.ts'
import type { Catalogue } from './catalogue.ts'
import { kitMessage, sentenceOf } from './kit-messages.ts'
import { fill, fillHtml } from './sentences.ts'

interface Options {
  locale: string
  /** The locale that the keys are written in. */
  first: string
  format: Format
  catalogue?: Catalogue
}

export function createTranslate({ locale, first, format, catalogue }: Options): Translate {
  let plurals: Intl.PluralRules | undefined

  function sentence(key: string, params: Params | undefined): string {
    const count = params?.count
    if (typeof count !== 'number') return catalogue?.find(key) ?? kitMessage(locale, key) ?? key
    const translated = catalogue?.find(key, count)
    if (translated !== undefined) return translated
    plurals ??= new Intl.PluralRules(first)
    const form = count === 0 && typeof params?.zero === 'string' ? 'zero' : plurals.select(count)
    // The key is the form for "other", so a parameter of that name is an ordinary one.
    return form === 'other' ? key : String(params?.[form] ?? key)
  }

  /** Other numbers may be years or ids, which take no separators. */
  function shown(params: Params | undefined): Params | undefined {
    return typeof params?.count === 'number' ? { ...params, count: format.number(params.count) } : params
  }

  function t(key: string | Error, params?: Params): string {
    if (key instanceof Error) return t(...sentenceOf(key))
    return fill(sentence(key, params), shown(params))
  }

  const html: Translate['html'] = (key, params) => fillHtml(sentence(key, params), shown(params))
  return Object.assign(t, { html, locale })
}
