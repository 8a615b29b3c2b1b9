// The old tests and examples that fail against this tree because a wrong result was corrected.
// Anything else that fails is a break, and must be fixed. An entry that passes fails the check, and must be deleted.

export interface Difference {
  version: string
  /** The test's name, after those of its suites and with " > " between. An example goes by its test in test/docs/. */
  test: string
  /** Matches the failure, so that the entry excuses no other. */
  failure: RegExp
  /** Words from the corrected result's row in docs/upgrading.md. */
  correction: string
}

export const DIFFERENCES: Record<'api' | 'manual', Difference[]> = {
  api: [
    {
      version: '0.1.0',
      test: 'sqlite: queries > refuses operators, blanks and unknown names',
      failure: /Missing expected rejection[\s\S]*no values/,
      correction: '`update` with no values threw',
    },
    {
      version: '0.1.0',
      test: 'a bad body is refused, with its cause',
      failure: /not valid JSON at position 12/,
      correction: 'It gives the position of the mistake',
    },
    {
      version: '0.1.0',
      test: 'a page gets the reload script, which hears of changes to views and public files',
      failure: /null is not iterable/,
      correction: "the reload script's tag had no nonce",
    },
  ],
  manual: [],
}
