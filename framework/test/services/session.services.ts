import assert from 'node:assert/strict'
import { test } from 'node:test'
import { throwawayRedis } from '../support/redis.fixture.ts'
import { createDatabase, startProxy } from '../support/servers.fixture.ts'
import { assertOneSite, startSite } from '../support/session-suite.fixture.ts'
import { eventually } from '../support/stores.fixture.ts'

test('two instances on Redis share sign-ins, sign-outs and the cache', (t) =>
  assertOneSite(t, { redis: throwawayRedis(t).url }))

for (const engine of ['postgres', 'mysql'] as const) {
  test(`two instances on ${engine} share sign-ins, sign-outs and the cache`, async (t) => {
    const { url, drop } = await createDatabase(engine)
    const stores = { session: { store: 'database' }, cache: { store: 'database' } } as const
    await assertOneSite(t, { database: `${url}?connectWait=20`, ...stores }).finally(() => t.after(drop))
  })
}

test('while Redis is down, only pages that need the session fail, and the cache misses', async (t) => {
  const proxy = await startProxy(throwawayRedis(t).url)
  const { app, ask } = startSite(t, { redis: proxy.url, session: { store: 'shared' }, cache: { store: 'shared' } })
  t.after(proxy.close)
  const { cookie } = await ask('POST /in')
  await app('cache').write('price', 1)

  proxy.refuse()
  assert.equal((await ask('GET /open', cookie)).status, 200)
  for (const [route, sent] of [
    ['GET /me', cookie],
    ['POST /out', cookie],
    ['POST /in', ''],
  ] as const) {
    const { status, line } = await ask(route, sent)
    assert.deepEqual([route, status, line], [route, 503, ''])
  }
  assert.equal(await app('cache').read('price', 'miss'), 'miss')
  await app('cache').delete('price')

  proxy.restore()
  await eventually(async () => assert.equal((await ask('GET /me', cookie)).body, '{"user":"ada"}'))
  assert.equal(await app('cache').read('price'), undefined)
})
