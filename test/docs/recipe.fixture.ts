// One recipe, copied from its page into a site that has none of the others.

import assert from 'node:assert/strict'
import { once } from 'node:events'
import { mkdtempSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { request } from '@playwright/test'
import { forgetSettings } from '../../framework/modules/testing/settings.ts'
import { freePort, linkedCopy, scratch } from '../kit/support.ts'
import manifest from './package.json' with { type: 'json' }
import { readPage } from './pages.ts'
import { addPackage, apply, checkSource } from './site.ts'

forgetSettings()

/** Gives a function that serves the site until a test ends, under a sub-path so that no recipe may assume the root. */
export async function follow(heading: string) {
  const page = readPage('docs/recipes.md')
  const blocks = page.blocks.filter(({ section }) => section === heading)
  assert.notEqual(blocks.length, 0, `There is no recipe named "${heading}".`)

  const site = await linkedCopy('recipe')
  for (const block of blocks) {
    if (block.language === 'sh') addPackage(site, packageOf(block.text))
    else apply(site, page, block)
  }
  await checkSource(site, blocks)
  const { createSite } = await import(pathToFileURL(join(site.path, 'app/site.ts')).href)

  return async function serve(t) {
    const port = await freePort()
    const url = `http://127.0.0.1:${port}/site`
    const app = createSite({ env: 'test', root: site.path, dataDir: mkdtempSync(join(scratch, 'data-')), url, port })
    t.after(() => app.close())
    await app.run()

    /** Keeps cookies and follows redirects. */
    async function visitor() {
      const context = await request.newContext({ baseURL: `${url}/` })
      t.after(() => context.dispose())
      return context
    }
    return { app, url, visitor }
  }
}

/** The page must tell people to install the version that is tried here. */
function packageOf(command: string): string {
  const [, name = '', major] = /^npm install (\S+)@(\d+)\n$/.exec(command) ?? []
  assert.ok(manifest.devDependencies[name]?.startsWith(`^${major}.`), `test/docs/package.json lacks: ${command}`)
  return name
}

/** An HTTP server on loopback, until the test ends. Gives its address. */
export async function standIn(t, listener): Promise<string> {
  const server = createServer(listener).listen(0, '127.0.0.1')
  await once(server, 'listening')
  t.after(() => server.close().closeAllConnections())
  return `http://127.0.0.1:${server.address().port}`
}
