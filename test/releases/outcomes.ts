// Runs a release's old tests, and holds what happened against the list of those that may differ.

import assert from 'node:assert/strict'
import { join } from 'node:path'
import type { TestContext } from 'node:test'
import type { Folder } from '../kit/support.ts'
import type { Difference } from './differences.ts'
import { THIS_TREE } from './repeats.ts'

const REPORTER = join(import.meta.dirname, 'reporter.js')

export interface Outcome {
  name: string
  /** Why it was skipped. */
  skip?: string | true
  failure?: string
}

/** Runs `node --test` with these arguments. */
export async function runTests(site: Folder, words: string): Promise<Outcome[]> {
  const job = site.spawn(`node --import tsx --test --test-concurrency=1 --test-reporter='${REPORTER}' ${words}`)
  await job.closed
  const outcomes: Outcome[] = [...job.output.matchAll(/^Outcome: (.*)/gm)].map(([, json = '']) => JSON.parse(json))
  assert.notEqual(outcomes.length, 0, `No test ran.\n${job.output}`)
  // Where a whole file fails, the cause is only in what it printed.
  const printed = job.output.replace(/\nOutcome: .*\n/g, '')
  return outcomes.map((one) => (one.failure && /^\S+\.ts$/.test(one.name) ? { ...one, failure: printed } : one))
}

/** Each failure must be listed, and each listed test must fail. Skipped tests are named with their reasons. */
export function judge(t: Pick<TestContext, 'diagnostic'>, outcomes: Outcome[], differences: Difference[]): void {
  const ran = outcomes.filter(({ skip }) => !skip)
  const failed = ran.filter(({ failure }) => failure)
  const explains = ({ test, failure }: Difference, outcome: Outcome) =>
    test === outcome.name && failure.test(outcome.failure ?? '')

  for (const { name, skip } of outcomes) if (skip) t.diagnostic(`Not run, since ${skip}: ${name}`)
  for (const { test, correction } of differences) t.diagnostic(`May differ: ${test} (${correction})`)
  t.diagnostic(`${ran.length - failed.length} passed, ${failed.length} failed, ${outcomes.length - ran.length} skipped`)

  const problems = [
    ...failed
      .filter((outcome) => !differences.some((difference) => explains(difference, outcome)))
      .map(({ name, failure }) => `This tree breaks "${name}":\n${failure}`),
    ...differences
      .filter((difference) => !failed.some((outcome) => explains(difference, outcome)))
      .map(({ test }) => `"${test}" no longer differs as listed. Update test/releases/differences.ts.`),
    ...differences
      .filter(({ correction }) => !THIS_TREE.read('docs/upgrading.md').includes(correction))
      .map(({ correction }) => `docs/upgrading.md does not list the correction "${correction}".`),
  ]
  if (problems.length > 0) throw new Error(problems.join('\n\n'))
}
