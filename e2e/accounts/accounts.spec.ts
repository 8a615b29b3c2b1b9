import { expect, expectAccessible, submit, test } from '#framework/testing/browser'
import { serveOtherSite } from '../support/other-site.ts'
import { newPerson, signIn, signOut, signUp } from './steps.ts'

test('a refused sign-up shows why, and keeps what was typed', async ({ page }) => {
  const person = newPerson()
  await page.goto('/sign-up')
  await submit(page, 'Sign up', { ...person, Password: 'short' })
  await expect(page.getByLabel('Password')).toHaveAccessibleDescription(/must have at least 8/)
  await expect(page.getByLabel('Username')).toHaveValue(person.Username)
  await expect(page.getByLabel('Password')).toBeEmpty()
  await expectAccessible(page)

  await submit(page, 'Sign up', { Password: person.Password })
  await expect(page.getByRole('status')).toContainText('Welcome')
  await page.reload()
  await expect(page.getByRole('status')).toHaveCount(0)
})

test('signing in leads back to the page that was asked for', async ({ page }) => {
  const person = await signUp(page)
  await signOut(page)
  await page.goto('/settings?tab=1')
  await submit(page, 'Sign in', { Email: person.Email, Password: 'not the password' })
  await expect(page.getByRole('alert')).toHaveText('The email or the password is wrong.')
  await expectAccessible(page)

  await signIn(page, { ...person, Email: ` ${person.Email.toUpperCase()} ` })
  await expect(page).toHaveURL('/settings?tab=1')
})

test('settings change the profile and the picture', async ({ page }) => {
  await signUp(page)
  await page.getByRole('link', { name: 'Settings' }).click()
  await submit(page, 'Save profile', { Bio: 'Two\nlines' })
  await expect(page.getByRole('status')).toHaveText('Your profile is saved.')
  await expect(page.getByLabel('Bio')).toHaveValue('Two\nlines')

  const upload = async (buffer: Buffer) => {
    await page.getByLabel('Picture file').setInputFiles({ name: 'me.png', mimeType: 'image/png', buffer })
    await submit(page, 'Upload picture')
  }
  await upload(Buffer.from('Only text.'))
  await expect(page.getByLabel('Picture file')).toHaveAccessibleDescription(/must be a JPEG, PNG/)
  await upload(await page.screenshot({ type: 'jpeg', clip: { x: 0, y: 0, width: 48, height: 48 } }))
  await expect(page.locator('img.avatar')).toHaveJSProperty('naturalWidth', 48)
  await expectAccessible(page)

  await submit(page, 'Remove picture')
  await expect(page.getByRole('status')).toHaveText('Your picture is removed.')
  await expect(page.locator('img.avatar')).toHaveCount(0)
})

test('a new password signs the other browser out', async ({ page, browser }) => {
  const person = await signUp(page)
  const other = await browser.newPage()
  await other.goto('/settings')
  await signIn(other, person)

  await page.goto('/settings')
  await submit(page, 'Change password', { 'Current password': person.Password, 'New password': 'battery staple' })
  await expect(page.getByRole('status')).toContainText('Your password is changed')

  await other.reload()
  await signIn(other, { ...person, Password: 'battery staple' })
  await other.close()
})

test('a form on another site cannot act for someone who is signed in', async ({ page, site }) => {
  await signUp(page)
  const other = await serveOtherSite(`<form method="post" action="${site.url}/sign-out"><button>Go</button></form>`)
  await page.goto(other.url).finally(other.close)
  await submit(page, 'Go')
  await expect(page.getByText('This request came from another site')).toBeVisible()

  await page.goto('/settings')
  await expect(page.getByRole('heading', { name: 'Settings' })).toBeVisible()
})

test('a password that a command sets works at once', async ({ page, site }) => {
  const person = await signUp(page)
  expect(await site.run('user:password', person.Email, { input: 'from the shell\n' })).toContain('has the new')
  await page.goto('/settings')
  await signIn(page, { ...person, Password: 'from the shell' })
  await expect(site.run('user:password', 'nobody@example.org')).rejects.toThrow(/ended with 1:\nNo account/)
})

test('a refused form is there after Back, and when its address is opened again', async ({ page }) => {
  await signUp(page)
  await page.goto('/settings')
  await submit(page, 'Save profile', { Username: '<b>', Bio: 'Worth keeping' })
  const address = page.url()
  await page.getByRole('link', { name: 'Settings' }).click()
  await expect(page.getByLabel('Bio')).toBeEmpty()
  await page.goBack()
  await expect(page.getByLabel('Bio')).toHaveValue('Worth keeping')

  await page.goto(address)
  await expect(page).toHaveURL('/settings')
  await expect(page.getByLabel('Bio')).toHaveValue('Worth keeping')
  await expectAccessible(page)
})

test('Back does not show a refused form after signing out', async ({ page }) => {
  await signUp(page)
  await page.goto('/settings')
  await submit(page, 'Save profile', { Username: '<b>' })
  await signOut(page)
  await expect(page.goBack()).rejects.toThrow(/ERR_CACHE_MISS/)
})

test('a form that outlives its session is there after signing in', async ({ page, context }) => {
  const person = await signUp(page)
  await page.goto('/settings')
  await submit(page, 'Save profile', { Username: '<b>' })
  await context.clearCookies()
  await submit(page, 'Save profile', { Username: person.Username, Bio: 'Worth keeping' })
  await signIn(page, person)
  await expect(page.getByLabel('Bio')).toHaveValue('Worth keeping')
  await expect(page.getByRole('note')).toContainText('not saved yet')
})
