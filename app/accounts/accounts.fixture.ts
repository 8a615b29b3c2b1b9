import assert from 'node:assert/strict'
import { spawnSync } from 'node:child_process'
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

export function runCommand(app, args, input = '') {
  const { dataDir, database, redis } = app.settings
  const env = { ...process.env, DATA_DIR: dataDir, DATABASE_URL: database, REDIS_URL: redis }
  return spawnSync(process.execPath, ['framework/cli/bin.js', ...args], { env, input, encoding: 'utf8' })
}

/** The mail to an address, oldest first, once the jobs have run. */
export async function mailTo(app, address) {
  await app('jobs').drain()
  return (await app('mail').outbox()).filter(({ to }) => to[0].address === address)
}

/** Sends the form that a mailed link leads to. */
export function useLink(visitor, link, fields = {}) {
  const { pathname, searchParams } = new URL(link)
  return visitor.post(pathname, { _token: searchParams.get('token'), ...fields })
}
