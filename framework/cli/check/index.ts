// `npx zest check`. To add a check, write a function of the `Subject` and list it in CHECKS.

import { existsSync } from 'node:fs'
import type { App } from '../../api.ts'
import { toError } from '../../core/errors.ts'
import { SITE } from '../site.ts'
import { checkBrowserCode } from './browser-code.ts'
import { type Finding, placeOfError } from './finding.ts'
import { checkLinks } from './links.ts'
import { checkPrinting } from './printing.ts'
import { Program } from './program.ts'
import { checkPromises, startLinting } from './promises.ts'
import { readSchema } from './schema.ts'
import { withEmptySite } from './site.ts'
import type { Check } from './subject.ts'
import { TABLE_TYPES, tableTypes } from './table-types.ts'
import { checkTables, TABLES_PROBE } from './tables.ts'
import { checkTranslations } from './translations.ts'
import { readViews, writeViewTypes } from './view-types.ts'
import { checkAssets, checkBlocks, checkShared, checkSyntax, checkViewNames } from './views.ts'

const CHECKS: Check[] = [
  ({ program }) => program.errors(),
  checkSyntax,
  checkViewNames,
  checkAssets,
  checkBrowserCode,
  checkBlocks,
  checkShared,
  checkPrinting,
  checkLinks,
  checkTables,
  checkTranslations,
  checkPromises,
]

export async function findMistakes(): Promise<Finding[]> {
  let isLoaded = false
  return withEmptySite((app) => {
    isLoaded = true
    return examine(app)
  }).catch((error) => {
    if (isLoaded || !existsSync(SITE)) throw error
    const message = `The site does not load, so nothing else was checked: ${toError(error).message}`
    return [{ ...(placeOfError(error) ?? { file: SITE, line: 1 }), message }]
  })
}

async function examine(app: App): Promise<Finding[]> {
  const views = readViews(app)
  // The linter reads these types from the disk, and may have begun with the old ones.
  if (writeViewTypes(views)) startLinting()
  const schema = await readSchema(app)
  const unsaved = { ...TABLES_PROBE }
  // Code is held to what the migrations make now, even where the saved types are behind.
  if (schema.tables && existsSync(TABLE_TYPES)) unsaved[TABLE_TYPES] = tableTypes(schema.tables)
  const program = new Program(views, unsaved)
  try {
    return (await Promise.all(CHECKS.map(async (check) => check({ app, views, schema, program })))).flat()
  } finally {
    program.close()
  }
}
