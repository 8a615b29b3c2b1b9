import assert from 'node:assert/strict'
import { Visitor } from '#framework/testing'
import { testSite } from '../shell/site.fixture.ts'
import { Passwords } from './passwords.ts'

export const PASSWORD = 'correct horse'

/** A test site whose passwords are quick to hash. */
export async function quickSite(t, settings = {}) {
  const app = await testSite(t, settings)
  app.service('passwords', () => new Passwords({ N: 16, r: 8, p: 1 }, app.context))
  return app
}

export function details(username) {
  return { username, email: `${username}@example.org`, password: PASSWORD }
}

export async function signUp(app, username) {
  const visitor = new Visitor(app)
  assert.equal((await visitor.post(app.routeUrl('/sign-up'), details(username))).status, 303)
  return visitor
}

export async function isSignedIn(visitor) {
  return (await visitor.get('/settings')).status === 200
}
