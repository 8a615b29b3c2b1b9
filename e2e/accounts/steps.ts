import { randomBytes } from 'node:crypto'
import type { Page } from '@playwright/test'
import { expect, submit } from '#framework/testing/browser'

/** Tests share a site, so each person has a name of their own. */
export function newPerson(name = 'Ada') {
  const id = randomBytes(3).toString('hex')
  return { Username: `${name} ${id}`, Email: `${id}@example.org`, Password: 'correct horse' }
}

export async function signUp(page: Page, person = newPerson()) {
  await page.goto('./sign-up')
  await submit(page, 'Sign up', person)
  await expect(page.getByRole('status')).toHaveText(`Welcome, ${person.Username}.`)
  return person
}

export async function signIn(page: Page, { Email, Password }) {
  await submit(page, 'Sign in', { Email, Password })
  await expect(page.getByRole('status')).toContainText('Welcome back')
}

export async function signOut(page: Page) {
  await submit(page, 'Sign out')
  await expect(page.getByRole('status')).toHaveText('You are signed out.')
}
