import assert from 'node:assert/strict'
import { readdirSync } from 'node:fs'
import { test } from 'node:test'
import { databaseSuite, mockClock, storeSuite } from '../test/support/store-suite.fixture.ts'
import { instance } from '../test/support/stores.fixture.ts'
import { parseRedisUrl } from './redis-url.ts'

storeSuite('memory', 'memory', (t) => {
  const { stores } = instance(t)
  return { stores: [stores, stores], pass: mockClock(t) }
})

databaseSuite('sqlite')

test('memory is bounded in bytes, and values evict no counter', (t) => {
  const store = instance(t, { cache: { maxBytes: 10_000 } }).stores.open('memory', 'test')
  store.increment('ip', 600)
  const keys = Array.from({ length: 100 }, (_, i) => `key ${i}`)
  for (const key of keys) store.set(key, 'x'.repeat(1000), 600)
  assert.deepEqual(
    keys.filter((key) => store.get(key)),
    keys.slice(-4),
  )
  assert.equal(store.increment('ip', 600).count, 2)
})

test('a value too large for memory leaves no older one behind', (t) => {
  const store = instance(t, { cache: { maxBytes: 1000 } }).stores.open('memory', 'test')
  store.set('k', '1', 600)
  store.set('k', 'x'.repeat(1000), 600)
  assert.equal(store.get('k'), undefined)
})

test('the database store works inside a transaction on SQLite in memory', async (t) => {
  const { db, stores } = instance(t, { database: 'sqlite::memory:' })
  const store = stores.open('database', 'test')
  await db.src().transaction(() => store.set('k', '1', 600))
  assert.equal(await store.get('k'), '1')
})

test('opening is memoised and touches nothing, and shared follows the redis setting', async (t) => {
  const { stores, settings } = instance(t)
  assert.equal(stores.open('shared', 'a'), stores.open('database', 'a'))
  assert.throws(() => stores.open('redis', 'a'), /Set REDIS_URL/)
  stores.openFolder('cache', 'a')
  await stores.ping()
  assert.deepEqual(readdirSync(settings.root), [])

  const withRedis = instance(t, { redis: 'redis://127.0.0.1' }).stores
  assert.equal(withRedis.open('shared', 'a'), withRedis.open('redis', 'a'))
})

test('a malformed Redis URL is explained without its password', (t) => {
  const { stores } = instance(t, { redis: 'redis://:hunter2#x@127.0.0.1' })
  assert.throws(
    () => stores.open('redis', 'a'),
    ({ message }) => /%23/.test(message) && !/hunter2/.test(message),
  )
})

test('a Redis URL becomes a prefix and options', () => {
  const plain = { host: 'h', port: 6379, db: 0 }
  for (const [url, options, prefix = 'zest'] of [
    ['redis://h', plain],
    ['redis://h/?keyPrefix=shop&tls=false', plain, 'shop'],
    ['redis://h?db=2&password=123&family=6&prefix=7', { ...plain, db: 2, password: '123', family: 6 }, '7'],
    ['redis://u:a%2F%@[::1]:7/3?db=2', { host: '::1', port: 7, db: 3, username: 'u', password: 'a/%' }],
    ['REDISS://h?tls=false', { ...plain, tls: { servername: 'h' } }],
    ['redis://h?tls=true', { ...plain, tls: { servername: 'h' } }],
    ['redis://h?ssl=True&servername=x', { ...plain, tls: { servername: 'x' } }],
    [
      'rediss://127.0.0.1?rejectUnauthorized=false',
      { ...plain, host: '127.0.0.1', tls: { rejectUnauthorized: false } },
    ],
  ]) {
    assert.deepEqual(parseRedisUrl(url, '.'), { prefix, options }, url)
  }
  assert.throws(() => parseRedisUrl('redis://h?ca=ca.pem', '.'), /"ca", so it must start with rediss:/)
  assert.throws(() => parseRedisUrl('rediss://h?key=absent.pem', '.'), /file that "key" names.*ENOENT/)
})
