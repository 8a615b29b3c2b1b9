import type { Page } from '@playwright/test'
import { expect, expectAccessible, submit, test } from '#framework/testing/browser'
import { newPerson, signIn, signOut, signUp } from './steps.ts'

test.use({ javaScriptEnabled: false })

/** Axe is a script, so it looks at the same address in a second browser, which has the same cookies. */
async function expectAccessibleCopy(page: Page) {
  const storageState = await page.context().storageState()
  const copy = await page.context().browser().newPage({ javaScriptEnabled: true, storageState })
  await copy.goto(page.url())
  await expectAccessible(copy)
  await copy.close()
}

test('a forgotten password is reset by a link, which works once', async ({ page, site }) => {
  const person = await signUp(page)
  await signOut(page)
  await page.goto('/sign-in')
  await page.getByRole('link', { name: 'Forgot your password?' }).click()
  await expectAccessibleCopy(page)
  await submit(page, 'Send me a link', { Email: person.Email })
  await expect(page.getByRole('heading', { name: 'Check your mail' })).toBeVisible()
  await expectAccessibleCopy(page)

  const [link] = (await site.mail(person.Email, 'Reset your password')).links
  const referers = []
  page.on('request', (request) => referers.push(request.headers().referer))
  await page.goto(link)
  await expectAccessibleCopy(page)
  await submit(page, 'Change password', { 'New password': 'battery staple' })
  await expect(page.getByRole('status')).toContainText('Your password is changed')
  expect(new Set(referers.filter((referer) => referer?.includes('?')))).toEqual(new Set())

  await page.goto((await site.mail(person.Email, 'Your password was changed')).links[0])
  await expect(page.getByRole('heading', { name: 'Forgot your password?' })).toBeVisible()
  await page.goto(link)
  await expect(page.getByRole('heading', { name: 'This link no longer works' })).toBeVisible()
  await expectAccessibleCopy(page)
})

test('an address is confirmed and changed by links, and the account is deleted', async ({ page, site }) => {
  const person = await signUp(page)
  await page.goto((await site.mail(person.Email, 'Confirm your email')).links[0])
  await expectAccessibleCopy(page)
  await submit(page, 'Confirm address')
  await expect(page.getByRole('status')).toHaveText('Your email address is confirmed.')

  const { Email } = newPerson()
  await page.goto('/settings')
  await submit(page, 'Save profile', { Email })
  await expect(page.getByRole('button', { name: 'Cancel the change' })).toBeVisible()
  await expectAccessibleCopy(page)
  await signOut(page)
  await page.goto((await site.mail(Email)).links[0])
  await expectAccessibleCopy(page)
  await submit(page, 'Change address', { 'Current password': person.Password })
  await expect(page.getByRole('status')).toHaveText('Your email address is changed.')
  await site.mail(person.Email, 'Your email address was changed')

  await page.goto('/settings')
  await signIn(page, { ...person, Email })
  await page.getByRole('link', { name: 'Delete your account' }).click()
  await expectAccessibleCopy(page)
  await submit(page, 'Delete my account', { 'Current password': person.Password })
  await expect(page.getByRole('status')).toContainText('Your account is closed')
})
