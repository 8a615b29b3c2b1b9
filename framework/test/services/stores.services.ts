import assert from 'node:assert/strict'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { join } from 'node:path'
import { test } from 'node:test'
import { setImmediate } from 'node:timers/promises'
import { createServer as createTlsServer } from 'node:tls'
import { inspect } from 'node:util'
import { createApp } from '#framework'
import { Cache } from '../../cache/cache.ts'
import { UnavailableError } from '../../core/errors.ts'
import { startRedis, throwawayRedis } from '../support/redis.fixture.ts'
import { createDatabase, startProxy } from '../support/servers.fixture.ts'
import { databaseSuite, storeSuite } from '../support/store-suite.fixture.ts'
import { eventually, instance, tempFolder } from '../support/stores.fixture.ts'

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
  for (let batch = 0; batch < 25; batch++) {
    await Promise.all(Array.from({ length: 100 }, (_, i) => ours.set(`key ${batch * 100 + i}`, '1', 600)))
  }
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
    const store = instance(t, { database: `${proxy.url}?connectWait=20` }).stores.open('database', 'test')
    t.after(proxy.close)
    t.after(drop)
    proxy.refuse()
    await assert.rejects(async () => store.get('k'), UnavailableError)
    proxy.restore()
    await store.set('k', '1', 600)
    assert.equal(await store.get('k'), '1')
  })
}

test('a second site on the search path gets a table of its own', async (t) => {
  const { url, drop } = await createDatabase('postgres')
  const [first, second] = [url, `${url}?options=-c%20search_path%3Db,public`].map((database) =>
    instance(t, { database }),
  )
  t.after(drop)
  await first.stores.open('database', 'session').set('id', '"first"', 600)
  await first.db.src().query('create schema b')
  const store = second.stores.open('database', 'session')
  assert.equal(await store.get('id'), undefined)
  await store.set('id', '"second"', 600)
  await store.clear()
  assert.equal(await first.stores.open('database', 'session').get('id'), '"first"')
})

test('a PostgreSQL database that takes no writes fails no read of the cache', async (t) => {
  const { url, drop } = await createDatabase('postgres')
  const database = `${url}?options=-c%20default_transaction_read_only%3Don`
  const cache = new Cache(instance(t, { database, cache: { store: 'database' } }))
  t.after(drop)
  assert.equal(await cache.remember('k', 60, () => 1), 1)
})

function cacheOn(t, redis, root = undefined) {
  const parts = instance(t, { redis, root, cache: { store: 'redis' } })
  return { ...parts, cache: new Cache(parts), store: parts.stores.open('redis', 'test') }
}

function boot(t, redis) {
  const app = createApp({ root: tempFolder(t), env: 'test', log: 'silent', database: 'sqlite::memory:', redis })
  t.after(() => app.close())
  return app.run({ host: '127.0.0.1', port: 0 })
}

async function listen(t, server) {
  await once(server.listen(0, '127.0.0.1'), 'listening')
  t.after(() => void server.close())
  return server.address().port
}

function relay(socket, port) {
  const upstream = connect(port, '127.0.0.1').on('error', () => socket.destroy())
  socket.on('error', () => upstream.destroy())
  socket.pipe(upstream).pipe(socket)
}

async function formCluster(nodes) {
  const share = 16384 / nodes.length
  for (const [i, { client }] of nodes.entries()) {
    await client.call('CLUSTER', 'ADDSLOTSRANGE', i * share, (i + 1) * share - 1)
    if (i > 0) await client.call('CLUSTER', 'MEET', '127.0.0.1', nodes[0].port, nodes[0].busPort)
  }
  for (const { client } of nodes) await eventually(async () => assert.match(await client.cluster('INFO'), /state:ok/))
}

test('the cache works on a cluster of one shard, after a clear too', async (t) => {
  const node = await startRedis(t, { cluster: true })
  await formCluster([node])
  const { cache, stores, store, logged } = cacheOn(t, node.url)
  await stores.ping()
  for (const key of ['a', 'b', 'c']) await cache.write(key, 'old')
  await cache.clear()
  await cache.write('a', 'new')
  assert.deepEqual([await cache.read('a'), await node.client.dbsize(), logged], ['new', 1, []])
  await assert.doesNotReject(stores.check())
  assert.equal((await store.increment('n', 60)).count, 1)
})

test('a cluster of several shards is named as unsupported, and a server that is down is not', async (t) => {
  const nodes = [await startRedis(t, { cluster: true }), await startRedis(t, { cluster: true })]
  await formCluster(nodes)
  for (const { url } of nodes) {
    await assert.rejects(cacheOn(t, url).stores.ping(), /cluster of 2 shards, which is not supported/)
    await assert.rejects(cacheOn(t, url).stores.check(), /not supported/)
  }
  await assert.rejects(boot(t, nodes[0].url), /cluster of 2 shards/)
  const proxy = await startProxy(nodes[0].url)
  proxy.refuse()
  const { stores } = cacheOn(t, proxy.url)
  t.after(proxy.close)
  await assert.doesNotReject(stores.check())
  await assert.doesNotReject(boot(t, proxy.url))
})

test('a database number that Redis lacks stops the boot, and nothing goes to database 0', async (t) => {
  const { url, client } = await startRedis(t)
  await assert.rejects(boot(t, `${url}/99`), /has no database 99.*REDIS_URL/)
  const { store, logged } = cacheOn(t, `${url}/99`)
  for (const _ of [1, 2, 3]) await assert.rejects(store.set('k', '1', 600), /out of range/)
  assert.deepEqual([await client.dbsize(), logged.length], [0, 1])
})

test('a database that Redis refuses for a while is used once it is allowed', async (t) => {
  const { port, client } = await startRedis(t)
  await client.call('ACL', 'SETUSER', 'site', 'on', '>word', '~*', '+@all', '-select')
  const { store } = cacheOn(t, `redis://site:word@127.0.0.1:${port}/3`)
  await assert.rejects(store.set('k', '1', 600), /NOPERM/)
  await client.call('ACL', 'SETUSER', 'site', '+select')
  await eventually(() => store.set('k', '1', 600))
  assert.deepEqual((await client.info('keyspace')).match(/^db\d+/gm), ['db3'])
})

test('a pause of this process is not taken for silence of Redis', async (t) => {
  const { store, logged } = cacheOn(t, throwawayRedis(t).url)
  await store.set('k', '1', 600)
  // From here, the timers have their turn before the answer is read.
  await setImmediate()
  const reading = store.get('k')
  await new Promise((resolve) => process.nextTick(resolve))
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2000)
  assert.deepEqual([await reading, logged], ['1', []])
})

test('after a failover, the first write finds the new primary', async (t) => {
  const [old, next] = [await startRedis(t), await startRedis(t)]
  let primary = old
  const port = await listen(
    t,
    createServer((socket) => relay(socket, primary.port)),
  )
  const { store, stores } = cacheOn(t, `redis://127.0.0.1:${port}`)
  await store.set('k', '1', 600)
  await old.client.replicaof('127.0.0.1', next.port)
  primary = next
  const hits = await Promise.all([1, 2, 3].map(() => store.increment('n', 600)))
  assert.deepEqual(hits.map(({ count }) => count).sort(), [1, 2, 3])
  assert.equal(await next.client.get('zest:test:n'), '3')
  await stores.ping()
})

test('a replica fails the ping, and serves the cache but nothing stale', async (t) => {
  const [{ url, client }, other] = [await startRedis(t), await startRedis(t)]
  const { cache, stores } = cacheOn(t, url)
  for (const key of ['written', 'untouched']) await cache.write(key, 'old')
  // A primary that refuses to be copied, so that the replica keeps its data.
  await other.client.config('SET', 'requirepass', 'closed')
  await client.replicaof('127.0.0.1', other.port)
  await assert.rejects(stores.ping(), /READONLY/)
  await cache.write('written', 'new')
  assert.deepEqual([await cache.read('written'), await cache.read('untouched')], [undefined, 'old'])
  await client.replicaof('NO', 'ONE')
  await stores.ping()
  await eventually(async () => assert.deepEqual(await client.keys('*'), ['zest:cache:untouched']))
})

test('Redis out of memory fails no read, leaves nothing stale, and is logged once', async (t) => {
  const { url, client } = await startRedis(t)
  const { cache, stores, logged } = cacheOn(t, url)
  for (const key of ['written', 'untouched']) await cache.write(key, 'old')
  await client.config('SET', 'maxmemory', '1')
  await cache.write('written', 'new')
  for (const i of [1, 2]) assert.equal(await cache.remember('cold', 60, () => i), i)
  assert.deepEqual([await cache.read('written'), await cache.read('untouched')], [undefined, 'old'])
  await stores.ping()
  assert.equal(logged.length, 1)
})

test('a Redis user who is held to the keys of the cache passes the ping', async (t) => {
  const { port, client } = await startRedis(t)
  await client.call('ACL', 'SETUSER', 'site', 'on', '>word', '~zest:cache:*', '+@all', '-cluster')
  await assert.doesNotReject(cacheOn(t, `redis://site:word@127.0.0.1:${port}`).stores.ping())
})

test('TLS takes a private CA, a client certificate and a server name, and checks them', async (t) => {
  const { tlsPort, folder } = await startRedis(t, { tls: true })
  const ping = (query) =>
    cacheOn(t, `rediss://127.0.0.1:${tlsPort}?cert=client.pem&key=client.key&${query}`, folder).stores.ping()
  await ping('ca=ca.pem&servername=cache.test')
  await ping('rejectUnauthorized=false')
  await assert.rejects(ping('servername=cache.test'), /SELF_SIGNED|UNABLE_TO_VERIFY/)
  await assert.rejects(ping('ca=ca.pem&servername=other.test'), /ALTNAME_INVALID/)
  await assert.rejects(ping('ca=ca.pem'), /ALTNAME_INVALID/)
})

test('TLS names the host to a server that routes by it', async (t) => {
  const { port, folder } = await startRedis(t, { tls: true })
  const [cert, key] = ['server.pem', 'server.key'].map((name) => readFileSync(join(folder, name)))
  const router = createTlsServer({ cert, key }, (socket) =>
    socket.servername === 'localhost' ? relay(socket, port) : socket.destroy(),
  )
  const { store } = cacheOn(t, `rediss://localhost:${await listen(t, router)}?ca=ca.pem&family=4`, folder)
  assert.equal((await store.increment('n', 60)).count, 1)
})
