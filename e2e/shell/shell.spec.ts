import { testApp } from '#framework/testing'
import { expect, expectAccessible, test } from '#framework/testing/browser'
import { createSite } from '../../app/site.ts'

test('the home page is styled and accessible, and none of its links is dead', async ({ page }) => {
  await page.goto('/')
  await expect(page.locator('body')).toHaveCSS('display', 'flex')
  await expectAccessible(page)
  for (const href of new Set(await page.locator('a').evaluateAll((links) => links.map((link) => link.href)))) {
    await expect(await page.request.get(href)).toBeOK()
  }
})

test('the keyboard starts at a link that skips to the content', async ({ page }) => {
  await page.goto('/')
  await page.keyboard.press('Tab')
  await expect(page.locator(':focus')).toHaveText('Skip to the content')
  await expect(page.locator(':focus')).toBeInViewport()
  await expect(page.locator(':focus')).toHaveCSS('outline-style', 'solid')
})

test('a missing page says so, and leads home', async ({ page }) => {
  expect((await page.goto('/nothing/here')).status()).toBe(404)
  await expect(page.getByRole('heading', { name: 'Not Found' })).toBeVisible()
  await expectAccessible(page)
  await page.getByRole('link', { name: 'Go to the home page' }).click()
  await expect(page).toHaveURL('/')
})

test('a failure gets a page of the site’s own', async ({ browser }) => {
  // The site has no route that fails, so this one runs here, with one added.
  let cleanUp = async () => {}
  const app = await testApp({ after: (work) => (cleanUp = work) }, createSite, { env: 'production', log: false })
  app.get('/broken', () => Promise.reject(new Error('the cause')))
  const context = await browser.newContext()
  try {
    const page = await context.newPage()
    expect((await page.goto(`${(await app.run({ port: 0 })).url}/broken`)).status()).toBe(500)
    await expect(page.getByRole('main')).toContainText('Something went wrong')
    await expectAccessible(page)
  } finally {
    await context.close()
    await cleanUp()
  }
})
