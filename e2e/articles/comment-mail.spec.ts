import { expect, expectAccessible, submit, test } from '#framework/testing/browser'
import { signOut, signUp } from '../accounts/steps.ts'
import { publish } from './steps.ts'

test("with JavaScript off, a mail's links lead to the comment and turn the mail off", async ({
  browser,
  baseURL,
  page,
  site,
}) => {
  const plain = await browser.newPage({ baseURL, javaScriptEnabled: false })
  const { Email } = await signUp(plain)
  await plain.goto((await site.mail(Email, 'Confirm')).links[0])
  await submit(plain, 'Confirm address')
  const { Title } = await publish(plain)

  await signUp(page)
  await page.goto(plain.url())
  await submit(page, 'Post comment', { 'Your comment': 'Well put.' })
  const [comment, stop] = (await site.mail(Email, Title)).links
  await plain.goto('./settings')
  await plain.goto(comment)
  await expect(plain.locator(':target')).toContainText('Well put.')

  // Axe is a script, so it looks through the other browser.
  await signOut(page)
  await page.goto(stop)
  await expectAccessible(page)

  await plain.goto('./settings')
  await expect(plain.getByLabel('Mail me about new comments')).toBeChecked()
  await plain.goto(stop)
  await submit(plain, 'Stop this mail')
  await expect(plain.getByRole('status')).toHaveText('You will get no more mail about comments.')
  await plain.goto('./settings')
  await expect(plain.getByLabel('Mail me about new comments')).not.toBeChecked()
  await plain.close()
})
