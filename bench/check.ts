// The time of `npx zest check` on the sample, beside that of `tsc`: node --import tsx bench/check.ts [rounds]

import { spawnSync } from 'node:child_process'
import { KIT, spread } from './tools.ts'

/** Seconds on the clock, and of CPU in all the command's processes. The second holds up on a busy machine. */
function time(command: string): { clock: number; cpu: number } {
  const script = `TIMEFORMAT='%R %U %S'; time ${command}`
  const { status, stdout, stderr } = spawnSync('bash', ['-c', script], { cwd: KIT, encoding: 'utf8' })
  if (status !== 0) throw new Error(`${command} failed:\n${stdout}${stderr}`)
  const [clock = 0, user = 0, system = 0] = stderr.trim().split(/\s+/).slice(-3).map(Number)
  return { clock, cpu: user + system }
}

const round = () => ({ check: time('node framework/cli/bin.js check'), tsc: time('node_modules/.bin/tsc') })
// The first fills the caches.
round()
const rounds = Array.from({ length: Number(process.argv[2] ?? 5) }, round)

for (const kind of ['clock', 'cpu'] as const) {
  const of = (pick: (timed: (typeof rounds)[0]) => number) => spread(rounds.map(pick), 2)
  const ratio = of(({ check, tsc }) => check[kind] / tsc[kind])
  console.log(`${kind}: check ${of(({ check }) => check[kind])} s, tsc ${of(({ tsc }) => tsc[kind])} s, ratio ${ratio}`)
}
