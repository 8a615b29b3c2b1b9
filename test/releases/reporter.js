// A reporter for `node --test` that prints one line of JSON for each test. See outcomes.ts.

import { inspect } from 'node:util'

export default async function* reporter(events) {
  const names = []
  for await (const { type, data } of events) {
    if (type === 'test:start') names.splice(data.nesting, Infinity, data.name)
    if (type === 'test:stderr') yield data.message
    if (type !== 'test:pass' && type !== 'test:fail') continue
    const { error, type: kind } = data.details
    // A suite has no outcome of its own, unless its own code failed.
    if (error ? error.failureType === 'subtestsFailed' : kind === 'suite') continue
    const name = [...names.slice(0, data.nesting), data.name].join(' > ')
    yield `\nOutcome: ${JSON.stringify({ name, skip: data.skip, failure: error && inspect(error.cause ?? error) })}\n`
  }
}
