// A second process, for tests and measurements: database-worker.fixture.ts migrate|write URL ROOT

import { once } from 'node:events'
import { setImmediate } from 'node:timers/promises'
import { openSource } from './servers.fixture.ts'

const [job, dsn = '', root] = process.argv.slice(2)
const source = openSource({ dsn, options: { connectWait: 20, wait: 60 } }, root)
const tell = (message: unknown) => new Promise((resolve) => process.send?.(message, resolve))
process.on('disconnect', () => process.exit())

const started = once(process, 'message')
await tell('ready')
await started

if (job === 'migrate') await tell(await source.migrate())

// Each transaction reads, then adds a user and a thing. It is acknowledged once it has committed.
while (job === 'write') {
  const id = await source.transaction(async () => {
    const score = await source.count({ table: 'users' })
    const id = await source.insert('users', { score })
    await setImmediate()
    await source.insert('things', { user_id: id, body: 'x'.repeat(500) })
    return id
  })
  await tell(id)
}
await source.close()
process.disconnect()
