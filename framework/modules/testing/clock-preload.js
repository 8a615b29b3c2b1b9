// Lets a browser test set the clock of the site's processes. No setting turns this on, and nothing imports it: it runs
// only where Node is given `--import` with this file's URL, and with the file that holds the offset in the query.

import { readFileSync } from 'node:fs'
import { shiftDate } from './shift-date.js'

const file = new URL(import.meta.url).searchParams.get('offset')

// It is read each time, so that a request which follows a change can never see the time from before it.
if (file) shiftDate(() => offsetIn(file))

/** @param {string} file */
function offsetIn(file) {
  try {
    return Number(readFileSync(file, 'utf8'))
  } catch {
    // A process that outlives the tests has the real time.
    return 0
  }
}
