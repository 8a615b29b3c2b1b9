// The recipe for parallel requests, against an HTTP server on loopback.

import assert from 'node:assert/strict'
import { test } from 'node:test'
import * as z from 'zod'
import { follow, standIn } from './recipe.fixture.ts'

const serve = await follow('Parallel outgoing requests')

test('each kind of failure costs only its own count, and visitors share one round', async (t) => {
  const answers = {
    '/first': (response) => response.end('{"count":1}'),
    '/silent': () => {},
    '/stalls': (response) => response.write('{"count"'),
    '/fails': (response) => response.writeHead(500).end('{"count":5}'),
    '/hangs-up': (response) => response.destroy(),
    '/not-json': (response) => response.end('<html>'),
    '/other-shape': (response) => response.end('{"count":"many"}'),
    '/last': (response) => response.end('{"count":0}'),
  }
  const asked = []
  const origin = await standIn(t, ({ url }, response) => {
    asked.push(url)
    answers[url](response)
  })
  const paths = Object.keys(answers)
  process.env.WAREHOUSE_URLS = paths.map((path) => origin + path).join(', ')

  const visitor = await (await serve(t)).visitor()
  for (const response of await Promise.all([visitor.get('stock'), visitor.get('stock')])) {
    assert.deepEqual(await response.json(), [1, null, null, null, null, null, null, 0])
  }
  assert.deepEqual(asked.sort(), paths.sort())
})

test('four requests run at once across all callers, and results keep their order', async (t) => {
  const held = []
  const rounds = []
  // Nothing is answered until four wait. The pause gives a fifth the time to show itself.
  const origin = await standIn(t, ({ url }, response) => {
    if (held.unshift(() => response.end(url.slice(1))) !== 4) return
    setTimeout(() => {
      rounds.push(held.length)
      for (const answer of held.splice(0)) answer()
    }, 200)
  })
  const { app } = await serve(t)
  async function ask(numbers) {
    const urls = numbers.map((number) => `${origin}/${number}`)
    const results = await app.service('remote').all(urls, z.number())
    assert.deepEqual(
      results,
      numbers.map((value) => ({ status: 'fulfilled', value })),
    )
  }
  await Promise.all([ask([1, 2, 3, 4, 5, 6]), ask([7, 8, 9, 10, 11, 12])])
  assert.deepEqual(rounds, [4, 4, 4])
})
