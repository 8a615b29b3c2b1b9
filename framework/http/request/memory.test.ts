import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { test } from 'node:test'
import { LOADER } from '../../test/support/process.fixture.ts'

const SITE = `
import { createApp } from '${new URL('../../index.ts', import.meta.url)}'
const app = createApp({ env: 'test', log: false })
let release
const released = new Promise((resolve) => (release = resolve))
app.post('/', (c) => released.then(() => ({ length: c.body.length })))
const body = '[' + '{},'.repeat(340_000) + '{}]'
const post = async () => (await app.request('/', { method: 'POST', body, headers: { 'content-type': 'application/json' } })).status
const answers = []
for (let i = 0; i < 16; i++) {
  answers.push(post())
  await new Promise(setImmediate)
}
await answers.at(-1)
release()
const statuses = new Set(await Promise.all(answers))
// The room comes back in the turn after the answers.
await new Promise(setImmediate)
await new Promise(setImmediate)
console.log([...statuses, await post()].join(' '))
await app.close()
`

test('large bodies that wait for a slow handler cannot fill the heap, and give their room back', () => {
  const flags = ['--max-old-space-size=256', ...LOADER, '--input-type=module']
  const output = execFileSync(process.execPath, flags, { input: SITE, encoding: 'utf8', timeout: 120_000 })
  assert.equal(output, '200 503 200\n')
})
