import { expect, expectAccessible, submit, test } from '#framework/testing/browser'
import { signUp } from '../accounts/steps.ts'
import { publish } from './steps.ts'

test("another reader's comment and favourite appear, and a half-typed comment stays", async ({
  page,
  browser,
  baseURL,
}) => {
  await signUp(page)
  await publish(page)
  const field = page.getByLabel('Your comment')
  await field.fill('I was just about')

  const other = await browser.newPage({ baseURL })
  await signUp(other)
  await other.goto(page.url())
  await submit(other, 'Post comment', { 'Your comment': 'First!' })
  await expect(page.locator('#comments article')).toContainText('First!')
  await other.getByRole('button', { name: 'Favourite' }).click()
  await expect(page.getByRole('button', { name: 'Favourite · 1' })).toHaveAttribute('aria-pressed', 'false')

  await page.keyboard.type(' to say.')
  await expect(field).toHaveValue('I was just about to say.')
  await expectAccessible(page)
  await submit(page, 'Post comment')
  await expect(other.locator('#comments article')).toContainText(['First!', 'I was just about to say.'])
  await other.close()
})
