import { randomBytes } from 'node:crypto'
import type { Page } from '@playwright/test'
import { expect, submit } from '#framework/testing/browser'
import { signIn, signOut, signUp } from '../accounts/steps.ts'

export async function publish(page: Page, fields = {}) {
  const article = {
    Title: `Notes ${randomBytes(3).toString('hex')}`,
    Description: 'In short.',
    Body: 'At length.',
    ...fields,
  }
  await page.getByRole('link', { name: 'Write', exact: true }).click()
  await submit(page, 'Publish', article)
  await expect(page.getByRole('status')).toHaveText('Your article is published.')
  return article
}

/** An article's page fetches itself once just after it loads. Wait for that before you take away what it reads. */
export async function refetched(page: Page) {
  const isDone = () =>
    matchMedia('(scripting: none)').matches ||
    performance.getEntriesByType('resource').some((entry) => entry.initiatorType === 'fetch')
  await expect.poll(() => page.evaluate(isDone)).toBe(true)
}

/** The life of an article, by links and buttons alone. `whileAway` runs while its author is signed out. */
export async function mainJourney(page: Page, whileAway = async () => {}) {
  const person = await signUp(page)
  const { Title } = await publish(page, { Body: 'Some **bold** words.', Tags: 'Limes, citrus' })
  await expect(page.locator('.prose strong')).toHaveText('bold')

  await page.getByRole('link', { name: 'Edit' }).click()
  await expect(page.getByLabel('Tags')).toHaveValue('citrus, limes')
  await submit(page, 'Save changes', { Body: 'Second thoughts.' })
  await expect(page.getByRole('status')).toHaveText('Your changes are saved.')
  await signOut(page)

  await whileAway()
  await page.reload()
  await page.getByRole('link', { name: Title }).click()
  await expect(page.locator('.prose')).toHaveText('Second thoughts.')

  await page.getByRole('link', { name: 'Sign in to comment' }).click()
  await signIn(page, person)
  await submit(page, 'Post comment', { 'Your comment': 'A postscript.' })
  await expect(page.locator('#comments article')).toContainText('A postscript.')

  await refetched(page)
  await page.getByText('Delete', { exact: true }).first().click()
  await submit(page, 'Yes, delete this article')
  await expect(page.getByRole('status')).toHaveText('The article is deleted.')
  await expect(page.getByRole('link', { name: Title })).toHaveCount(0)
}
