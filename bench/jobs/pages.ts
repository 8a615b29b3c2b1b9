// A page's p99 while its own process drains a backlog of empty jobs, and while it does not.

import assert from 'node:assert/strict'
import { table } from '../../framework/core/text.ts'
import { fillTable } from '../../framework/test/support/jobs-suite.fixture.ts'
import { openSource } from '../../framework/test/support/servers.fixture.ts'
import { ask, spread } from '../tools.ts'
import { percentile, type Rig } from './rig.ts'

const VISITORS = 4
const BACKLOG = 50_000

async function visit(url: string): Promise<number[]> {
  const times: number[] = []
  const end = performance.now() + 1000
  async function visitor(): Promise<void> {
    for (let began = performance.now(); began < end; began = performance.now()) {
      assert.equal((await ask(url)).status, 200)
      times.push(performance.now() - began)
    }
  }
  await Promise.all(Array.from({ length: VISITORS }, visitor))
  return times
}

export async function measurePages(rig: Rig, rounds: number): Promise<void> {
  const rows = [['', 'idle p99', 'draining p99', 'idle pages/s', 'draining pages/s', 'jobs/s']]
  for (const store of ['SQLite', 'PostgreSQL'] as const) {
    const place = await rig.place(store)
    const server = await rig.zest(place)
    const url = await server.call<string>('servePage')
    const source = openSource({ dsn: place.DATABASE_URL, options: { connectWait: 20 } })
    const results: number[][] = []
    await server.call('pause')
    // The first round warms up.
    for (let round = 0, missing = BACKLOG; round <= rounds; round++) {
      await fillTable(source, 'ready', missing)
      const idle = await visit(url)
      const before = await server.call<number>('resume')
      const draining = await visit(url)
      missing = (await server.call<number>('pause')) - before
      assert.ok(missing < BACKLOG - 1000, 'the backlog ran out before the round ended')
      if (round > 0)
        results.push([percentile(idle, 0.99), percentile(draining, 0.99), idle.length, draining.length, missing])
    }
    await Promise.all([source.close(), server.kill()])
    const column = (index: number) =>
      spread(
        results.map((result) => result[index] ?? 0),
        index < 2 ? 1 : 0,
      )
    rows.push([store, ...[0, 1, 2, 3, 4].map(column)])
  }
  console.log(`\nA page of 20 rows, in milliseconds, for ${VISITORS} visitors who never pause\n${table(rows)}`)
}
