import assert from 'node:assert/strict'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { setImmediate as turn } from 'node:timers/promises'
import { assertRoundTrips } from '../test/support/cache-suite.fixture.ts'
import { mockClock } from '../test/support/store-suite.fixture.ts'
import { breakStore, instance, tempFolder } from '../test/support/stores.fixture.ts'
import { Cache } from './cache.ts'
import { decode, encode } from './codec.ts'

function setUp(t, settings = {}) {
  const parts = instance(t, settings)
  return { ...parts, cache: new Cache(parts), store: parts.stores.open(parts.settings.cache.store, 'cache') }
}

function deferred() {
  let resolve = (_) => {}
  const promise = new Promise((settle) => {
    resolve = settle
  })
  return { promise, resolve }
}

for (const store of ['memory', 'database']) {
  test(`values come back equal from the ${store} store`, async (t) => {
    const { cache } = setUp(t, { cache: { store } })
    await assertRoundTrips(cache, cache)
  })

  test(`durations are seconds in the ${store} store: 0 keeps nothing and -1 is for ever`, async (t) => {
    const pass = mockClock(t)
    const { cache } = setUp(t, { cache: { store } })
    await cache.write('none', 'old')
    await cache.write('none', 'new', 0)
    await cache.write('minute', 1, 60)
    await cache.write('ever', 2)
    assert.equal(await cache.remember('unkept', 0, () => 3), 3)
    assert.deepEqual([await cache.read('none', 'gone'), await cache.read('unkept')], ['gone', undefined])
    pass(59.999)
    assert.equal(await cache.read('minute'), 1)
    pass(0.001)
    assert.equal(await cache.read('minute'), undefined)
    pass(1e9)
    assert.equal(await cache.read('ever'), 2)
  })
}

test('the stored format is fixed', () => {
  const value = { a: [1, undefined], b: new Date(5), c: new Map([['k', 1n]]), d: Buffer.from('hi') }
  const text =
    '{"a":["Array",1,["undefined"]],"b":["Date","5"],"c":["Map",["Array","k",["bigint","1"]]],"d":["Buffer","aGk="]}'
  assert.equal(encode(value, 'key'), text)
  assert.deepEqual(decode(text), value)
})

test('what would not come back equal is refused, and the old value stays', async (t) => {
  const { cache } = setUp(t)
  class Post {}
  const loop = {}
  loop.self = loop
  await cache.write('k', 'old')
  for (const [value, message] of [
    [{ a: [0, () => {}] }, /the function at "k\/a\/1"/],
    [new Post(), /instance of Post at "k"/],
    [new (class extends Map {})(), /instance of/],
    [loop, /circular reference at "k\/self"/],
    [Promise.resolve(), /Promise/],
    [new Error(), /Error/],
    [Symbol(), /symbol/],
    [{ [Symbol()]: 1 }, /symbol keys/],
    [new Array(2), /gaps/],
    ['a'.match(/a/), /named properties/],
  ]) {
    await assert.rejects(cache.write('k', value), message)
  }
  for (const duration of [-2, Number.NaN, '60', null]) await assert.rejects(cache.write('k', 1, duration), /duration/)
  await assert.rejects(cache.read(undefined), /key must be a text/)
  assert.equal(await cache.read('k'), 'old')
})

test('falsy values beat the fallback, and a damaged one is a miss', async (t) => {
  const { cache, store } = setUp(t)
  for (const value of [0, '', false, null]) {
    await cache.write('k', value)
    assert.equal(await cache.read('k', 'fallback'), value)
  }
  for (const text of ['{', '["Unknown"]']) {
    store.set('k', text, 60)
    assert.equal(await cache.read('k', 'fallback'), 'fallback')
    assert.equal(await cache.remember('k', 60, () => 'fresh'), 'fresh')
  }
})

test('changing a value that was written or read does not change the cache', async (t) => {
  const { cache } = setUp(t)
  const list = [1]
  await cache.write('k', list)
  list.push(2)
  ;(await cache.read('k')).push(3)
  assert.deepEqual(await cache.read('k'), [1])
})

test('remember computes once for concurrent callers, who each get a copy', async (t) => {
  const { cache } = setUp(t)
  const compute = t.mock.fn(() => turn({ n: 1 }))
  const all = await Promise.all(Array.from({ length: 50 }, () => cache.remember('k', 60, compute)))
  assert.equal(compute.mock.callCount(), 1)
  assert.equal(new Set(all).size, 50)
  assert.deepEqual(all[49], { n: 1 })
})

test('remember keeps no failure', async (t) => {
  const { cache } = setUp(t)
  const fail = () => cache.remember('k', 60, () => assert.fail('broken'))
  await Promise.all([assert.rejects(fail(), /broken/), assert.rejects(fail(), /broken/)])
  assert.equal(await cache.remember('k', 60, () => 1), 1)
})

test('remember answers through evictions, and with a value too large to keep', async (t) => {
  const { cache } = setUp(t, { cache: { maxBytes: 2000 } })
  const large = 'x'.repeat(5000)
  const value = await cache.remember('k', 60, async () => {
    for (let i = 0; i < 100; i++) await cache.write(`other ${i}`, i)
    return large
  })
  assert.equal(value, large)
})

for (const [name, change, after] of [
  ['delete', (cache) => cache.delete('k'), undefined],
  ['clear', (cache) => cache.clear(), undefined],
  ['write', (cache) => cache.write('k', 'new'), 'new'],
]) {
  test(`a running remember does not undo a ${name}`, async (t) => {
    const { cache } = setUp(t)
    const slow = deferred()
    const running = cache.remember('k', 60, () => slow.promise)
    await turn()
    await change(cache)
    assert.equal(await cache.remember('k', 0, () => 'new'), 'new')
    slow.resolve('stale')
    assert.equal(await running, 'stale')
    assert.equal(await cache.read('k'), after)
  })

  test(`a remember that is already saving leaves nothing stale after a ${name}`, async (t) => {
    const { cache, store } = setUp(t)
    const slow = deferred()
    const set = store.set.bind(store)
    t.mock.method(store, 'set', (...args) => slow.promise.then(() => set(...args)), { times: 1 })
    const running = cache.remember('k', 60, () => 'stale')
    await turn()
    const changing = change(cache)
    await turn()
    slow.resolve()
    await Promise.all([running, changing])
    assert.equal(await cache.read('k'), undefined)
  })
}

test('an outage is a miss, logged once, and what changed during it is not stale after it', async (t) => {
  const { cache, store, logged } = setUp(t)
  for (const key of ['deleted', 'written', 'untouched']) await cache.write(key, 'old')
  const mend = breakStore(t, store)
  assert.equal(await cache.read('untouched', 'miss'), 'miss')
  assert.equal(await cache.remember('computed', 60, () => 1), 1)
  await cache.delete('deleted')
  await cache.write('written', 'new')
  assert.equal(logged.length, 1)
  mend()
  const values = await Promise.all(['deleted', 'written', 'untouched'].map((key) => cache.read(key)))
  assert.deepEqual(values, [undefined, undefined, 'old'])
})

test('a held-up deletion is made unasked, however long the outage', async (t) => {
  t.mock.timers.enable({ apis: ['setTimeout'] })
  const { cache, store } = setUp(t)
  await cache.write('k', 'old')
  const mend = breakStore(t, store)
  await cache.clear()
  for (let i = 0; i < 3; i++) await turn(t.mock.timers.tick(1000))
  mend()
  assert.equal(store.get('k'), '"old"')
  await turn(t.mock.timers.tick(1000))
  assert.equal(store.get('k'), undefined)
})

test('many held-up deletions become one clear, which close makes or reports', async (t) => {
  const { cache, store, logged } = setUp(t)
  await cache.write('k', 'old')
  const mend = breakStore(t, store)
  for (let i = 0; i < 1001; i++) await cache.delete(`other ${i}`)
  await cache.close()
  assert.match(logged.at(-1), /may hold stale values/)
  mend()
  await cache.close()
  assert.equal(store.get('k'), undefined)
})

test('setCachePath moves the cache to disk, where it outlives the app', async (t) => {
  const root = tempFolder(t)
  const folder = 'var/my cache #1?%20'
  const first = setUp(t, { root })
  first.cache.setCachePath(folder)
  await first.cache.write('k', new Date(5))
  await first.close()
  assert.ok(existsSync(join(root, folder, 'cache.db')))
  const { cache } = setUp(t, { root })
  assert.equal(await cache.read('k'), undefined)
  cache.setCachePath(folder)
  assert.deepEqual(await cache.read('k'), new Date(5))
})

test('a transaction on SQLite does not wait for a remember that waits for its lock', async (t) => {
  const { cache, db, logged } = setUp(t, { cache: { store: 'database' } })
  const slow = deferred()
  const outside = cache.remember('k', 60, () => slow.promise)
  await cache.read('k')
  await db.src().transaction(async () => {
    await turn(slow.resolve('stale'))
    assert.equal(await cache.remember('k', 60, () => 'own'), 'stale')
    await cache.delete('k')
  })
  await outside
  assert.deepEqual([await cache.read('k'), logged], [undefined, []])
})

test('a full disk fails no read of a cold cache, and is logged once', async (t) => {
  const { cache, db, logged } = setUp(t, { cache: { store: 'database' } })
  await db.src().query('pragma max_page_count = 1')
  for (let i = 0; i < 3; i++) assert.equal(await cache.remember('k', 60, () => i), i)
  assert.equal(await cache.read('k', 'miss'), 'miss')
  await cache.close()
  assert.equal(logged.length, 1)
  assert.match(logged[0], /SQLITE_FULL/)
})

for (const [state, fail, mend] of [
  ['full', 'max_page_count = 1', 'max_page_count = 1000'],
  ['read-only', 'query_only = on', 'query_only = off'],
]) {
  test(`a store that is ${state} serves what it has, and nothing stale`, async (t) => {
    const { cache, db } = setUp(t, { cache: { store: 'database' } })
    const large = 'x'.repeat(50_000)
    for (const key of ['written', 'untouched']) await cache.write(key, 'old')
    await db.src().query(`pragma ${fail}`)
    await cache.write('written', large)
    assert.equal(await cache.remember('cold', 60, () => large), large)
    assert.deepEqual([await cache.read('written'), await cache.read('untouched')], [undefined, 'old'])
    await db.src().query(`pragma ${mend}`)
    assert.deepEqual([await cache.read('written'), await cache.read('untouched')], [undefined, 'old'])
  })
}

test('computed values that could not be kept cost the cache nothing', async (t) => {
  const { cache, store } = setUp(t)
  await cache.write('k', 'kept')
  const mend = breakStore(t, store, ['set', 'delete', 'clear'])
  for (let i = 0; i < 1001; i++) await cache.remember(`other ${i}`, 60, () => i)
  mend()
  assert.equal(await cache.read('k'), 'kept')
})

test('a missing driver is thrown, and not taken for a miss', async (t) => {
  const { cache, store } = setUp(t)
  const cause = await import('./absent-driver.js').catch((error) => error)
  t.mock.method(store, 'get', () => Promise.reject(new Error('Install the driver.', { cause })))
  await assert.rejects(cache.read('k'), /Install the driver/)
})
