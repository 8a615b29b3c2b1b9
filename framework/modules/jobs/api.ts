// What `app('jobs')` offers.

/**
 * Each job's data, for a site to declare. A name that is not declared works too, with `unknown` data.
 *
 *     declare module '#framework/jobs' {
 *       interface Jobs { remind: { bookingId: number } }
 *     }
 */
// biome-ignore lint/suspicious/noEmptyInterface: sites augment it
export interface Jobs {}

type JobName = (keyof Jobs & string) | (string & {})
type DataOf<Name> = Name extends keyof Jobs ? Jobs[Name] : unknown

export type JobHandler<Data = unknown> = (data: Data, run: { attempt: number; signal: AbortSignal }) => unknown

export interface JobOptions {
  /** How often the job may start before it is kept as failed. The default is 10. */
  attempts?: number
  /** About how many seconds pass before the second attempt. Each later wait is double, up to an hour. The default is 10. */
  backoff?: number
  /** The seconds after which an attempt has failed, and its signal aborts. The default is 600. */
  timeout?: number
  /** Each queue has its own places to run, so a slow one holds up no other. The default is `default`. */
  queue?: string
}

export interface AddOptions {
  /** Seconds to wait. */
  delay?: number
  /** The time to wait for, in place of a delay. */
  at?: Date
  /** While a job of this name waits with this key, another is not added. */
  key?: string | number
  /** Higher runs first. The default is 0. */
  priority?: number
  /** The job runs in this locale, and otherwise in the site's first. */
  locale?: string | null
}

/** In the order of a list. */
export const STATES = ['failed', 'running', 'waiting'] as const
export type JobState = (typeof STATES)[number]

/** A job as it is kept. One that has succeeded is gone. */
export interface Job {
  id: string
  name: string
  queue: string
  state: JobState
  /** How many have begun. */
  attempts: number
  /** When it is due, or when it failed. For a running job, when its lease ends. */
  at: Date
  /** Why the last attempt failed. */
  error: string | undefined
}

export interface ListOptions {
  state?: JobState
  /** The default is 100. */
  limit?: number
  offset?: number
}

export interface JobQueue {
  define<Name extends JobName>(name: Name, handler: JobHandler<DataOf<Name>>, options?: JobOptions): void
  /** Joins the caller's transaction, so the job exists only if that commits. */
  add<Name extends JobName>(
    name: Name,
    ...rest: undefined extends DataOf<Name>
      ? [data?: DataOf<Name>, options?: AddOptions]
      : [data: DataOf<Name>, options?: AddOptions]
  ): Promise<void>
  /** Adds a job, with no data, at each of these times: `schedule('clean-up', '30 2 * * *')`. The default zone is the site's. */
  schedule<Name extends JobName>(
    name: undefined extends DataOf<Name> ? Name : never,
    cron: string,
    options?: { timeZone?: string },
  ): void
  /** Runs all that is due, and all that those jobs add. For tests and commands. */
  drain(): Promise<void>

  /** The failed jobs, then the running ones, then those that wait. */
  list(options?: ListOptions): Promise<Job[]>
  /** Runs a failed or waiting job now, with all of its attempts. Gives `false` if there is no such job. */
  retry(id: string): Promise<boolean>
  /** Deletes a job that is not running. Gives `false` if there is no such job. */
  discard(id: string): Promise<boolean>
}

/** Fails a job for good, since another attempt would end the same way. */
export class PermanentError extends Error {
  override name = 'PermanentError'
}
