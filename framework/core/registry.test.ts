import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createRegistry } from './registry.ts'

test('a slash walks into values, and a dot is an ordinary character', () => {
  const { set, retrieve } = createRegistry()
  set('config.mykey', { test: 123, list: [{ a: 1 }] })
  assert.equal(retrieve('config.mykey/test'), 123)
  assert.equal(retrieve('config.mykey/list/0/a'), 1)
  assert.equal(retrieve('config'), undefined)
  assert.equal(retrieve('config.mykey/test/deeper', 'none'), 'none')
})

test('set, has and unset take paths too', () => {
  const { set, retrieve, has, unset } = createRegistry()
  set('a/b/c', 1)
  set('a/b/d', 2)
  unset('a/b/c')
  unset('no/such/thing')
  assert.deepEqual(retrieve('a'), { b: { d: 2 } })
  assert.deepEqual([has('a/b/d'), has('a/b/c'), has('x/y')], [true, false, false])
})

test('falsy values are kept', () => {
  const { set, retrieve, has } = createRegistry()
  for (const value of [0, '', false, null]) {
    set('key', value)
    assert.equal(retrieve('key', 'fallback'), value)
    assert.ok(has('key'))
  }
})

test('writing through a plain value is refused, and the value stays', () => {
  const { set, retrieve } = createRegistry()
  set('title', 'Zest')
  assert.throws(() => set('title/x', 1), /"title" holds a string/)
  assert.equal(retrieve('title'), 'Zest')
})

test('no path reaches a prototype', () => {
  const { set, retrieve, has, unset } = createRegistry()
  set('a', {})
  for (const path of ['__proto__/x', 'a/__proto__/x', 'a/constructor/prototype/x']) set(path, 1)
  unset('a/__proto__/toString')
  assert.equal({}.x, undefined)
  assert.equal(String({}), '[object Object]')
  assert.deepEqual([retrieve('toString'), retrieve('__proto__'), has('constructor')], [undefined, undefined, false])
})
