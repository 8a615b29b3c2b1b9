// The time of `npx zest check` on the sample, beside that of `tsc`: node --import tsx bench/check.ts [rounds]

import { spawnSync } from 'node:child_process'
import { KIT, spread } from './tools.ts'

/** Seconds on the clock. CPU time would mislead: the check never waits for its compiler to exit, so that goes uncounted. */
function time(...args: string[]): number {
  const started = performance.now()
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: KIT, encoding: 'utf8' })
  if (status !== 0) throw new Error(`${args.join(' ')} failed:\n${stdout}${stderr}`)
  return (performance.now() - started) / 1000
}

function round(name: string) {
  process.stdout.write(`${name}: `)
  const [check, tsc] = [time('framework/cli/bin.js', 'check'), time('node_modules/typescript/bin/tsc')]
  console.log(`check ${check.toFixed(2)} s, tsc ${tsc.toFixed(2)} s`)
  return { check, tsc, ratio: check / tsc }
}

round('Filling the caches')
const rounds = Array.from({ length: Number(process.argv[2] ?? 5) }, (_, i) => round(`Round ${i + 1}`))
const of = (field: 'check' | 'tsc' | 'ratio') => rounds.map((timed) => timed[field])
console.log(`check ${spread(of('check'), 2)} s, tsc ${spread(of('tsc'), 2)} s, ratio ${spread(of('ratio'), 2)}`)
