import assert from 'node:assert/strict'
import { once } from 'node:events'
import { readdirSync } from 'node:fs'
import { Agent } from 'node:http'
import { test } from 'node:test'
import { setTimeout } from 'node:timers/promises'
import { ask, openSocket, testApp, until } from '../test/support/app.fixture.ts'
import { startProcess, text } from '../test/support/process.fixture.ts'

test('an app with one route runs, and writes nothing', async (t) => {
  const app = testApp(t, { env: 'production' })
  app.get('/', () => 'Hello')
  const { url } = await app.run({ port: 0 })
  assert.match(url, /^http:\/\/127.0.0.1:\d+$/)
  assert.equal(await (await fetch(url)).text(), 'Hello')
  assert.deepEqual(readdirSync(app.settings.root), [])
  await assert.rejects(testApp(t).run({ port: Number(new URL(url).port) }), /^Error: Port \d+ is in use: [^\n]*$/)
})

test('configure runs once, before the first request, in its environment', async (t) => {
  const app = testApp(t)
  const seen = []
  app.configure(() => setTimeout(5).then(() => seen.push('all')))
  app.configure('development', () => seen.push('development'))
  app.configure('test', ({ get }) => get('/', () => seen.join()))
  assert.deepEqual(await Promise.all([ask(app, '/'), ask(app, '/')]), ['200 all', '200 all'])
  assert.throws(() => app.configure(() => {}), /too late/)
})

test('a failed configure stops the boot', async (t) => {
  const app = testApp(t)
  app.configure(() => assert.fail('no database'))
  await assert.rejects(app.run({ port: 0 }), /no database/)
  await assert.rejects(app.request('/'), /no database/)
})

test('close lets a request finish before services close, and ignores a silent connection', async (t) => {
  const app = testApp(t, { stopTimeout: 600 })
  const seen = []
  app.service('db', () => 'db', { close: () => seen.push('closed') })
  app.get('/', () => seen.push(app.service('db')) && setTimeout(400).then(() => seen.push('answered') && 'ok'))
  const { url } = await app.run({ port: 0 })
  await openSocket(url)
  const answer = fetch(url)
  await until(() => seen.length > 0)
  await app.close()
  assert.deepEqual([await (await answer).text(), seen], ['ok', ['db', 'answered', 'closed']])
  await assert.rejects(fetch(url))
})

test('close cuts off a request that outlasts the deadline', async (t) => {
  const app = testApp(t, { stopTimeout: 0 })
  let started = false
  app.get('/', () => new Promise(() => (started = true)))
  const refused = assert.rejects(fetch((await app.run({ port: 0 })).url))
  await until(() => started)
  await app.close()
  await refused
})

for (const workers of [1, 2]) {
  test(`SIGTERM under load drops no request in flight, with ${workers} process(es)`, async (t) => {
    const { child, url, output } = await startProcess(t, { WORKERS: workers, STOP_TIMEOUT: 600, LATE_SWEEP: 1 })
    const agent = new Agent({ keepAlive: true })
    let answered = 0
    // Each client goes on until it is refused. A reset on a connection that was accepted is a dropped request.
    const clients = Array.from({ length: 20 }, async () => {
      for (let sent = 0; sent < 2000; sent++) {
        const failure = await text(`${url}/slow`, agent).then(
          () => void answered++,
          (error) => error,
        )
        if (failure) return failure.code
      }
    })
    await until(() => answered > 200)
    child.kill('SIGTERM')
    assert.deepEqual(await once(child, 'close'), [0, null])
    assert.deepEqual(new Set(await Promise.all(clients)), new Set(['ECONNREFUSED']))
    const counts = [...output().matchAll(/closed after (\d+)/g)].map(([, count]) => Number(count))
    assert.deepEqual([counts.length, counts.reduce((a, b) => a + b)], [workers, answered])
  })
}

test('workers share a port, and one that dies is replaced', async (t) => {
  const { url, output } = await startProcess(t, { WORKERS: 2 })
  const pids = new Set()
  const collect = (count) => until(async () => pids.add(await text(`${url}/pid`)).size === count)
  await collect(2)
  process.kill(Number([...pids][0]), 'SIGKILL')
  await until(() => output().includes('being replaced'))
  await collect(3)
})

test('configure may send the app a request, while others wait', async (t) => {
  const app = testApp(t)
  const seen = []
  app.get('/', () => seen.length)
  app.configure(async () => seen.push(await ask(app, '/'), await ask(app, '/')))
  assert.equal(await ask(app, '/'), '200 2')
})

test('an app that is closed while it boots does not go on to serve', async (t) => {
  const app = testApp(t)
  app.configure(() => setTimeout(20))
  const refused = assert.rejects(app.run({ port: 0 }), /is closed/)
  await app.close()
  await refused
})
