import { expect, expectAccessible, submit, test } from '#framework/testing/browser'
import { newPerson, signOut, signUp } from '../accounts/steps.ts'

test('an admin finds a user, suspends and restores them, and looks at the jobs', async ({ page, site }) => {
  const member = await signUp(page)
  await signOut(page)
  const admin = await signUp(page, newPerson('Grace'))
  await site.run('user:admin', admin.Email)
  await page.reload()

  await page.getByRole('link', { name: 'Admin', exact: true }).click()
  await submit(page, 'Search', { 'Search users': member.Email })
  const row = page.getByRole('main').getByRole('listitem')
  await expect(row).toContainText([member.Username])

  await submit(page, 'Suspend')
  await expect(row).toContainText('Suspended')
  await expectAccessible(page)
  await submit(page, 'Restore')
  await expect(page.getByRole('status')).toHaveText(`${member.Username} can sign in again.`)

  await page.getByRole('link', { name: 'Jobs' }).click()
  await expect(page.getByRole('heading', { level: 1 })).toHaveText('Jobs')
  await expectAccessible(page)
})
