// Each body is within its limit, but `[{},{},…]` takes twenty times its size, and many may wait for a slow handler.

import { UnavailableError } from '../../core/errors.ts'
import type { Context } from '../context.ts'

const SMALL = 128 * 1024

/** The heap is the process's, so all of its apps count together. */
let held = 0
let room: number | undefined

/** Counts a parsed body until its answer is sent, and refuses it where large ones fill a quarter of the heap. */
export function holdMemory(c: Context, bytes: number, values = 0): void {
  const size = bytes * 2 + values * 64
  if (size < SMALL) return
  room ??= process.getBuiltinModule('node:v8').getHeapStatistics().heap_size_limit / 4
  if (held > 0 && held + size > room) {
    c.body = {}
    c.header('retry-after', '1')
    throw new UnavailableError('Too many large bodies are in memory at once.')
  }
  held += size
  const { cleanUp } = c
  c.cleanUp = async () => {
    held -= size
    await cleanUp?.()
  }
}
