import assert from 'node:assert/strict'
import { test } from 'node:test'
import { Visitor } from '#framework/testing'
import { createStorage } from '../framework/modules/testing/storage.ts'
import { until } from '../framework/test/support/app.fixture.ts'
import { startProxy } from '../framework/test/support/servers.fixture.ts'
import { checkSharing, signUp, startInstances } from './instances.fixture.ts'

const APP_SECRET = 'one secret for every machine of the site'

/** Runs a test on new storage, which outlives the test's processes. */
function onServers(name, engine, hasRedis, run) {
  test(`${name}, on ${engine}${hasRedis ? ' with Redis' : ''}`, async (t) => {
    Object.assign(process.env, { SITE_TEST_DATABASE: engine, SITE_TEST_REDIS: hasRedis ? '1' : '' })
    const { variables, drop } = await createStorage()
    t.after(drop)
    await t.test('holds', (t) =>
      run(t, { APP_SECRET, DATABASE_URL: variables.DATABASE_URL, REDIS_URL: variables.REDIS_URL }),
    )
  })
}

for (const [engine, hasRedis] of [
  ['postgres', true],
  ['mysql', false],
]) {
  onServers('four machines that boot at once act as one site', engine, hasRedis, async (t, variables) => {
    await checkSharing(
      await startInstances(
        t,
        4,
        { ...variables, DATABASE_URL: `${variables.DATABASE_URL}?connectWait=20` },
        { apart: true },
      ),
    )
  })
}

for (const [engine, variable] of [
  ['postgres', 'DATABASE_URL'],
  ['mysql', 'DATABASE_URL'],
  ['postgres', 'REDIS_URL'],
]) {
  onServers(
    `an outage at ${variable} is a 503, and the site recovers`,
    engine,
    variable === 'REDIS_URL',
    async (t, variables) => {
      const proxy = await startProxy(variables[variable])
      t.after(proxy.close)
      const [site] = await startInstances(t, 1, { ...variables, [variable]: proxy.url })
      const [ann, stranger] = [await signUp(site, 'ann'), new Visitor(site)]
      const statuses = () =>
        Promise.all([stranger.get('/up'), ann.get('/settings'), stranger.get('/'), ann.get('/site.css')]).then((all) =>
          all.map(({ status }) => status),
        )

      for (const outage of [proxy.refuse, proxy.hang]) {
        outage()
        // To a stranger, Redis is only a cache, and its outage a miss.
        assert.deepEqual(await statuses(), [503, 503, variable === 'REDIS_URL' ? 200 : 503, 200])
        proxy.restore()
        await until(async () => (await statuses()).every((status) => status === 200))
      }
    },
  )
}
