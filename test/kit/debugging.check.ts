// docs/debugging.md with real processes: the list of requests under `npm run dev`, and browser tests' clock and 500s.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { chromium } from '@playwright/test'
import { findBrowser } from '../../framework/cli/tools.ts'
import { expectAccessible } from '../../framework/modules/testing/browser/steps.ts'
import { BIN, linkedCopy } from './support.ts'

const site = await linkedCopy('debugging')
site.remove('migrations')
site.write('views/time.eta', '<!doctype html><title>Time</title><p><%= it.now.toISOString() %></p>')
site.write(
  'app/site.ts',
  `import { join } from 'node:path'
import { createApp } from '#framework'
import { jobs } from '#framework/jobs'
import { mail } from '#framework/mail'

export function createSite(settings = {}) {
  const app = createApp(settings)
  if (!app.settings.database) app('db').addSource('default', 'sqlite:' + join(app.settings.dataDir, 'site.db'))
  jobs(app)
  mail(app)
  const db = app('db').src()
  app.get('/notes/:page', async (c) => {
    for (const id of [1, 2, 3]) await db.query('select ? as id, ? as text', [id, c.param('text', '')])
    await app('mail').send({ to: 'ann@example.org', subject: 'Notes', text: 'Here.' })
    throw new Error('The notes are lost', { cause: new Error('The dog ate them') })
  })
  app.get('/favicon.ico', () => null)
  app.get('/time', (c) => c.render('time', { now: new Date() }, { layout: false }))
  app.command('time', 'Prints the time', () => console.log(new Date().toISOString()))
  app('jobs').define('nightly', () => app('mail').send({ to: 'ann@example.org', subject: 'Nightly', text: new Date().toISOString() }))
  app('jobs').schedule('nightly', '0 3 1 1 *')
  return app
}
`,
)
site.write(
  'e2e/clock.spec.ts',
  `import { expect, test } from '#framework/testing/browser'

const served = (page) => page.goto('./time').then(() => page.locator('p').textContent())
const inPage = (page) => page.evaluate('new Date().toISOString()')

test('the site, its commands, its schedules and the page follow the clock', async ({ page, site, clock }) => {
  await clock.set('2020-12-31T10:00Z')
  expect(await served(page)).toMatch(/^2020-12-31T10/)
  await clock.advance(86_400)
  expect(await inPage(page)).toMatch(/^2021-01-01T10/)
  expect((await site.mail(undefined, 'Nightly')).text).toMatch(/^2021-01-01T10/)
  await site.restart()
  for (const time of [await served(page), await inPage(page), await site.run('time')]) expect(time).toMatch(/^2021-01-01T10/)
  await clock.set('2090-06-01T10:00Z')
  expect((await site.mail(undefined, 'Nightly')).text).toMatch(/^2090-06-01T10/)
  await site.run('jobs:run', 'nightly')
})

test('the next test has the real time and none of that mail, and is told why a 500 came', async ({ page, site }) => {
  for (const time of [await served(page), await inPage(page)]) expect(Math.abs(Date.parse(time) - Date.now())).toBeLessThan(3_600_000)
  expect((await page.request.get('./notes/1')).status()).toBe(500)
  expect((await site.mail()).subject).toBe('Notes')
  expect((await page.request.get('./_zest/requests')).status()).toBe(404)
})

test.describe(() => {
  test.use({ javaScriptEnabled: false })
  test('a schedule runs again at a time that an earlier test has passed', async ({ page, site, clock }) => {
    await served(page)
    await clock.set('2080-06-01T10:00Z')
    expect((await site.mail()).text).toMatch(/^2080-06-01T10/)
  })
})

test('a test may end in the past', ({ clock }) => clock.set('2020-06-01T10:00Z'))

test('no schedule then catches up on the years between', async ({ page, site }) => {
  // A worker looks at its schedules as it starts.
  await site.restart()
  await page.request.get('./notes/1')
  expect((await site.mail()).subject).toBe('Notes')
})
`,
)

test('a browser test sets the clock, and shows the cause of a 500 without failing for it', async () => {
  const output = await site.zest('test e2e/clock.spec.ts')
  assert.match(output, /5 passed/)
  assert.match(
    output,
    /GET \/notes\/1 failed.\nError: The notes are lost\n.*app\/site.ts:15:.*Caused by Error: The dog ate them/s,
  )
})

test('npm run dev names the list of requests, which the error page leads to and Axe passes', async (t) => {
  const dev = await site.serve(`node ${BIN} dev`, { APP_URL: 'http://localhost/blog' })
  t.after(() => dev.stop())
  const [, list] = await dev.says(/See what each request did at (\S+)\n/)
  const browser = await chromium.launch({ executablePath: await findBrowser(process.env.CHROMIUM_PATH) })
  t.after(() => browser.close())
  const page = await (await browser.newContext()).newPage()

  await page.goto(`${dev.url}/notes/${'long'.repeat(30)}?text=${'<b>'.repeat(50)}`)
  await page.getByRole('link', { name: 'Its queries' }).click()
  await page.getByText('This ran 3 times from app/site.ts:13.').waitFor()
  await page.getByText('Request headers').click()
  await expectAccessible(page)

  await page.getByRole('link', { name: 'All requests and jobs' }).click()
  await page.waitForURL(list)
  await dev.says(/A mail was kept/)
  await page.reload()
  await page.getByRole('link', { name: 'Job mail:send' }).waitFor()
  await expectAccessible(page)
})
