import { inspect } from 'node:util'
import { pino } from 'pino'
import type { ResolvedSettings } from './settings.ts'
import { maskPasswords, printable } from './text.ts'

/** Fields whose values never reach a log or an error page. */
export const SECRET_NAME = /pass(word|wd|phrase)|secret|token|authorization|cookie|api[-_]?key/i

/** `app.log.warn('Mail bounced', { to, error })`. Inside a request, each line carries the request's id. */
export type Log = Record<'debug' | 'info' | 'warn' | 'error', (message: string, fields?: object) => void>

/** JSON lines on standard output; in development, lines for people. */
export function createLog({ env, log: level }: ResolvedSettings, requestId: () => string | undefined): Log {
  const format = env === 'development' ? readable : (line: string) => line
  const logger = pino(
    { level, base: { pid: process.pid }, timestamp: pino.stdTimeFunctions.isoTime, formatters: { level: levelName } },
    { write: (line) => process.stdout.write(format(line)) },
  )
  const at = (name: keyof Log) => (message: string, fields?: object) => {
    if (!logger.isLevelEnabled(name)) return
    logger[name](
      { requestId: requestId(), ...withoutClashes(scrub(fields, 5) as object | undefined) },
      maskPasswords(message),
    )
  }
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') }
}

/** A copy that is safe to show. Of an error it keeps the stack and the cause: other properties may hold anything. */
export function scrub(value: unknown, depth: number): unknown {
  if (typeof value === 'string') return maskPasswords(value)
  if (typeof value !== 'object' || value === null || value instanceof Date) return value
  if (depth === 0) return '…'
  if (value instanceof Error) return scrub({ stack: value.stack ?? value.message, cause: value.cause }, depth)
  if (Array.isArray(value)) return value.map((item) => scrub(item, depth - 1))
  return Object.fromEntries(
    Object.entries(value).map(([name, item]) => [name, SECRET_NAME.test(name) ? '***' : scrub(item, depth - 1)]),
  )
}

/** A field must not replace one that every line has. */
function withoutClashes(fields: object = {}): object {
  const rename = (name: string) => (/^(level|time|pid|msg|requestId)$/.test(name) ? `_${name}` : name)
  return Object.fromEntries(Object.entries(fields).map(([name, value]) => [rename(name), value]))
}

function levelName(level: string): object {
  return { level }
}

function readable(line: string): string {
  const { time, level, msg, pid: _pid, requestId, error, ...fields } = JSON.parse(line)
  const details = Object.entries(fields).map(([name, value]) => `${name}=${inspect(value, { breakLength: Infinity })}`)
  const words = [time.slice(11, 19), level.padEnd(5), msg, ...details, requestId && `[${requestId.slice(0, 8)}]`]
  const lines = [words.filter(Boolean).join(' ')]
  for (let cause = error; cause; cause = cause.cause) {
    lines.push(...`  ${cause.stack ?? inspect(cause)}`.replaceAll('\n', '\n  ').split('\n'))
  }
  return `${lines.map(printable).join('\n')}\n`
}
