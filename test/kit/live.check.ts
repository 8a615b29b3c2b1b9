// The script of live pages, which a site's own compiler has to skip.

import { readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { Folder, REPO, TSC } from './support.ts'

test('the script of live pages fits the DOM and idiomorph', async () => {
  const folder = new Folder('live-script')
  const script = readFileSync(join(REPO, 'framework/modules/live/browser.js'), 'utf8')
  folder.write('browser.js', script.replace('@ts-nocheck', ''))
  folder.write('globals.d.ts', "declare const Idiomorph: typeof import('idiomorph').Idiomorph")
  symlinkSync(join(REPO, 'node_modules'), join(folder.path, 'node_modules'))
  // It is sent as it is written, so it carries few annotations.
  const options =
    '--noEmit --checkJs --strict false --skipLibCheck --moduleDetection force --lib es2024,dom,dom.iterable'
  await folder.run(`${TSC} ${options} browser.js globals.d.ts`)
})
