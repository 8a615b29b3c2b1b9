// Kills a process that adds and works, beside a worker that lives on. Then it compares what ran with what was committed.

import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { openSource } from '../../framework/test/support/servers.fixture.ts'
import { type Rig, STORE_NAMES, type StoreName } from './rig.ts'

const ROUNDS = Number(process.env.JOBS_CRASHES ?? 200)

export async function measureCrashes(rig: Rig): Promise<void> {
  console.log(`\n${ROUNDS} rounds of kill -9`)
  const results = await Promise.allSettled(STORE_NAMES.map((store) => crash(rig, store)))
  for (const result of results) if (result.status === 'rejected') throw result.reason
}

async function crash(rig: Rig, store: StoreName): Promise<void> {
  const place = await rig.place(store)
  const open = () => openSource({ dsn: place.DATABASE_URL, options: { connectWait: 20 } })
  const setUp = open()
  await setUp.query('create table orders (id varchar(64) primary key)').finally(() => setUp.close())

  const survivor = await rig.zest(place)
  await survivor.call('work')
  for (let round = 0; round < ROUNDS; round++) {
    const victim = await rig.zest(place)
    await victim.call('addAndWork')
    await setTimeout(Math.random() * 100)
    await victim.kill()
  }
  assert.equal(await survivor.call('finish'), 0, 'jobs are left in the queue')
  await survivor.kill()

  const source = open()
  const orders = await source.query<{ id: string }>('select id from orders').finally(() => source.close())
  const lines = (file: string) => readFileSync(join(place.FOLDER, file), 'utf8').split('\n').filter(Boolean)
  const committed = new Set([...orders.map(({ id }) => id), ...lines('acknowledged')])
  const runs = lines('ran')
  const ran = new Set(runs)
  const lost = [...committed].filter((id) => !ran.has(id))
  // A plain add may have been killed between its commit and its acknowledgement.
  const undone = [...ran].filter((id) => !committed.has(id) && !id.startsWith('plain'))
  console.log(
    `${store}: ${committed.size} jobs committed, ${lost.length} lost, ${undone.length} run without a commit, ` +
      `${runs.length - ran.size} runs repeated`,
  )
  assert.ok(orders.length > 0)
  assert.deepEqual({ lost, undone }, { lost: [], undone: [] })
}
