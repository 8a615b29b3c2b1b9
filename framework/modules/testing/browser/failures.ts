/** Prints a line of the site's output if it tells of a failure, so that a test which meets a 500 shows its cause. */
export function showFailure(line: string): void {
  const { level, msg, error } = parse(line)
  if (level === 'error') console.error([`The site logged: ${msg}`, ...stacksOf(error)].join('\n'))
}

interface LoggedError {
  stack?: string
  cause?: LoggedError
  errors?: LoggedError[]
}

/** What is no line of the log, such as a crash or a `console.log`, is left alone. */
function parse(line: string): { level?: string; msg?: string; error?: LoggedError } {
  try {
    return Object(JSON.parse(line))
  } catch {
    return {}
  }
}

function stacksOf(error: LoggedError | undefined, prefix = ''): string[] {
  if (!error) return []
  const inner = [...(Array.isArray(error.errors) ? error.errors : []), error.cause]
  return [prefix + (error.stack ?? JSON.stringify(error)), ...inner.flatMap((one) => stacksOf(one, 'Caused by '))]
}
