import assert from 'node:assert/strict'
import { once } from 'node:events'
import { closeSync, existsSync, openSync } from 'node:fs'
import { createServer } from 'node:net'
import { test } from 'node:test'
import { testApp, until } from '../support/app.fixture.ts'
import { spawnProcess, startProcess, text } from '../support/process.fixture.ts'

async function lineWith(output, words) {
  const find = () =>
    output()
      .split('\n')
      .slice(0, -1)
      .find((line) => line.includes(words))
  await until(find)
  return JSON.parse(find())
}

for (const WORKERS of [1, 2]) {
  test(`a promise that nobody awaits is logged, and the site serves on, with ${WORKERS} process(es)`, async (t) => {
    const { url, output, held, release } = await startProcess(t, { WORKERS })
    const waiting = text(`${url}/wait`)
    await held()
    assert.equal(await text(`${url}/forget`), 'sent')
    const { level, requestId, error } = await lineWith(output, 'nothing awaited')
    assert.equal(level, 'error')
    assert.match(requestId, /^[\w-]{36}$/)
    assert.match(error.stack, /ann:\*\*\*@db.*\n.*running-app\.fixture\.ts:\d+/)
    assert.equal(await text(`${url}/forget-write`), 'sent')
    const write = await lineWith(output, 'No table is named')
    assert.equal(write.request, 'GET /forget-write')
    assert.match(write.error.stack, /running-app\.fixture\.ts:\d+/)
    release()
    assert.equal(await waiting, 'waited')
    assert.doesNotMatch(output(), /hunter2|being replaced|closed after/)
  })
}

test('a timer that throws is logged, requests in flight finish, and the exit code is 1', async (t) => {
  const { url, output, held, release, closed } = await startProcess(t)
  const waiting = text(`${url}/wait`)
  await held()
  await text(`${url}/timer`)
  assert.match((await lineWith(output, 'not caught')).error.stack, /ann:\*\*\*@db/)
  release()
  assert.deepEqual([await waiting, await closed], ['waited', [1, null]])
  assert.match(output(), /closed after 0/)
})

test('a worker whose timer throws closes its services, and is replaced', async (t) => {
  const { url, output } = await startProcess(t, { WORKERS: 2 })
  await text(`${url}/timer`)
  assert.equal((await lineWith(output, 'being replaced')).code, 1)
  assert.match(output(), /not caught.*closed after 0/s)
  assert.match(await text(`${url}/pid`), /^\d+$/)
})

test('a program that fails after run() still ends, and says why with the log off', async (t) => {
  const { output, closed } = spawnProcess(t, { FAIL_AFTER_RUN: 1, LOG_LEVEL: 'silent' })
  assert.deepEqual(await closed, [1, null])
  assert.match(output(), /ann:\*\*\*@db/)
})

for (const [OWN, paths] of [
  ['unhandledRejection', ['/forget']],
  ['uncaughtException', ['/forget', '/timer']],
]) {
  test(`a program's own ${OWN} handler is left to it`, async (t) => {
    const { url, output } = await startProcess(t, { OWN })
    for (const path of paths) await text(url + path)
    await until(() => output().match(/own handler: Error/g)?.length === paths.length)
    assert.match(await text(`${url}/pid`), /^\d+$/)
    assert.doesNotMatch(output(), /"level"/)
  })
}

test('a closed app leaves no listener on the process', async (t) => {
  const events = ['SIGTERM', 'SIGINT', 'unhandledRejection', 'uncaughtExceptionMonitor']
  const counts = () => [...events.map((event) => process.listenerCount(event)), process.stdout.listenerCount('error')]
  const before = counts()
  const apps = [testApp(t), testApp(t)]
  for (const app of apps) await app.run({ port: 0 })
  for (const app of apps) await app.close()
  assert.deepEqual(counts(), before)
})

test("the site serves on when the log's pipe is closed", async (t) => {
  const { url, child, closed } = await startProcess(t)
  child.stdout.destroy()
  for (let i = 0; i < 3; i++) assert.match(await text(`${url}/log/2`), /^\d+$/)
  child.kill()
  assert.deepEqual(await closed, [0, null])
})

test("the site serves on when the log's disk is full", {
  skip: !existsSync('/dev/full') && 'needs /dev/full',
}, async (t) => {
  const probe = createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = probe.address()
  await once(probe.close(), 'close')
  const full = openSync('/dev/full', 'w')
  const { child, closed } = spawnProcess(t, { PORT: port }, full)
  closeSync(full)
  const url = `http://127.0.0.1:${port}`
  await until(() => text(`${url}/pid`).catch(() => child.exitCode !== null))
  for (let i = 0; i < 3; i++) assert.match(await text(`${url}/log/2`), /^\d+$/)
  child.kill()
  assert.deepEqual(await closed, [0, null])
})

test("a log's stalled reader costs bounded memory, and is told how many lines it lost", async (t) => {
  const { url, child, output } = await startProcess(t)
  child.stdout.pause()
  assert.ok(Number(await text(`${url}/log/1500`)) < 9_000_000)
  child.stdout.resume()
  await until(() => output().slice(-200).includes('were dropped'))
  const { dropped } = await lineWith(output, 'were dropped')
  assert.equal(output().match(/Filler/g).length + dropped, 1500)
  await text(`${url}/log/1`)
  await until(() => output().endsWith('"Filler"}\n'))
})
