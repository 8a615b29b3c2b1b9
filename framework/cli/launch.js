// The .js files in this folder run before anything is installed, so they import nothing but Node and each other.

import { existsSync } from 'node:fs'
import { install } from './install.js'
import { loadTypeScript } from './loader/index.js'
import { addModuleSettings } from './module-settings.js'
import { KIT, ROOT } from './places.js'
import { start } from './start.js'
import { exit, fail } from './system.js'

/** These need the development tools too. The rest work after `npm ci --omit=dev`. */
const NEEDS_TOOLS = /^(dev|test|check|make:.*)$/

/** @param {string[]} words */
export async function launch(words) {
  try {
    process.chdir(ROOT)
    const isDeveloping = NEEDS_TOOLS.test(words[0] ?? '')
    if (isDeveloping) addModuleSettings()
    if (ROOT === KIT) await install({ tools: isDeveloping })
    // A server should not carry a TypeScript loader, so `start` takes a short cut.
    if (words.join(' ') === 'start') return await start()
    await (words.join(' ') === 'check' ? prepareCheck() : loadTypeScript())
    await exit(await (await import('./main.ts')).main(words))
  } catch (error) {
    await fail(error)
  }
}

async function prepareCheck() {
  // The compiler and the linter are Go programs that keep most of what they allocate, so collecting is largely wasted.
  process.env.GOGC ??= '300'
  await loadTypeScript('typescript/sync', 'typescript/ast')
  // The linter needs the views' types. Where there are none yet, the check starts it once it has written them.
  if (existsSync('.zest')) (await import('./check/promises.ts')).startLinting()
}
