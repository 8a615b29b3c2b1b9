// `npm run bench -- jobs-rate`, and so on.

import { loadavg } from 'node:os'
import { measureClaims, measureIdle } from './cost.ts'
import { measureCrashes } from './crashes.ts'
import { measureDelay } from './delay.ts'
import { measurePages } from './pages.ts'
import { measureRate } from './rate.ts'
import { Rig } from './rig.ts'

const PARTS: Record<string, (rig: Rig, rounds: number, seconds: number) => Promise<void>> = {
  'jobs-rate': measureRate,
  'jobs-delay': measureDelay,
  'jobs-pages': measurePages,
  'jobs-claims': measureClaims,
  'jobs-idle': measureIdle,
  'jobs-crashes': measureCrashes,
}

export const JOB_PARTS = Object.keys(PARTS)

export async function measureJobs(name: string, rounds: number, seconds: number): Promise<void> {
  const [before = 0] = loadavg()
  const rig = new Rig()
  // The servers are not the benchmark's own, so it leaves nothing on them.
  const leave = () => rig.close().finally(() => process.exit(1))
  process.on('SIGINT', leave).on('SIGTERM', leave)
  try {
    await PARTS[name]?.(rig, rounds, seconds)
  } finally {
    await rig.close()
    process.off('SIGINT', leave).off('SIGTERM', leave)
  }
  console.log(`Load average: ${before.toFixed(1)} before, ${loadavg()[0]?.toFixed(1)} after.`)
}
