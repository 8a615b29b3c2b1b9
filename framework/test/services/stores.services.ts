import assert from 'node:assert/strict'
import { test } from 'node:test'
import { inspect } from 'node:util'
import { UnavailableError } from '../../core/errors.ts'
import { throwawayRedis } from '../support/redis.fixture.ts'
import { createDatabase, startProxy } from '../support/servers.fixture.ts'
import { databaseSuite, storeSuite } from '../support/store-suite.fixture.ts'
import { eventually, instance } from '../support/stores.fixture.ts'

databaseSuite('postgres')
databaseSuite('mysql')

storeSuite('Redis', 'redis', (t) => {
  const { url, pass } = throwawayRedis(t)
  return { stores: [instance(t, { redis: url }).stores, instance(t, { redis: url }).stores], pass }
})

test('clear on Redis takes all of its own keys and none of another site', async (t) => {
  const { url, prefix, client, keys } = throwawayRedis(t)
  const ours = instance(t, { redis: `${url}*` }).stores.open('redis', 'cache')
  const theirs = instance(t, { redis: `${url}-shop` }).stores.open('redis', 'cache')
  await Promise.all(Array.from({ length: 2500 }, (_, i) => ours.set(`key ${i}`, '1', 600)))
  await theirs.set('key 1', '2', 600)
  await client.set(`${prefix}-foreign`, '3')
  await ours.clear()
  assert.deepEqual((await keys()).sort(), [`${prefix}-foreign`, `${prefix}-shop:cache:key 1`])
})

for (const outage of ['refuse', 'hang'] as const) {
  for (const when of ['from the start', 'later']) {
    test(`when Redis starts to ${outage} ${when}, calls fail, none runs late, and it recovers`, async (t) => {
      const proxy = await startProxy(throwawayRedis(t).url)
      const { stores, logged } = instance(t, { redis: proxy.url })
      t.after(proxy.close)
      const store = stores.open('redis', 'test')
      if (when === 'later') await stores.ping()
      proxy[outage]()
      await Promise.all([
        assert.rejects(async () => store.set('k', '1', 600), UnavailableError),
        assert.rejects(async () => store.increment('n', 600), UnavailableError),
      ])
      await assert.rejects(stores.ping(), UnavailableError)
      proxy.restore()
      await eventually(() => stores.ping())
      assert.deepEqual([await store.get('k'), (await store.increment('n', 600)).count], [undefined, 1])
      assert.deepEqual(
        logged.map((line) => line.split(' {')[0]),
        ['Redis is unavailable', 'Redis is back'],
      )
    })
  }
}

test('a login that Redis refuses is explained without its password', async (t) => {
  const url = new URL(throwawayRedis(t).url)
  Object.assign(url, { username: 'zest-test-nobody', password: 'hunter2' })
  const { stores, logged } = instance(t, { redis: url.href })
  const error = await stores.ping().catch((error) => error)
  assert.match(error.message, /WRONGPASS/)
  assert.doesNotMatch(inspect([error, logged], { depth: 9 }), /hunter2/)
})

for (const engine of ['postgres', 'mysql'] as const) {
  test(`an outage of ${engine} at the store's first use is not remembered`, async (t) => {
    const { url, drop } = await createDatabase(engine)
    const proxy = await startProxy(url)
    const store = instance(t, { database: proxy.url }).stores.open('database', 'test')
    t.after(proxy.close)
    t.after(drop)
    proxy.refuse()
    await assert.rejects(async () => store.get('k'), UnavailableError)
    proxy.restore()
    await store.set('k', '1', 600)
    assert.equal(await store.get('k'), '1')
  })
}
