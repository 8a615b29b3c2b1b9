// The .js files in this folder run before anything is installed, so they import nothing but Node and each other.

import { install } from './install.js'
import { addModuleSettings } from './module-settings.js'
import { KIT, ROOT } from './places.js'
import { start } from './start.js'
import { exit, fail, loadTypeScript } from './system.js'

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
    await loadTypeScript()
    // The check reports a failure of its linter when it comes to wait for it.
    if (words.join(' ') === 'check') (await import('./check/promises.ts')).checkPromises().catch(() => {})
    await exit(await (await import('./main.ts')).main(words))
  } catch (error) {
    fail(error)
  }
}
