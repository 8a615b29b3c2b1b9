// Adds a resource's sentences to the site's catalogues, so that `zest check` finds none missing.

import { existsSync } from 'node:fs'
import { catalogueFile, readCatalogue } from '../../modules/i18n/catalogue-file.ts'
import { kitMessage } from '../../modules/i18n/kit-messages.ts'
import { textOf } from '../files.ts'
import type { Resource } from './resource.ts'

/** Written by a language model. It says "Eintrag" for every resource, whose own noun and gender are not known. */
function germanFor({ one, One }: Resource): Map<string, string> {
  return new Map([
    [`New ${one}`, 'Neuer Eintrag'],
    [`Edit ${one}`, 'Eintrag bearbeiten'],
    [`this ${one}`, 'diesen Eintrag'],
    [`${One} {{id}}`, 'Eintrag {{id}}'],
    [`${One} created.`, 'Der Eintrag wurde angelegt.'],
    [`${One} saved.`, 'Der Eintrag wurde gespeichert.'],
    [`${One} deleted.`, 'Der Eintrag wurde gelöscht.'],
    ['Edit', 'Bearbeiten'],
    ['Save', 'Speichern'],
    ['Yes', 'Ja'],
    ['No', 'Nein'],
    ['Download', 'Herunterladen'],
    ['Remove: {{label}}', '{{label}} entfernen'],
    ['Pages', 'Seiten'],
    ['There is nothing here yet.', 'Hier gibt es noch nichts.'],
    ['Only its owner or an admin may change this.', 'Das darf nur ändern, wer es angelegt hat oder Admin ist.'],
    [
      'This cannot be deleted while other entries refer to it.',
      'Das lässt sich nicht löschen, solange andere Einträge darauf verweisen.',
    ],
    [
      'Something that you chose no longer exists. Please choose again.',
      'Etwas, das Sie ausgewählt haben, gibt es nicht mehr. Bitte wählen Sie neu.',
    ],
  ])
}

/** The new text of each catalogue that lacks some, and the sentences that stand in it in English. */
export function cataloguesWith(sentences: Set<string>, resource: Resource, locales: readonly string[]) {
  const languageOf = (locale = '') => locale.replace(/-.*/, '')
  const foreign = locales.filter((locale) => languageOf(locale) !== 'en' || languageOf(locales[0]) !== 'en')
  // de-AT falls back on de.json.
  const isShared = (language: string) => locales.includes(language) || existsSync(catalogueFile(language))
  const names = new Set(foreign.map((locale) => (isShared(languageOf(locale)) ? languageOf(locale) : locale)))

  return [...names].flatMap((locale) => {
    const entries = readCatalogue('.', locale)
    const known = languageOf(locale) === 'de' ? germanFor(resource) : new Map<string, string>()
    const missing = [...sentences].filter((key) => !entries.has(key) && !kitMessage(locale, key))
    if (missing.length === 0) return []

    const file = catalogueFile(locale)
    const before = textOf(file)
    const lines = missing.map((key) => `  ${JSON.stringify(key)}: ${JSON.stringify(known.get(key) ?? key)}`)
    const start = entries.size > 0 ? `${before.slice(0, before.lastIndexOf('}')).trimEnd()},` : '{'
    const text = `${start}\n${lines.join(',\n')}\n}\n`.replace(/\r?\n/g, before.includes('\r\n') ? '\r\n' : '\n')
    return { file, text, left: languageOf(locale) === 'en' ? [] : missing.filter((key) => !known.has(key)) }
  })
}
