import { createHash, randomUUID } from 'node:crypto'
import { inspect } from 'node:util'
import { type App, deserialize, serialize, unknownName } from '../../index.ts'
import { type AddOptions, type Job, type JobHandler, type JobOptions, PermanentError } from './api.ts'

/** A job on its way into a queue. Times are milliseconds, like `Date.now()`. */
export interface NewJob {
  uid: string
  name: string
  queue: string
  data: string
  at: number
  priority: number
  /** A hash of the name and the key, where there is a key. */
  key: string | undefined
}

/** A job that a worker has taken. `attempts` includes this one. */
export interface Attempt {
  name: string
  data: string
  attempts: number
}

/** How an attempt ended. `attempts` is the number that now count as spent. */
export type Outcome =
  | { kind: 'done' }
  | { kind: 'again'; attempts: number; at: number; error?: Error }
  | { kind: 'failed'; attempts: number; error: Error }

type Definition = Required<JobOptions> & { name: string; handler: JobHandler }

const NAME = /^[\w.:/-]{1,64}$/
/** A job's locale stands before its data, which never starts with "@". */
const LOCALE = /^@(\S*) /
const MAX_BACKOFF = 3600
/** The longest that a timer can wait, in seconds. */
const MAX_TIMEOUT = 2_000_000
export const MAX_PRIORITY = 1_000_000
/** How long a job that this code does not know is left for a process that does. */
const UNKNOWN_WAIT = 30

/** The jobs that the site has defined, and the rules for one attempt, whichever queue holds them. */
export class Definitions {
  readonly #app: App
  readonly #all = new Map<string, Definition>()

  constructor(app: App) {
    this.#app = app
  }

  define(name: string, handler: JobHandler, options: JobOptions = {}): void {
    const { attempts = 10, backoff = 10, timeout = 600, queue = 'default' } = options
    const badName = [name, queue].find((text) => !NAME.test(text))
    if (badName !== undefined)
      throw new Error(`Name a job or a queue with up to 64 letters, digits and . : / - _, not "${badName}".`)
    if (this.#all.has(name)) throw new Error(`The job "${name}" is defined already.`)
    if (typeof handler !== 'function') throw new TypeError(`The job "${name}" needs a function to run.`)
    refuseUnknown(options, ['attempts', 'backoff', 'timeout', 'queue'])
    wholeNumber(attempts, `The attempts of the job "${name}"`, 1)
    if (!(backoff >= 0 && backoff < Infinity && timeout > 0)) {
      throw new RangeError(`The backoff and the timeout of the job "${name}" must be numbers of seconds.`)
    }
    this.#all.set(name, { name, handler, attempts, backoff, timeout, queue })
  }

  get(name: string): Definition {
    const definition = this.#all.get(name)
    if (!definition)
      throw unknownName('job', name, this.#all.keys(), "Define it first, with app('jobs').define(name, fn).")
    return definition
  }

  queueNamed(name: string): string {
    const queues = new Set([...this.#all.values()].map(({ queue }) => queue))
    if (!queues.has(name)) throw unknownName('queue', name, queues)
    return name
  }

  prepare(name: string, data: unknown, options: AddOptions = {}): NewJob {
    const { queue } = this.get(name)
    const { delay, at, key, priority = 0, locale } = options
    refuseUnknown(options, ['delay', 'at', 'key', 'priority', 'locale'])
    if (delay !== undefined && at !== undefined) throw new Error(`Give the job "${name}" a delay or a time, not both.`)
    const isTyped = at === undefined ? typeof (delay ?? 0) === 'number' : at instanceof Date
    const due = new Date(at ?? Date.now() + (delay ?? 0) * 1000).getTime()
    if (!isTyped || Number.isNaN(due)) {
      throw new RangeError(
        `The job "${name}" needs seconds as its delay, or a Date as its time, not ${inspect(at ?? delay)}.`,
      )
    }
    return {
      uid: randomUUID(),
      name,
      queue,
      data: (locale ? `@${encodeURIComponent(locale)} ` : '') + serialize(data, name),
      at: due,
      priority: wholeNumber(priority, `The priority of the job "${name}"`, -MAX_PRIORITY, MAX_PRIORITY),
      key:
        key === undefined
          ? undefined
          : createHash('sha256')
              .update(JSON.stringify([name, String(key)]))
              .digest('hex'),
    }
  }

  /** Never rejects. Aborting `control` hands the job back with no attempt spent, without waiting for its handler. */
  async run({ name, data, attempts }: Attempt, control: AbortController): Promise<Outcome> {
    const definition = this.#all.get(name)
    if (!definition) {
      const error = new Error(`No job is named "${name}" in the process that took it.`)
      return { kind: 'again', attempts: attempts - 1, at: after(UNKNOWN_WAIT), error }
    }
    if (attempts > definition.attempts) {
      const error = new Error('Its last attempt never ended: the process died, or was busy for longer than the lease.')
      return { kind: 'failed', attempts: attempts - 1, error }
    }

    const { signal } = control
    const { handler, timeout, backoff } = definition
    let overdue: Error | undefined
    const expire = () => {
      overdue = new Error(`It took longer than its timeout of ${timeout} s.`)
      control.abort(overdue)
    }
    const timer = setTimeout(expire, Math.min(timeout, MAX_TIMEOUT) * 1000)
    try {
      const [prefix = '', locale] = LOCALE.exec(data) ?? []
      const value = deserialize(data.slice(prefix.length))
      const call = () => handler(value, { attempt: attempts, signal })
      const i18n = locale ? this.#app.retrieve('zest:i18n', undefined) : undefined
      const work = () => untilAborted(signal, () => (i18n ? i18n.within(locale, call) : call()))
      const history = this.#app.retrieve('zest:history', undefined)
      await (history ? history.job({ name, attempt: attempts, data: value }, work) : work())
      return { kind: 'done' }
    } catch (thrown) {
      if (signal.aborted && !overdue) return { kind: 'again', attempts: attempts - 1, at: Date.now() }
      const error = thrown instanceof Error ? thrown : new Error(`It threw ${inspect(thrown)}.`)
      if (attempts >= definition.attempts || error instanceof PermanentError) return { kind: 'failed', attempts, error }
      const wait = Math.min(backoff * 2 ** Math.min(attempts - 1, 32), Math.max(MAX_BACKOFF, backoff))
      return { kind: 'again', attempts, at: after(wait), error }
    } finally {
      clearTimeout(timer)
    }
  }

  /** For an outcome that has been recorded. The job's data stays out of the log. Never rejects. */
  async report({ id, name, queue }: Pick<Job, 'id' | 'name' | 'queue'>, outcome: Outcome): Promise<void> {
    if (outcome.kind === 'done' || !outcome.error) return
    const { log, trigger } = this.#app
    const { error, attempts } = outcome
    if (outcome.kind === 'again') return log.warn(`The job ${name} will be tried again.`, { job: id, attempts, error })
    log.error(`The job ${name} has failed for good.`, { job: id, attempts, error })
    const job: Job = { id, name, queue, state: 'failed', attempts, at: new Date(), error: errorText(error) }
    await trigger('job:failed', error, job).catch((error) => log.error('A "job:failed" listener failed.', { error }))
  }
}

/** Settles as `work` does, unless the signal aborts first. */
function untilAborted(signal: AbortSignal, work: () => unknown): Promise<unknown> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted()
    signal.addEventListener('abort', () => reject(signal.reason))
    Promise.resolve(work()).then(resolve, reject)
  })
}

/** An error as it is kept beside its job, in a form that every database takes. */
export function errorText(error: Error): string {
  return String(error.message || error.name)
    .slice(0, 2000)
    .replaceAll('\0', '\\0')
    .toWellFormed()
}

export function wholeNumber(value: number, what: string, min: number, max = Infinity): number {
  if (Number.isSafeInteger(value) && value >= min && value <= max) return value
  throw new RangeError(
    `${what} must be a whole number from ${min} ${max < Infinity ? `to ${max}` : 'up'}, not ${inspect(value)}.`,
  )
}

/** Jitter keeps jobs that failed together from coming back together. */
function after(seconds: number): number {
  return Date.now() + Math.round(seconds * (750 + Math.random() * 500))
}

function refuseUnknown(options: object, known: string[]): void {
  const stray = Object.keys(options).find((name) => !known.includes(name))
  if (stray) throw unknownName('option of a job', stray, known)
}
