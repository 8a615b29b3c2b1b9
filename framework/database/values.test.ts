import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { parseTimestamp } from './values.ts'

test("a time in the kit's own spelling reads as it does in any other, and no day is made up", () => {
  const digits = (max, length) => fc.nat(max).map((number) => String(number).padStart(length, '0'))
  const parts = fc.tuple(digits(9999, 4), digits(13, 2), digits(32, 2), digits(25, 2), digits(61, 2), digits(999, 3))
  const check = ([year, month, day, hour, minute, ms]) => {
    const text = `${year}-${month}-${day}T${hour}:${minute}:${minute}.${ms}`
    assert.deepEqual(parseTimestamp(`${text}Z`), parseTimestamp(`${text}+00:00`))
  }
  fc.assert(fc.property(parts, check), { seed: 1, numRuns: 3000 })
  assert.equal(parseTimestamp('2028-02-29T23:59:59.999Z').getTime(), Date.UTC(2028, 1, 29, 23, 59, 59, 999))
  for (const day of ['2030-02-29', '2030-04-31', '2030-01-00', '0999-01-01']) {
    assert.equal(parseTimestamp(`${day}T00:00:00.000Z`), undefined, day)
  }
})
