import { createHash } from 'node:crypto'
import { Cron } from 'croner'
import { ConstraintError } from '../../index.ts'
import type { Database } from './schema.ts'

/** A browser test that sets the clock back moves the rows back too. So once the clock has jumped, they are polled. */
const REREAD_AFTER_MS = 5000
const JUMP_MS = 100

/** Constant, until someone sets the clock. */
const clockOffset = (): number => Date.now() - performance.now()

/** A schedule as `jobs:schedules` lists it. */
export interface Upcoming {
  job: string
  pattern: string
  timeZone: string
  /** In the past for a run that is still to be caught up on. */
  next: Date | undefined
}

interface Schedule extends Omit<Upcoming, 'next'> {
  /** Its row. A schedule that is changed starts afresh. */
  name: string
  cron: Cron
  /** When to look at the row again. */
  dueAt: number
  /** When the row was last read, by `performance.now()`. */
  readAt: number
}

/** Adds jobs by the clock. Of all the processes that see a time come, the one that moves the row on adds the job. */
export class Schedules {
  readonly #db: Database
  readonly #addJob: (name: string) => Promise<void>
  readonly #all = new Map<string, Schedule>()
  readonly #firstOffset = clockOffset()
  #hasClockJumped = false

  constructor(db: Database, addJob: (name: string) => Promise<void>) {
    this.#db = db
    this.#addJob = addJob
  }

  add(job: string, pattern: string, timeZone: string): void {
    const tidy = pattern.trim().replace(/\s+/g, ' ')
    const name = createHash('sha256')
      .update(JSON.stringify([job, tidy, timeZone]))
      .digest('hex')
    try {
      const cron = new Cron(tidy, { timezone: timeZone })
      if (!cron.nextRun()) throw new Error('That time never comes.')
      this.#all.set(name, { job, pattern: tidy, timeZone, name, cron, dueAt: -Infinity, readAt: -Infinity })
    } catch (cause) {
      throw new Error(`Cannot schedule the job "${job}" at "${pattern}" in ${timeZone}. ${Object(cause).message}`, {
        cause,
      })
    }
  }

  /** Soonest first. */
  async list(): Promise<Upcoming[]> {
    const all: Upcoming[] = []
    for (const { job, pattern, timeZone, name, cron } of this.#all.values()) {
      const next = cron.nextRun(new Date((await this.#lastAt(name)) ?? Date.now())) ?? undefined
      all.push({ job, pattern, timeZone, next })
    }
    return all.sort((a, b) => Number(a.next ?? Number.MAX_VALUE) - Number(b.next ?? Number.MAX_VALUE))
  }

  async addDue(isDraining: boolean): Promise<void> {
    this.#hasClockJumped ||= Math.abs(clockOffset() - this.#firstOffset) > JUMP_MS
    for (const schedule of this.#all.values()) {
      const isStale = isDraining || (this.#hasClockJumped && performance.now() - schedule.readAt > REREAD_AFTER_MS)
      if (isStale || schedule.dueAt <= Date.now()) await this.#advance(schedule)
    }
  }

  async #lastAt(name: string): Promise<number | undefined> {
    const select = 'select last_at from zest_schedules where name = ? -- upkeep'
    const [row] = await (await this.#db()).query<{ last_at: number }>(select, [name])
    return row?.last_at
  }

  async #advance(schedule: Schedule): Promise<void> {
    const { job, name, cron } = schedule
    const source = await this.#db()
    const now = Date.now()
    const lastAt = await this.#lastAt(name)
    schedule.readAt = performance.now()
    if (lastAt === undefined) {
      const first = source.insert('zest_schedules', { name, last_at: now })
      return void (await first.catch((error) => error instanceof ConstraintError || Promise.reject(error)))
    }

    schedule.dueAt = cron.nextRun(new Date(lastAt))?.getTime() ?? Infinity
    if (schedule.dueAt > now) return
    // The row moves to now and not to the due time, so that downtime is made up for once.
    await source.transaction(async () => {
      if (await source.update('zest_schedules', { last_at: now }, { name, last_at: lastAt })) await this.#addJob(job)
    })
  }
}
