import { createHash } from 'node:crypto'
import { Cron } from 'croner'
import { ConstraintError } from '../../index.ts'
import type { Database } from './schema.ts'

interface Schedule {
  job: string
  /** Its row. A schedule that is changed starts afresh. */
  name: string
  cron: Cron
  /** When to look at the row again. */
  dueAt: number
}

/** Adds jobs by the clock. Of all the processes that see a time come, the one that moves the row on adds the job. */
export class Schedules {
  readonly #db: Database
  readonly #addJob: (name: string) => Promise<void>
  readonly #all = new Map<string, Schedule>()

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
      this.#all.set(name, { job, name, cron, dueAt: -Infinity })
    } catch (cause) {
      throw new Error(`Cannot schedule the job "${job}" at "${pattern}" in ${timeZone}. ${Object(cause).message}`, {
        cause,
      })
    }
  }

  async addDue(): Promise<void> {
    for (const schedule of this.#all.values()) if (schedule.dueAt <= Date.now()) await this.#advance(schedule)
  }

  async #advance(schedule: Schedule): Promise<void> {
    const { job, name, cron } = schedule
    const source = await this.#db()
    const now = Date.now()
    const row = await source.findOne({ table: 'zest_schedules', where: { name } })
    if (!row) {
      const first = source.insert('zest_schedules', { name, last_at: now })
      return void (await first.catch((error) => error instanceof ConstraintError || Promise.reject(error)))
    }

    schedule.dueAt = cron.nextRun(new Date(row.last_at))?.getTime() ?? Infinity
    if (schedule.dueAt > now) return
    // The row moves to now and not to the due time, so that downtime is made up for once.
    await source.transaction(async () => {
      if (await source.update('zest_schedules', { last_at: now }, row)) await this.#addJob(job)
    })
  }
}
