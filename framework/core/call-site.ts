/** Up to three of Kysely's own stand between a query and its caller. */
const FRAMES = 4
const IN_KYSELY = /node_modules[\\/]kysely[\\/]/

/**
 * Adds the line that called `method` to the stack of a later failure. Without an `await` there, a stack ends inside
 * the kit, and does not say which of the site's calls failed.
 */
export function withCallSite<T>(method: (...args: never[]) => unknown, work: Promise<T>): Promise<T> {
  const call = { stack: '' }
  const { stackTraceLimit } = Error
  Error.stackTraceLimit = FRAMES
  Error.captureStackTrace(call, method)
  Error.stackTraceLimit = stackTraceLimit
  return work.catch((error) => {
    const frames = call.stack
      .split('\n')
      .slice(1)
      .filter((frame) => !IN_KYSELY.test(frame))
    const place = frames[0]?.match(/[^\s(]+(?=:\d+\)?$)/)?.[0]
    if (place && error instanceof Error && !error.stack?.includes(place)) error.stack += `\n${frames.join('\n')}`
    throw error
  })
}
