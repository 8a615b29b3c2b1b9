// Loaded into the site by memory.ts. Twice a second, it appends the peaks since last time to a file.

import { appendFileSync } from 'node:fs'
import { GCProfiler, getHeapStatistics } from 'node:v8'
import { isMainThread } from 'node:worker_threads'

const MB = 2 ** 20

function watch() {
  const profiler = new GCProfiler()
  profiler.start()

  // CPU time between two turns of the event loop, which other work on the machine disturbs less than it does a clock.
  let hold = 0
  let last = process.cpuUsage()
  setInterval(() => {
    const { user, system } = process.cpuUsage(last)
    hold = Math.max(hold, (user + system) / 1000)
    last = process.cpuUsage()
  }, 5).unref()

  setInterval(() => {
    // The heap is at its fullest just before a collection.
    const fullest = profiler.stop().statistics.map(({ beforeGC }) => beforeGC.heapStatistics.usedHeapSize)
    profiler.start()
    const heap = Math.max(getHeapStatistics().used_heap_size, ...fullest) / MB
    appendFileSync(
      process.env.PEAKS_FILE,
      `${JSON.stringify({ heap, resident: process.memoryUsage.rss() / MB, hold })}\n`,
    )
    hold = 0
  }, 500).unref()
}

if (isMainThread) watch()
