import assert from 'node:assert/strict'
import fc from 'fast-check'
import type { Cache } from '../../cache/cache.ts'

const SAMPLES = [
  [undefined, null, false, 0, -0, '', Number.NaN, Infinity, -Infinity, 5e-324, 2n ** 70n, '\0\ud800😀'],
  [new Date(0), /a\/b/giu, new URL('https://example.org/?a=b'), new Set([1, {}]), new Map([[{ a: 1n }, new Date(5)]])],
  [Buffer.from([0, 255]), new Uint8Array([1, 2, 3]).subarray(1), new Uint8Array([7]).buffer],
  [['Date', '0'], [undefined], { a: undefined }, { toJSON: 1, constructor: 2 }, JSON.parse('{"__proto__":{"a":[1]}}')],
].flat()

const anything = fc.anything({
  withBigInt: true,
  withDate: true,
  withMap: true,
  withSet: true,
  withNullPrototype: true,
  stringUnit: 'binary',
})

/** Every kind of value that the cache accepts comes back equal. */
export async function assertRoundTrips(writer: Cache, reader: Cache): Promise<void> {
  // Node 20 holds no two invalid dates equal.
  const generated = fc
    .sample(anything, { seed: 1, numRuns: 100 })
    .filter((v) => !/Date\(NaN|\.NaN\)/.test(fc.stringify(v)))
  for (const value of [...SAMPLES, ...generated]) {
    await writer.write('value', value)
    assert.deepEqual(await reader.read('value'), value)
    assert.deepEqual(await reader.remember('value', 60, () => assert.fail('It was not kept.')), value)
  }
  await writer.write('value', new Date(Number.NaN))
  assert.equal((await reader.read<Date>('value'))?.getTime(), Number.NaN)
}
