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

export const [ADA, NEW] = ['ada@example.org', 'new@example.org']

export async function withAda(t, site?) {
  const app = site ?? (await quickSite(t))
  const ada = await signUp(app, 'ada')
  const stranger = new Visitor(app)
  const lastLink = async (address = ADA) => (await mailTo(app, address)).at(-1).links[0]
  return {
    app,
    ada,
    stranger,
    lastLink,
    user: () => app.service('users').named('ada'),
    subjects: async (address) => (await mailTo(app, address)).map((mail) => mail.subject),
    async resetLink() {
      await stranger.post('/forgot-password', { email: ADA })
      return lastLink()
    },
    async changeLink(email = NEW) {
      assert.equal((await ada.post('/settings/profile', { _method: 'PUT', username: 'ada', email })).status, 303)
      return lastLink(email)
    },
  }
}

/** Links of every kind that work before the change are dead after it. */
export async function assertEndsLinks({ app, stranger, resetLink, lastLink, user }, change) {
  const confirmLink = async () => (await app.service('accountMail').askToConfirm(await user())) && lastLink()
  const mailChange = async () => (await app.service('accountMail').askToChange(await user(), NEW)) && lastLink(NEW)
  const links = [await confirmLink(), await resetLink(), await mailChange()]
  for (const link of links) assert.equal((await stranger.get(link)).status, 200)
  await change()
  for (const link of links) assert.equal((await useLink(stranger, link, { password: PASSWORD })).status, 410)
}

/** An attempt to set a password changes nothing, if the session ends while it waits for its hash. */
export async function assertOvertaken(t, attempt) {
  const app = await quickSite(t)
  const [users, passwords] = [app.service('users'), app.service('passwords')]
  const endings = [
    (user) => users.setPassword(user, 'the owner’s'),
    ({ id }) => users.suspend(id),
    ({ id }) => users.close(id),
  ]
  for (const [i, end] of endings.entries()) {
    const visitor = await signUp(app, `ada${i}`)
    const user = await users.named(`ada${i}`)
    let ended: unknown
    const endThenHash = async (text) => {
      await end(user)
      ended = await users.withId(user.id)
      return passwords.hash(text)
    }
    t.mock.method(passwords, 'hash', endThenHash, { times: 1 })
    const { status } = await attempt(visitor, 'an intruder’s', user)
    assert.deepEqual([status, await users.withId(user.id)], [401, ended], `after ${end}`)
  }
}
