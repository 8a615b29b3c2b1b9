// What only a real browser can show, that an upload never runs on the site's origin, and the module's commands.

import assert from 'node:assert/strict'
import { join } from 'node:path'
import { test } from 'node:test'
import { chromium } from '@playwright/test'
import { findBrowser } from '../../framework/cli/tools.ts'
import { runCommand } from '../../framework/modules/testing/server.ts'
import { forgetSettings } from '../../framework/modules/testing/settings.ts'
import { bytesOf, fileSite } from '../../framework/test/support/files-suite.fixture.ts'

const RUN = 'localStorage.ran = 1'
const HTML = `<!doctype html><script>${RUN}</script>`
const SVG = `<svg xmlns="http://www.w3.org/2000/svg"><script>${RUN}</script></svg>`
const GIF = Buffer.from('R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw==', 'base64')

test('HTML, SVG or a script named a.png never runs, and a picture shows', { timeout: 120_000 }, async (t) => {
  const executablePath = await findBrowser(process.env.CHROMIUM_PATH)
  const browser = await chromium.launch({ executablePath, args: ['--disable-background-networking'] })
  t.after(() => browser.close())
  const { app } = await fileSite(t)
  // The site's pages have no policy here, so only the file's own headers protect it.
  app.get('/', () => '<!doctype html><title>Home</title>')
  app.get('/unprotected', () => HTML)
  const page = await browser.newPage({ baseURL: (await app.run()).url })
  const put = async (content) =>
    app('files').url((await app('files').put(new File([content], 'a.png'), { public: true })).key)

  async function runs(url) {
    await page.goto('/')
    await page.setContent(`<iframe src="${url}"></iframe><script src="${url}"></script><img src="${url}">`)
    await page.goto(url).catch((error) => assert.match(error.message, /Download is starting|ERR_ABORTED/))
    await page.goto('/')
    return page.evaluate('localStorage.ran === "1"')
  }

  for (const content of [HTML, SVG, `<?xml version="1.0"?>${SVG}`, RUN, `GIF89a=1;${RUN}//${HTML}`]) {
    assert.equal(await runs(await put(content)), false, content)
  }
  assert.equal(await runs('/unprotected'), true)

  await page.goto(await put(GIF))
  assert.equal(await page.evaluate('document.images[0].naturalWidth'), 1)
})

test('files:sweep and files:move work from the command line, and a file that cannot move fails it', async (t) => {
  forgetSettings()
  const { app, db, root, boot, stored } = await fileSite(t)
  const [kept, unheld] = [await app('files').put(GIF), await app('files').put(GIF, { heldBy: 'events.poster' })]
  await db.update('zest_files', { unheld_at: 1 }, { key: unheld.key })
  const zest = (command, FILES_URL = '') =>
    runCommand([command], {
      DATA_DIR: join(root, 'data'),
      DATABASE_URL: `sqlite:${db.file}`,
      FILES_URL,
      LOG_LEVEL: 'warn',
    })

  assert.equal(await zest('files:sweep'), 'Removed 1.\n')
  const FILES_URL = `file:${join(root, 'kept')}`
  assert.equal(await zest('files:move', FILES_URL), 'Moved 1 of 1.\n')
  assert.deepEqual([await bytesOf(boot({ FILES_URL }), kept.key), await stored()], [GIF, 0])
  await assert.rejects(zest('files:move'), /ended with 1:\nMoved 0 of 1.*Name it in FILES_OLD_URL/s)
})
