import { expect, expectAccessible, test } from '#framework/testing/browser'

test('the footer leads to each page', async ({ page }) => {
  await page.goto('/')
  for (const name of ['About', 'Privacy']) {
    await page.getByRole('contentinfo').getByRole('link', { name }).click()
    await expect(page.getByRole('heading', { level: 1 })).toContainText(name)
    await expectAccessible(page)
  }
})
