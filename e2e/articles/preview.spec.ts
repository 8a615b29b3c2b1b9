import { expect, expectAccessible, submit, test } from '#framework/testing/browser'
import { signUp } from '../accounts/steps.ts'

test.beforeEach(async ({ page }) => {
  await signUp(page)
  await page.goto('./articles/new')
  await submit(page, 'Preview', { Body: '# Tags\nSome **bold** words.' })
  await expect(page.getByRole('region', { name: 'Preview' }).locator('strong')).toHaveText('bold')
})

test('the preview appears in place, follows the typing, and says when it cannot', async ({ page }) => {
  const preview = page.getByRole('region', { name: 'Preview' })
  await expect(page).toHaveURL('./articles/new')
  await expectAccessible(page)
  await page.getByLabel('Body').fill('A [link](https://example.org).')
  await expect(preview.getByRole('link')).toHaveAttribute('target', '_blank')

  await page.context().clearCookies()
  await submit(page, 'Preview')
  await expect(preview).toHaveText('The preview could not be loaded. Your text is still here.')
})

test.describe('with JavaScript off', () => {
  test.use({ javaScriptEnabled: false })

  test('the form comes back with the preview, and Enter still publishes', async ({ page }) => {
    await page.getByLabel('Description').fill('In short.')
    await page.getByLabel('Title').fill('Previewed')
    await page.keyboard.press('Enter')
    await expect(page.getByRole('status')).toHaveText('Your article is published.')
    await expect(page.locator('.prose strong')).toHaveText('bold')
  })
})
