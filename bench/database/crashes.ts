// Kills three SQLite writers at a random moment, 50 times, taking a backup before each kill:
// node --import tsx bench/database/crashes.ts

import assert from 'node:assert/strict'
import { once } from 'node:events'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { backup, restore } from '../../framework/cli/database/backup.ts'
import { createMigratedSite } from '../../framework/test/support/database.fixture.ts'

const ROUNDS = 50

let cleanUp = (): unknown => undefined
const { src, root, open, startWorker } = await createMigratedSite({ after: (fn) => (cleanUp = fn) })
const acknowledged: unknown[] = []

/** Opens the database afresh, so that SQLite has to recover it. */
async function check(ids: unknown[], dsn?: string): Promise<void> {
  const source = open({}, dsn)
  const found = new Set((await source.find({ table: 'things', fields: 'user_id' })).map((row) => row.user_id))
  assert.deepEqual(
    ids.filter((id) => !found.has(id)),
    [],
    'acknowledged writes are missing',
  )
  assert.equal(await source.count({ table: 'users' }), found.size, 'half a transaction is there')
  assert.deepEqual(await source.query('pragma integrity_check'), [{ integrity_check: 'ok' }])
  await source.close()
}

try {
  await src.close()
  for (let round = 1; round <= ROUNDS; round++) {
    const workers = await Promise.all([1, 2, 3].map(() => startWorker('write')))
    for (const { child } of workers) child.on('message', (id) => acknowledged.push(id)).send('go')
    await Promise.race(workers.map(({ child }) => once(child, 'message')))
    await sleep(100)
    const beforeBackup = [...acknowledged]
    const { file } = await backup(src, join(root, `${round}.db`))
    await sleep(Math.random() * 200)
    for (const { child } of workers) child.kill('SIGKILL')
    for (const { exited } of workers) assert.deepEqual(await exited, [null, 'SIGKILL'], 'a writer failed by itself')
    await check(acknowledged)

    const restored = join(root, `restored-${round}.db`)
    await restore({ engine: 'sqlite', file: restored }, file)
    await check(beforeBackup, `sqlite:${restored}`)
  }
  console.log(`${ROUNDS} rounds: ${acknowledged.length} acknowledged transactions, none lost; every backup was whole`)
} finally {
  await cleanUp()
}
