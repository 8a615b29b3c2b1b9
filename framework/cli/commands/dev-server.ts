// What `npm run dev` starts and restarts: the site, or in its place a page that says why it does not start.

import { utimesSync } from 'node:fs'
import { resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'
import { createApp } from '../../app.ts'
import { toError } from '../../core/errors.ts'
import { resolveSettings } from '../../core/settings.ts'
import { placeOfError } from '../check/finding.ts'
import { markDeveloping } from '../developing.js'
import { filesIn, stampOf } from '../files.ts'
import { ENTRY } from '../start.js'
import { explain, fail } from '../system.js'

const stamp = (): string => stampOf(filesIn('.', 'migrations'))
// Before the start, so that a mend which is saved during it counts as a change.
const before = stamp()

try {
  await import(pathToFileURL(ENTRY).href)
  markDeveloping(resolveSettings())
} catch (error) {
  // Where the settings or the port are the trouble, there can be no page either.
  const { url } = await serveFailure(toError(error)).catch(() => fail(error))
  console.error(`${explain(error)}\nThe site did not start. Until you save a change, ${url} shows why.`)
  void restartForMigrations()
}

function serveFailure(error: Error): Promise<{ url: string }> {
  // A syntax error names its line in its message, and the page looks for it in the stack.
  const place = placeOfError(error)
  const shown = Object.assign(new Error(error.message), { name: error.name, stack: error.stack })
  if (place) shown.stack = `${error.name}: ${error.message}\n    at ${resolve(place.file)}:${place.line}:1`

  const app = createApp({ log: false })
  app.bind('/*', () => Promise.reject(shown))
  return app.run()
}

/** Saving a migration restarts no site that runs. One that does not may be waiting for just that. */
async function restartForMigrations(): Promise<void> {
  while (stamp() === before) await sleep(300, undefined, { ref: false })
  utimesSync(ENTRY, new Date(), new Date())
}
