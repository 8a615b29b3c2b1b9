import { expect, expectAccessible, submit, test } from '#framework/testing/browser'
import { signUp } from '../accounts/steps.ts'
import { publish } from './steps.ts'

test('an admin deletes a comment and an article', async ({ page, site }) => {
  const { Email, Username } = await signUp(page)
  await publish(page, { Description: 'W'.repeat(300) })
  await submit(page, 'Post comment', { 'Your comment': 'Buy my limes.' })
  await site.run('user:admin', Email)

  for (const kind of ['comment', 'article']) {
    await page.goto(`./admin/${kind}s`)
    await submit(page, 'Search', { 'Author’s username': Username })
    await page.getByText('Delete', { exact: true }).click()
    await expectAccessible(page)
    await submit(page, `Yes, delete this ${kind}`)
    await expect(page.getByText(`No ${kind} matches.`)).toBeVisible()
  }
})
