import assert from 'node:assert/strict'
import { test } from 'node:test'
import { setTimeout } from 'node:timers/promises'
import { testApp } from '../test/support/app.fixture.ts'

test('listeners run by priority, ties in order, each awaited', async (t) => {
  const { on, trigger } = testApp(t)
  const seen = []
  on('e', (x) => seen.push(`a${x}`))
  on('e', (x) => setTimeout(5).then(() => seen.push(`high${x}`)), 10)
  on('e', (x) => seen.push(`low${x}`), -1)
  on('e', (x) => seen.push(`b${x}`))
  await trigger('e', 1)
  await trigger('nobody listens')
  assert.deepEqual(seen, ['high1', 'a1', 'b1', 'low1'])
})

test('false stops the rest, and other falsy values do not', async (t) => {
  const { on, trigger } = testApp(t)
  const seen = []
  for (const value of [0, null, Promise.resolve(false), 'never']) on('e', () => seen.push(value) && value)
  await trigger('e')
  assert.equal(seen.length, 3)
})

test('a listener may unsubscribe while it runs', async (t) => {
  const { on, trigger } = testApp(t)
  const seen = []
  const off = on('e', () => seen.push('once') && off())
  on('e', () => seen.push('always'))
  await trigger('e')
  await trigger('e')
  assert.deepEqual(seen, ['once', 'always', 'always'])
})

test("a listener's error reaches whoever triggered", async (t) => {
  const { on, trigger } = testApp(t)
  on('e', () => assert.fail('broken'))
  await assert.rejects(trigger('e'), /broken/)
})
