// A server for tests that send it signals.
import { existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { createApp } from '#framework'

// A stop soon closes idle connections, and the clients of a test that has stalled look idle.
if (process.env.LATE_SWEEP) {
  const { setInterval } = globalThis
  globalThis.setInterval = (run, ms) => setInterval(run, Math.max(ms, 10_000))
}

const app = createApp({ root: process.env.ROOT, log: process.env.LOG_LEVEL ?? 'warn', database: 'sqlite::memory:' })
app.service('counter', () => ({ begun: 0 }), { close: ({ begun }) => console.log(`closed after ${begun}`) })
app.configure(() => app.service('counter'))
app.get('/slow', () => setTimeout(30, ++app.service('counter').begun))
app.get('/pid', () => process.pid)

// A test holds these two for as long as it needs: they begin by making a file, and end when it makes `go`.
const file = (name) => join(app.settings.root, name)
app.get('/wait', async () => {
  writeFileSync(file(`held-${process.pid}`), '')
  while (!existsSync(file('go'))) await setTimeout(10)
  return 'waited'
})
app.get('/block', () => {
  writeFileSync(file(`held-${process.pid}`), '')
  while (!existsSync(file('go'))) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10)
  return 'blocked'
})

const fail = () => {
  throw new Error('No postgres://ann:hunter2@db/x')
}
app.get('/forget', () => void setTimeout(1).then(fail) ?? 'sent')
app.get('/forget-write', () => void app('db').src().insert('missing', { a: 1 }) ?? 'sent')
app.get('/timer', () => void globalThis.setTimeout(fail, 1) ?? 'sent')
app.get('/log/:lines', (c) => {
  for (let i = 0; i < Number(c.params.lines); i++) app.log.warn('Filler', { text: 'x'.repeat(10_000) })
  return process.stdout.writableLength
})

await app.run({ port: Number(process.env.PORT ?? 0) })
if (process.env.OWN) process.on(process.env.OWN, (error) => console.log(`own handler: ${error.name}`))
if (process.env.FAIL_AFTER_RUN) fail()
