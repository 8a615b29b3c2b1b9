import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { line, lines } from './index.ts'

test('text that is refused gets one message, which says why', () => {
  const problem = (value) =>
    line('Name', { max: 3 })
      .safeParse(value)
      .error?.issues.map(({ message }) => message)
  assert.deepEqual(problem(undefined), ['Name is required.'])
  assert.deepEqual(problem(' \0 '), ['Name is required.'])
  assert.deepEqual(problem(['a']), ['Name must be text.'])
  assert.deepEqual(problem('abcd'), ['Name is too long: the most is 3 characters.'])
})

test('tidying reads no more than a few times what a field may hold, and gives no more than it may', (t) => {
  const normalize = t.mock.method(String.prototype, 'normalize')
  const unit = fc.string({
    unit: fc.constantFrom('a', ' ', '\r\n', '\u0301', '\u0316', '\0', 'ﷺ', '\ud800'),
    minLength: 1,
  })
  const property = fc.property(unit, fc.integer({ min: 0, max: 16 }), (piece, power) => {
    for (const field of [line, lines]) {
      normalize.mock.resetCalls()
      const { data = '' } = field('Text', { max: 100 }).safeParse(piece.repeat(2 ** power))
      assert.ok(data.length <= 100)
      for (const call of normalize.mock.calls) {
        assert.ok(call.this.length <= 4400)
        assert.doesNotMatch(call.this, /\p{M}{31}/u)
      }
    }
  })
  fc.assert(property, { seed: 1, numRuns: 100 })
})
