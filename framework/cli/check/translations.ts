// Holds the catalogues in locales/ to the sentences in the code and the views.

import type { CallExpression } from 'typescript/ast'
import { PLURAL_SUFFIX, withLanguage } from '../../modules/i18n/catalogue.ts'
import { catalogueFile, readCatalogue } from '../../modules/i18n/catalogue-file.ts'
import { kitMessage } from '../../modules/i18n/kit-messages.ts'
import { linksIn, placesIn } from '../../modules/i18n/sentences.ts'
import type { Finding } from './finding.ts'
import { membersOf, type Program } from './program.ts'
import type { Subject } from './subject.ts'

const FIELDS = 'line lines integer float money boolean date datetime email url choice reference file image'.split(' ')

interface Use {
  call: CallExpression
  key: string
  /** The names of the parameters, where the call tells. */
  given: string[] | undefined
}

export function checkTranslations({ app, program }: Subject): Finding[] {
  const [first, ...others] = app.retrieve('zest:i18n', undefined)?.locales ?? []
  if (!first) return []
  const { root } = app.settings
  const uses = usesIn(program)
  const foreign = others.filter((locale) => withLanguage(locale).at(-1) !== withLanguage(first).at(-1))
  return [
    ...uses.flatMap((use) => unfilled(use, program)),
    ...foreign.flatMap((locale) => untranslated(uses, root, locale, program)),
    ...[first, ...others].flatMap(withLanguage).flatMap((locale) => mismatched(root, locale)),
  ]
}

function usesIn(program: Program): Use[] {
  const callsOf = (module: string, ...names: string[]) =>
    program.calls(...names).filter((call) => program.declaredIn(call).includes(`/modules/${module}/`))
  const keysOf = (call: CallExpression, given?: string[]) =>
    program.texts(call.arguments[0]).flatMap((key) => (key ? { call, key, given } : []))
  return [
    ...callsOf('i18n', 't', 'html').flatMap((call) => keysOf(call, namesGivenTo(call, program))),
    ...[...callsOf('i18n', 'msg'), ...callsOf('forms', ...FIELDS)].flatMap((call) => keysOf(call)),
  ]
}

function namesGivenTo({ arguments: [, params] }: CallExpression, { checker }: Program): string[] | undefined {
  if (!params) return []
  const types = membersOf(checker.getTypeAtLocation(params))
  if (types.some((type) => !type.isObjectType() || type.getStringIndexType())) return undefined
  return types.flatMap((type) => type.getProperties()).map(({ name }) => name)
}

function unfilled({ call, key, given }: Use, program: Program): Finding[] {
  const lacking = placesIn(key).filter((name) => given && !given.includes(name))
  return lacking.map((name) => program.finding(call, `This gives no value for {{${name}}}.`))
}

function untranslated(uses: Use[], root: string, locale: string, program: Program): Finding[] {
  const catalogues = withLanguage(locale).map((name) => readCatalogue(root, name))
  const has = (key: string) => catalogues.some((entries) => entries.get(key)?.text) || kitMessage(locale, key)
  const forms = [...pluralForms(locale).keys()]
  return uses.flatMap(({ call, key, given }) => {
    const isPlural = given ? given.includes('count') : placesIn(key).includes('count') || has(`${key}_other`)
    const lacking = (isPlural ? forms.map((form) => `${key}_${form}`) : [key]).filter((name) => !has(name))
    if (has(key) || lacking.length === 0) return []
    const names = lacking.map((name) => JSON.stringify(name)).join(' and ')
    return program.finding(call, `${catalogueFile(locale)} lacks ${names}`)
  })
}

function mismatched(root: string, locale: string): Finding[] {
  const partsOf = (text: string) => [
    ...placesIn(text).map((name) => `{{${name}}}`),
    ...linksIn(text).map((name) => `<${name}>…</${name}>`),
  ]
  const forms = pluralForms(locale)
  return [...readCatalogue(root, locale)].flatMap(([key, { text, line }]) => {
    if (!text) return []
    const [wanted, found] = [partsOf(key), partsOf(text)]
    const form = PLURAL_SUFFIX.exec(key)?.[1]
    // Any plural form may show the count. One that stands for a number or two need not: "Ein Platz".
    if (form) wanted.push(...found.filter((part) => part === '{{count}}'))
    if (form && (forms.get(form) ?? 0) <= 2) found.push(...wanted.filter((part) => part === '{{count}}'))
    return [
      ...wanted.filter((part) => !found.includes(part)).map((part) => `This translation lacks ${part}.`),
      ...found
        .filter((part) => !wanted.includes(part))
        .map((part) => `This translation has ${part}, but its key has not.`),
    ].map((message) => ({ file: catalogueFile(locale), line, message }))
  })
}

/** The forms that everyday whole numbers take in a locale, and how many of them take each. */
function pluralForms(locale: string): Map<string, number> {
  const rules = new Intl.PluralRules(locale)
  const forms = new Map<string, number>()
  for (let count = 200; count >= 0; count--) forms.set(rules.select(count), (forms.get(rules.select(count)) ?? 0) + 1)
  return forms
}
