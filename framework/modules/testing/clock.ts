import { inspect } from 'node:util'
import { shiftDate } from './shift-date.js'

/** A `Date`, a text that `Date` reads, or milliseconds like `Date.now()`. */
export type Time = Date | string | number

/** It goes on ticking from wherever it is put. */
export interface Clock<Done = void> {
  set(time: Time): Done
  advance(seconds: number): Done
}

let isInUse = false

/**
 * The clock of this whole process, for the test to move. The real one is back when the test ends.
 *
 *     const clock = testClock(t, '2030-01-01T09:00Z')
 *     clock.advance(3600)
 */
export function testClock(t: { after(cleanUp: () => void): void }, start?: Time): Clock {
  if (isInUse) throw new Error('A process has one clock, and a test that is still running has it. Share that one.')
  let offset = start === undefined ? 0 : millisecondsUntil(start)
  const restore = shiftDate(() => offset)
  isInUse = true
  t.after(() => {
    restore()
    isInUse = false
  })
  return {
    set(time) {
      offset += millisecondsUntil(time)
    },
    advance(seconds) {
      offset += millisecondsIn(seconds)
    },
  }
}

export function millisecondsUntil(time: Time): number {
  const distance = new Date(time ?? Number.NaN).getTime() - Date.now()
  if (Number.isNaN(distance))
    throw new RangeError(`The clock needs a time such as '2030-01-01T09:00Z', not ${inspect(time)}.`)
  return distance
}

export function millisecondsIn(seconds: number): number {
  if (!Number.isFinite(seconds))
    throw new RangeError(`The clock advances by a number of seconds, not ${inspect(seconds)}.`)
  return Math.round(seconds * 1000)
}
