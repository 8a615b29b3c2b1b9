// Servers take turns under the same load, so that a drift in the machine's speed meets them all.

import { writeFileSync } from 'node:fs'
import { setTimeout } from 'node:timers/promises'
import { table } from '../framework/core/text.ts'
import { load, median, type Server, spread } from './tools.ts'

export interface Pace {
  /** How often the servers are started anew. Two processes of the same code can differ by a tenth for life. */
  starts: number
  /** For each start. */
  rounds: number
  seconds: number
}

/** The compiler shares the one core, so a server is warm only after this many requests, or failing that, turns. */
const WARM = { requests: 20_000, turns: 5, seconds: 3 }

export interface Runner {
  name: string
  server: Server
  /** From `saveRequests`. */
  file: string
}

interface Turn {
  name: string
  rate: number
  p99: number
  peak: number
}

/** Writes GETs in the form that load.lua reads: the same path, with each set of headers in turn. */
export function saveRequests(file: string, path: string, headers: Record<string, string>[]): string {
  const lines = headers.map((one) => [path, ...Object.entries(one).map(([name, value]) => `${name}: ${value}`)])
  writeFileSync(file, lines.map((parts) => `${parts.join('\t')}\n`).join(''))
  return file
}

/** Prints each runner's rate, and its ratio to each of those that `against` names. `start` starts all the servers. */
export async function race(
  title: string,
  start: () => Promise<Runner[]>,
  against: string[],
  pace: Pace,
): Promise<void> {
  const turns: Turn[] = []
  for (let n = 0; n < pace.starts; n++) turns.push(...(await takeTurns(await start(), pace)))

  const of = (name: string) => turns.filter((turn) => turn.name === name)
  const ratios = (name: string, base: string) => of(name).map(({ rate }, round) => rate / (of(base)[round]?.rate ?? 0))
  const rows = [...new Set(turns.map(({ name }) => name))].map((name) => [
    name,
    spread(of(name).map(({ rate }) => rate)),
    ...against.map((base) => spread(ratios(name, base), 2)),
    median(of(name).map(({ p99 }) => p99)).toFixed(1),
    Math.max(...of(name).map(({ peak }) => peak)).toFixed(0),
  ])
  const heads = ['', 'requests/s', ...against.map((base) => `× ${base}`), 'p99 ms', 'peak MB']
  console.log(`\n${title}\n${table([heads, ...rows])}`)
}

async function takeTurns(runners: Runner[], { rounds, seconds }: Pace): Promise<Turn[]> {
  const runs = runners.map((runner) => ({ ...runner, sent: 0 }))
  async function turn(run: (typeof runs)[number], seconds: number): Promise<Turn> {
    const { requests, rate, p99 } = await load(run.server.url, run.file, seconds, run.sent)
    run.sent += requests
    // What is still being answered would take from the next one's turn.
    await setTimeout(p99)
    return { name: run.name, rate, p99, peak: run.server.memory().peak }
  }

  for (const run of runs) for (let n = 0; n < WARM.turns && run.sent < WARM.requests; n++) await turn(run, WARM.seconds)
  const turns: Turn[] = []
  for (let round = 0; round < rounds; round++) {
    const first = round % runs.length
    for (const run of [...runs.slice(first), ...runs.slice(0, first)]) turns.push(await turn(run, seconds))
  }
  await Promise.all(runners.map(({ server }) => server.stop()))
  return turns
}
