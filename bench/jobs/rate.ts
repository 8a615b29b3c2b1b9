// Empty jobs per second, for one process that drains a backlog.

import { table } from '../../framework/core/text.ts'
import { spread } from '../tools.ts'
import type { Rig, StoreName } from './rig.ts'

/** For each round. A slower store gets fewer, so that the run stays short. */
const JOBS = { SQLite: 3000, BullMQ: 3000, PostgreSQL: 1500, MariaDB: 500 }
const CONCURRENCY = Number(process.env.JOBS_CONCURRENCY ?? 5)

const ENTRANTS: [name: string, store: StoreName, call: string, against?: string][] = [
  ['Zest on SQLite', 'SQLite', 'rate', 'BullMQ'],
  ['Zest on BullMQ', 'BullMQ', 'rate', 'BullMQ'],
  ['BullMQ', 'BullMQ', 'bullmq'],
  ['Zest on PostgreSQL', 'PostgreSQL', 'rate', 'graphile-worker'],
  ['graphile-worker', 'PostgreSQL', 'graphile'],
  ['Zest on MariaDB', 'MariaDB', 'rate'],
]

export async function measureRate(rig: Rig, rounds: number): Promise<void> {
  const entrants = []
  for (const [name, store, call, against] of ENTRANTS) {
    const place = await rig.place(store)
    const child = await (call === 'rate' ? rig.zest(place) : rig.peers(place))
    entrants.push({
      name,
      against,
      rates: [] as number[],
      run: () => child.call<number>(call, JOBS[store], CONCURRENCY),
    })
  }
  for (const { run } of entrants) await run()
  for (let round = 0; round < rounds; round++) {
    for (const { rates, run } of round % 2 ? entrants.toReversed() : entrants) rates.push(await run())
  }

  const ratesOf = new Map(entrants.map(({ name, rates }) => [name, rates]))
  const rows = entrants.map(({ name, against = '', rates }) => {
    const ratios = ratesOf.get(against)?.map((theirs, round) => (rates[round] ?? 0) / theirs)
    return [name, spread(rates), ratios ? `${spread(ratios, 2)} × ${against}` : '']
  })
  console.log(`\nEmpty jobs per second, ${CONCURRENCY} at once\n${table(rows)}`)
}
