// The time from calling `add` to the start of the job, on an idle queue.

import { table } from '../../framework/core/text.ts'
import { percentile, type Rig, STORE_NAMES } from './rig.ts'

const JOBS = 300

export async function measureDelay(rig: Rig): Promise<void> {
  const rows = [['', 'same process', 'another process']]
  for (const store of STORE_NAMES) {
    const place = await rig.place(store)
    const [worker, other] = await Promise.all([rig.zest(place), rig.zest(place)])
    await worker.call('startTiming', true)
    await other.call('startTiming', false)
    const row: string[] = [store]
    for (const adder of [worker, other]) {
      const time = (count: number) => adder.call('addTimed', count).then(() => worker.call<number[]>('delays', count))
      await time(20)
      const delays = await time(JOBS)
      row.push([0.5, 0.99].map((share) => percentile(delays, share).toFixed(1)).join(' / '))
    }
    rows.push(row)
  }
  console.log(`\nMilliseconds from add to start, of ${JOBS} jobs: median / p99\n${table(rows)}`)
}
