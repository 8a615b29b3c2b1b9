// Servers take turns under the same load, so that a drift in the machine's speed meets them all.

import { writeFileSync } from 'node:fs'
import { table } from '../framework/core/text.ts'
import { load, median, type Server, spread } from './tools.ts'

/** Seconds. The compiler shares the one core, and needs a while to finish with a real page. */
const WARM_UP = 4

export interface Pace {
  rounds: number
  seconds: number
}

export interface Runner {
  name: string
  server: Server
  /** From `saveRequests`. */
  file: string
}

/** Writes GETs in the form that load.lua reads: the same path, with each set of headers in turn. */
export function saveRequests(file: string, path: string, headers: Record<string, string>[]): string {
  const lines = headers.map((one) => [path, ...Object.entries(one).map(([name, value]) => `${name}: ${value}`)])
  writeFileSync(file, lines.map((parts) => `${parts.join('\t')}\n`).join(''))
  return file
}

/** Prints each runner's rate, and its ratio to each of those that `against` names. */
export async function race(title: string, runners: Runner[], against: string[], { rounds, seconds }: Pace) {
  const runs = runners.map((runner) => ({ ...runner, sent: 0, rates: [] as number[], p99s: [] as number[] }))

  // Round 0 is the warm-up. Each round begins with another runner.
  for (let round = 0; round <= rounds; round++) {
    for (const run of [...runs.slice(round % runs.length), ...runs.slice(0, round % runs.length)]) {
      const { requests, rate, p99 } = await load(run.server.url, run.file, round > 0 ? seconds : WARM_UP, run.sent)
      run.sent += requests
      if (round === 0) continue
      run.rates.push(rate)
      run.p99s.push(p99)
    }
  }

  const ratios = (rates: number[], base: string) =>
    rates.map((rate, round) => rate / (runs.find(({ name }) => name === base)?.rates[round] ?? 0))
  const rows = runs.map(({ name, rates, p99s, server }) => [
    name,
    spread(rates),
    ...against.map((base) => spread(ratios(rates, base), 2)),
    median(p99s).toFixed(1),
    server.memory().peak.toFixed(0),
  ])
  const heads = ['', 'requests/s', ...against.map((base) => `× ${base}`), 'p99 ms', 'peak MB']
  console.log(`\n${title}\n${table([heads, ...rows])}`)
}
