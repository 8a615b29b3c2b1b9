import assert from 'node:assert/strict'
import crypto from 'node:crypto'
import { syncBuiltinESMExports } from 'node:module'
import { test } from 'node:test'
import { setTimeout } from 'node:timers/promises'
import fc from 'fast-check'
import { testSite } from '../shell/site.fixture.ts'
import { Passwords } from './passwords.ts'

/** Has each hash wait until the test ends it. */
function holdHashes(t) {
  const running = []
  const { mock } = t.mock.method(crypto, 'scrypt', (...args) => running.push(() => args.at(-1)(null, Buffer.alloc(32))))
  syncBuiltinESMExports()
  t.after(() => {
    mock.restore()
    syncBuiltinESMExports()
  })
  return { running, started: () => mock.callCount() }
}

async function until(isDone) {
  while (!isDone()) await setTimeout(5)
}

test('a full queue answers 503 at once, and sign-ins that were left are not hashed', { timeout: 60_000 }, async (t) => {
  const app = await testSite(t, { log: false })
  const { running, started } = holdHashes(t)
  const statuses = []
  app.on('after', (c) => void statuses.push(c.response.status))
  const { url } = await app.run({ port: 0 })
  const signIn = (i, signal) =>
    fetch(`${url}/sign-in`, {
      method: 'POST',
      body: new URLSearchParams({ email: `n${i}@example.org`, password: 'wrong' }),
      signal,
    }).catch(() => {})

  const leaving = Array.from({ length: 200 }, () => new AbortController())
  const answers = leaving.map(({ signal }, i) => signIn(i, signal))
  await until(() => statuses.length === 167)
  assert.deepEqual(new Set(statuses), new Set([503]))
  assert.equal((await Promise.race(answers)).headers.get('retry-after'), '5')

  for (const each of leaving) each.abort()
  await until(() => statuses.length === 199)
  const patient = signIn(0)
  running.shift()()
  await until(() => running.length === 1)
  running.shift()()
  assert.deepEqual([(await patient).status, started()], [422, 2])
})

test('hashes run one at a time, and only for those who stay and have a place', async (t) => {
  const { running, started } = holdHashes(t)
  const property = fc.asyncProperty(fc.array(fc.boolean(), { maxLength: 80, size: 'max' }), async (stays) => {
    const before = started()
    let visitor: AbortController
    const passwords = new Passwords(undefined, () => ({ req: { raw: visitor }, header() {} }))
    const hashes = [true, ...stays].map((isStaying) => {
      visitor = new AbortController()
      const hash = passwords.hash('password').catch(() => {})
      if (!isStaying) visitor.abort()
      return hash
    })
    for (await setTimeout(); running.length > 0; await new Promise(setImmediate)) {
      assert.equal(running.length, 1)
      running.shift()()
    }
    const done = (await Promise.all(hashes)).filter(Boolean).length
    assert.deepEqual([done, started() - before], Array(2).fill(1 + Math.min(stays.filter(Boolean).length, 32)))
  })
  await fc.assert(property, { seed: 1, numRuns: 40 })
})
