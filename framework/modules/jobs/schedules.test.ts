import assert from 'node:assert/strict'
import { test } from 'node:test'
import { Schedules } from './schedules.ts'

test('a schedule that is not due is read again only once the clock has jumped', async (t) => {
  let [elapsed, date, reads] = [0, Date.UTC(2030, 5), 0]
  t.mock.method(performance, 'now', () => elapsed)
  t.mock.method(Date, 'now', () => date + elapsed)
  async function query() {
    reads++
    return [{ last_at: Date.UTC(2030, 5) }]
  }
  const schedules = new Schedules(async () => ({ query }), assert.fail)
  schedules.add('yearly', '0 0 1 1 *', 'UTC')
  async function readsAfterAMinute() {
    elapsed += 60_000
    await schedules.addDue(false)
    return reads
  }

  assert.deepEqual([await readsAfterAMinute(), await readsAfterAMinute()], [1, 1])
  date -= 3_600_000
  assert.deepEqual([await readsAfterAMinute(), await readsAfterAMinute()], [2, 3])
})
