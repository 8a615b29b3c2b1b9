// What a claim costs as the backlog grows, and what a worker costs while it has nothing to do.

import assert from 'node:assert/strict'
import { setTimeout } from 'node:timers/promises'
import { table } from '../../framework/core/text.ts'
import type { Source } from '../../framework/index.ts'
import { TableClaims } from '../../framework/modules/jobs/claims.ts'
import type { Tables } from '../../framework/modules/jobs/schema.ts'
import { fillTable } from '../../framework/test/support/jobs-suite.fixture.ts'
import { openSource } from '../../framework/test/support/servers.fixture.ts'
import { median } from '../tools.ts'
import { type Rig, STORE_NAMES, type StoreName } from './rig.ts'

const COLUMNS = 'uid, name, queue, state, run_at, sort_key, attempts, data'
const IDLE_SECONDS = 20

/** A table with that many thousands waiting, and a function that times one look, claim and finish on it. */
async function backlog(rig: Rig, store: StoreName, thousands: number) {
  const place = await rig.place(store)
  await (await rig.zest(place)).call('makeTables')
  const source = openSource({ dsn: place.DATABASE_URL, options: { connectWait: 20 } })
  await fillTable(source, 'ready', 1000)
  await source.query(`insert into zest_jobs (${COLUMNS}) select ${COLUMNS} from zest_jobs
    cross join (select id as copy from zest_jobs order by id limit ${thousands - 1}) as copies`)
  assert.equal(await source.count({ table: 'zest_jobs' }), thousands * 1000)
  const claims = new TableClaims(async () => source as unknown as Source<Tables>, 30)
  const times: number[] = []
  async function time(): Promise<void> {
    const began = performance.now()
    await claims.look()
    const { taken } = await claims.exchange([], [['default', 5]])
    await claims.exchange(
      taken.map((claim) => [claim, { kind: 'done' }]),
      [],
    )
    times.push(performance.now() - began)
    assert.equal(taken.length, 5)
  }
  return { source, times, time }
}

export async function measureClaims(rig: Rig): Promise<void> {
  const rows = [['', '2,000 waiting', '1,000,000 waiting']]
  for (const store of ['SQLite', 'PostgreSQL', 'MariaDB'] as const) {
    const tables = [await backlog(rig, store, 2), await backlog(rig, store, 1000)]
    for (let i = 0; i < 200; i++) for (const { time } of tables) await time()
    for (const { source } of tables) await source.close()
    rows.push([store, ...tables.map(({ times }) => median(times).toFixed(2))])
  }
  console.log(`\nMilliseconds to look, claim five jobs and finish them: medians of 200\n${table(rows)}`)
}

export async function measureIdle(rig: Rig): Promise<void> {
  const children = []
  for (const store of [undefined, ...STORE_NAMES]) {
    const child = await rig.zest(await rig.place(store ?? 'SQLite'))
    await child.call('idle', store !== undefined)
    children.push({ name: store ?? 'No jobs', cpu: () => child.call<number>('cpu') })
  }
  // V8 tidies its heap in the first seconds of quiet.
  await setTimeout(15_000)
  const rows = children.map(async ({ name, cpu }) => {
    const before = await cpu()
    await setTimeout(IDLE_SECONDS * 1000)
    return [name, `${(((await cpu()) - before) / IDLE_SECONDS / 10_000).toFixed(2)}%`]
  })
  console.log(`\nAn idle server's share of one core, over ${IDLE_SECONDS} s\n${table(await Promise.all(rows))}`)
}
