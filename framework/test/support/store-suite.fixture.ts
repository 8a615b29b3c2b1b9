import assert from 'node:assert/strict'
import { describe, type TestContext, test } from 'node:test'
import type { EngineName } from '../../database/engines/engine.ts'
import type { StoreKind, Stores } from '../../stores/stores.ts'
import { createDatabase } from './servers.fixture.ts'
import { eventually, instance } from './stores.fixture.ts'

export interface Subject {
  /** Two instances on the same storage, where it can be shared. */
  stores: [Stores, Stores]
  /** Moves the store's clock on. */
  pass(seconds: number): unknown
}

/** A clock for the stores that go by `Date`. */
export function mockClock(t: TestContext): Subject['pass'] {
  t.mock.timers.enable({ apis: ['Date'], now: Date.now() })
  return (seconds) => t.mock.timers.tick(seconds * 1000)
}

/** The store contract. */
export function storeSuite(
  title: string,
  kind: StoreKind,
  setUp: (t: TestContext) => Subject | Promise<Subject>,
): void {
  async function open(t: TestContext) {
    const { stores, pass } = await setUp(t)
    return { store: stores[0].open(kind, 'test'), twin: stores[1].open(kind, 'test'), stores: stores[0], pass }
  }

  describe(`the store contract on ${title}`, () => {
    test('sets, gets, overwrites and deletes', async (t) => {
      const { store, twin } = await open(t)
      assert.equal(await store.get('a'), undefined)
      for (const value of ['1', '', JSON.stringify('é😀\0\ud800\\'), JSON.stringify('x'.repeat(2_000_000))]) {
        await store.set('a', value, 60)
        assert.equal(await twin.get('a'), value)
      }
      assert.equal(await twin.delete('a'), true)
      assert.equal(await twin.delete('a'), false)
      assert.equal(await store.get('a'), undefined)
    })

    test('compares keys exactly', async (t) => {
      const { store } = await open(t)
      const long = 'k'.repeat(70_000)
      const keys = ['', ' ', 'a', 'A', 'a ', 'á', 'a\u0301', 'a\0', '\0', '\\u0000', '😀', '😁', '\ud800', '\ud801']
      keys.push('\ufffd', '*', '%', "';--", '__proto__', `${long}1`, `${long}2`)
      for (const [i, key] of keys.entries()) await store.set(key, String(i), 60)
      for (const [i, key] of keys.entries()) assert.equal(await store.get(key), String(i))
      await store.clear()
      for (const key of keys) assert.equal(await store.get(key), undefined)
    })

    test('keeps a value for its lifetime', async (t) => {
      const { store, pass } = await open(t)
      await store.set('short', '1', 100.5)
      await store.set('ever', '2', 100)
      await store.set('ever', '2', Infinity)
      await store.set('huge', '3', 1e300)
      await pass(60)
      assert.equal(await store.get('short'), '1')
      await pass(40.5)
      assert.equal(await store.get('short'), undefined)
      assert.equal(await store.replace('short', '4', 100), false)
      assert.equal(await store.delete('short'), false)
      assert.deepEqual([await store.get('ever'), await store.get('huge')], ['2', '3'])
    })

    test('replaces only what is there', async (t) => {
      const { store, pass } = await open(t)
      assert.equal(await store.replace('a', '1', 100), false)
      assert.equal(await store.get('a'), undefined)
      await store.set('a', '1', 100)
      assert.equal(await store.replace('a', '1', 100), true)
      assert.equal(await store.replace('a', '2', 300), true)
      await pass(200)
      assert.equal(await store.get('a'), '2')
    })

    test('clears its own namespace only', async (t) => {
      const { stores } = await open(t)
      const names = ['a', 'A', 'a ', 'a:b', 'a*', '*', '?', '[a]', 'n'.repeat(500)]
      for (const name of names) await stores.open(kind, name).set('b:c', JSON.stringify(name), 60)
      for (const name of names) {
        assert.equal(await stores.open(kind, name).get('b:c'), JSON.stringify(name))
        await stores.open(kind, name).clear()
        assert.equal(await stores.open(kind, name).get('b:c'), undefined)
      }
    })

    test('counts in a fixed window from the first hit', async (t) => {
      const { store, pass } = await open(t)
      assert.deepEqual(await store.increment('ip', 100), { count: 1, resetIn: 100 })
      await pass(60)
      const { count, resetIn } = await store.increment('ip', 100)
      assert.equal(count, 2)
      assert.ok(resetIn > 20 && resetIn <= 40, `resetIn is ${resetIn}`)
      await pass(40)
      assert.deepEqual(await store.increment('ip', 100), { count: 1, resetIn: 100 })
      assert.equal(await store.delete('ip'), true)
      assert.equal((await store.increment('ip', 100)).count, 1)
      await store.clear()
      assert.equal((await store.increment('ip', 100)).count, 1)
    })

    test('loses no hit when two instances count at once, from their first use', async (t) => {
      const { store, twin } = await open(t)
      const all = await Promise.all(Array.from({ length: 60 }, (_, i) => (i % 2 ? store : twin).increment('ip', 600)))
      assert.deepEqual(
        all.map(({ count }) => count).sort((a, b) => a - b),
        all.map((_, i) => i + 1),
      )
    })
  })
}

/** The contract on a database, and what its table promises besides. */
export function databaseSuite(engine: EngineName): void {
  async function setUp(t: TestContext, count = 1) {
    const { url, drop } = await createDatabase(engine)
    const database = `${url}?connectWait=20`
    const first = instance(t, { database })
    const others = Array.from({ length: count - 1 }, () => instance(t, { database }))
    t.after(drop)
    const source = first.db.src<string>()
    return { first, others, source, store: first.stores.open('database', 'test') }
  }

  storeSuite(engine, 'database', async (t) => {
    const { first, others } = await setUp(t, 2)
    return { stores: [first.stores, (others[0] ?? first).stores], pass: mockClock(t) }
  })

  describe(`the store's table on ${engine}`, () => {
    test('is made by several instances at once', async (t) => {
      const { others, store } = await setUp(t, 7)
      await Promise.all(others.map(({ stores }) => stores.open('database', 'test').increment('k', 600)))
      assert.equal((await store.increment('k', 600)).count, 7)
    })

    test('is first used inside a transaction, which still rolls back whole', async (t) => {
      const { source, store } = await setUp(t)
      await source.query('create table notes (id integer)')
      const doomed = source.transaction(async () => {
        await source.query('insert into notes values (1)')
        await store.set('a', '1', 60)
        assert.equal(await store.get('a'), '1')
        assert.equal((await store.increment('b', 60)).count, 1)
        throw new Error('Undo it')
      })
      await assert.rejects(doomed, /Undo it/)
      assert.deepEqual([await source.count({ table: 'notes' }), await store.get('a')], [0, undefined])
      await store.set('a', '2', 60)
      assert.equal(await store.get('a'), '2')
    })

    test('serves more transactions than there are connections', async (t) => {
      const { source, store } = await setUp(t)
      await store.set('a', '1', 60)
      const all = await Promise.all(Array.from({ length: 25 }, () => source.transaction(() => store.get('a'))))
      assert.deepEqual(new Set(all), new Set(['1']))
    })

    test('is swept of expired rows in every namespace', async (t) => {
      const pass = mockClock(t)
      const { first, source, store } = await setUp(t)
      await store.set('kept', '1', Infinity)
      await first.stores.open('database', 'other').increment('gone', 10)
      const expires = Date.now() + 10_000
      await source.insert(
        'zest_store',
        Array.from({ length: 1200 }, (_, i) => ({ namespace: 'test', id: String(i), expires, hits: 0 })),
      )
      pass(61)
      await store.set('new', '2', 10)
      await eventually(async () => assert.equal(await source.count({ table: 'zest_store' }), 2))
      assert.deepEqual([await store.get('kept'), await store.get('new')], ['1', '2'])
    })
  })
}
