import { inspect } from 'node:util'
import { pino } from 'pino'
import type { Emitter } from './events.ts'
import { createOutput } from './log-output.ts'
import { scrub } from './scrub.ts'
import type { ResolvedSettings } from './settings.ts'
import { maskPasswords, printable } from './text.ts'
import { isTree, type Tree } from './tree.ts'

const ON_EVERY_LINE = new Set(['level', 'time', 'pid', 'msg', 'requestId'])

/** `app.log.warn('Mail bounced', { to, error })`. Inside a request, each line carries the request's id. */
export type Log = Record<'debug' | 'info' | 'warn' | 'error', (message: string, fields?: object) => void>

/** JSON lines on standard output; in development, lines for people. `zest:log` hears of each, whatever its level. */
export function createLog(
  { env, log: level }: ResolvedSettings,
  requestId: () => string | undefined,
  events?: Emitter,
): Log {
  const format = env === 'development' ? readable : (line: string) => line
  const write = createOutput((dropped) => {
    const msg = 'Lines were dropped, because the log could not be written.'
    return format(`${JSON.stringify({ level: 'warn', time: new Date(), pid: process.pid, dropped, msg })}\n`)
  })
  const logger = pino(
    { level, base: { pid: process.pid }, timestamp: pino.stdTimeFunctions.isoTime, formatters: { level: levelName } },
    { write: (line) => write(format(line)) },
  )
  const at = (name: keyof Log) => (message: string, fields?: object) => {
    if (events?.has('zest:log')) void events.emit('zest:log', [name, message, fields])
    if (!logger.isLevelEnabled(name)) return
    logger[name](lineOf(requestId(), scrub(fields, 5)), maskPasswords(message))
  }
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') }
}

/** A field must not replace one that every line has. */
function lineOf(requestId: string | undefined, fields: unknown): Tree {
  if (!isTree(fields)) return { requestId, value: fields ?? undefined }
  const line: Tree = { requestId }
  for (const name of Object.keys(fields)) line[ON_EVERY_LINE.has(name) ? `_${name}` : name] = fields[name]
  if (!(line.method && line.headers && line.socket)) return line
  // Pino would take this line for a request, and drop its other fields.
  const { socket, ...others } = line
  return { ...others, _socket: socket }
}

function levelName(level: string): object {
  return { level }
}

function readable(line: string): string {
  const { time, level, msg, pid: _pid, requestId, error, ...fields } = JSON.parse(line)
  const details = Object.entries(fields).map(
    ([name, value]) => `${name}=${inspect(value, { breakLength: Infinity, depth: null, compact: true })}`,
  )
  const words = [time.slice(11, 19), level.padEnd(5), msg, ...details, requestId && `[${requestId.slice(0, 8)}]`]
  const lines = [words.filter(Boolean).join(' '), ...errorLines(error, '  ')]
  return `${lines.map(printable).join('\n')}\n`
}

function errorLines(
  error: { stack?: unknown; cause?: object; errors?: unknown } | undefined,
  indent: string,
): string[] {
  if (!error) return []
  const isError = typeof error.stack === 'string'
  const own = (isError ? String(error.stack) : inspect(error)).split('\n').map((line) => indent + line)
  if (!isError) return own
  const inner = Array.isArray(error.errors) ? error.errors.flatMap((each) => errorLines(each, `${indent}  `)) : []
  return [...own, ...inner, ...errorLines(error.cause, indent)]
}
