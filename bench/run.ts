// `npm run bench -- [workloads] [--starts 3] [--rounds 5] [--seconds 1]`

import { mkdtempSync, rmSync } from 'node:fs'
import { cpus, tmpdir } from 'node:os'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { unknownName } from '../framework/core/errors.ts'
import { JOB_PARTS, measureJobs } from './jobs/parts.ts'
import { isSamplePage, measureSamplePage, SAMPLE_PAGES } from './sample-pages.ts'
import { measureLaunch, measureMemory } from './sample-site.ts'
import { measure, prepare, WORKLOADS } from './throughput.ts'
import { claimCores } from './tools.ts'

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    starts: { type: 'string', default: '3' },
    rounds: { type: 'string', default: '5' },
    seconds: { type: 'string', default: '1' },
  },
})
const pace = { starts: Number(values.starts), rounds: Number(values.rounds), seconds: Number(values.seconds) }
const { starts, rounds, seconds } = pace
const known = [...Object.keys(SAMPLE_PAGES), ...Object.keys(WORKLOADS), 'launch', 'memory', ...JOB_PARTS]
const unknown = positionals.find((name) => !known.includes(name))
if (unknown) throw unknownName('workload', unknown, known, `There are: ${known.join(', ')}.`)

console.log(
  `Node ${process.version} on ${cpus()[0]?.model}. Medians of ${starts} starts, each with ${rounds} rounds of ${seconds} s (lowest–highest).`,
)
const chosen = positionals.length > 0 ? positionals : known
// First, since a queue and its server get both cores.
for (const name of chosen.filter((name) => JOB_PARTS.includes(name))) await measureJobs(name, rounds, seconds)

const rest = chosen.filter((name) => !JOB_PARTS.includes(name))
if (rest.length > 0) await measureServing(rest)

async function measureServing(names: string[]): Promise<void> {
  claimCores()
  const folder = mkdtempSync(join(tmpdir(), 'zest-bench-'))
  try {
    await prepare(folder)
    for (const name of names) {
      const workload = WORKLOADS[name]
      if (workload) await measure(workload, folder, pace)
      else if (isSamplePage(name)) await measureSamplePage(name, folder, pace)
      else await (name === 'launch' ? measureLaunch(folder, starts * rounds) : measureMemory(folder))
    }
  } finally {
    rmSync(folder, { recursive: true })
  }
}
