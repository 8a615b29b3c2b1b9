import { expect, test } from '#framework/testing/browser'
import { mainJourney } from './steps.ts'

test.use({ subPath: '/blog' })

test('the main journey stays under a sub-path', async ({ page, site }) => {
  const requested: string[] = []
  page.on('request', (request) => requested.push(request.url()))
  await mainJourney(page)

  const links = await page.locator('[href], [action]').evaluateAll((all) => all.map((one) => one.href ?? one.action))
  expect([...requested, ...links].filter((url) => !url.startsWith(site.url))).toEqual([])
  expect((await page.context().cookies()).map((cookie) => cookie.path)).toEqual(['/blog'])
})
