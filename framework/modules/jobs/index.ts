// '#framework/jobs': work that is done later, outside any request, and tried again if it fails.
//
//     jobs(app)
//     app('jobs').define('remind', ({ id }) => remind(id))
//     await app('jobs').add('remind', { id }, { delay: 3600 })

import type { App } from '../../index.ts'
import { type AddOptions, type Job, type JobHandler, type JobQueue, type ListOptions, STATES } from './api.ts'
import { TableClaims } from './claims.ts'
import { addCommands } from './commands.ts'
import { Definitions, wholeNumber } from './definitions.ts'
import { openRedis } from './redis/open.ts'
import { addScheduleCommands } from './schedule-commands.ts'
import { Schedules } from './schedules.ts'
import { STEPS, type Tables } from './schema.ts'
import type { JobBackend } from './store.ts'
import { JobTable } from './table.ts'
import { Worker } from './worker.ts'

export { type Job, type Jobs, PermanentError } from './api.ts'

declare module '../../index.ts' {
  interface Helpers {
    jobs: JobQueue
  }
  interface Events {
    /** A job has failed for the last time, and is kept. */
    'job:failed': [error: Error, job: Job]
  }
}

interface Options {
  /** How many jobs of each queue a process runs at once. */
  concurrency?: number
  /** The seconds for which a worker may go silent before its jobs pass to another. */
  lease?: number
}

export function jobs(app: App, { concurrency = 5, lease = 30 }: Options = {}): void {
  wholeNumber(concurrency, 'The jobs’ concurrency', 1)
  if (!(lease >= 1 && lease < Infinity)) throw new RangeError(`The jobs’ lease must be 1 second or more, not ${lease}.`)
  const worksHere = isOn(app.env('JOBS_WORK', 'on'))

  const db = app('db').addTables<Tables>('jobs', STEPS)
  const definitions = new Definitions(app)
  const url = app.env('JOBS_URL', '')
  const { store, claims }: JobBackend = url
    ? openRedis(app, db, url, lease, (job) => worker.notice(job))
    : { store: new JobTable(db), claims: new TableClaims(db, lease) }
  const schedules = new Schedules(db, add)
  const worker = new Worker({ app, definitions, claims, schedules, concurrency, lease })

  async function add(name: string, data?: unknown, options?: AddOptions): Promise<void> {
    const job = definitions.prepare(name, data, options)
    await store.add(job)
    await (await db()).afterCommit(() => worker.notice(job))
  }

  async function list({ state, limit = 100, offset = 0 }: ListOptions = {}): Promise<Job[]> {
    if (state && !STATES.includes(state)) throw new Error(`A job is waiting, running or failed, not "${state}".`)
    const end = wholeNumber(offset, 'The offset', 0) + wholeNumber(limit, 'The limit', 0)
    return limit === 0 ? [] : (await store.list(state ? [state] : [...STATES], end)).slice(offset, end)
  }

  const queue: JobQueue = {
    define: (name, handler, options) => definitions.define(name, handler as JobHandler, options),
    add,
    schedule: (name, cron, options) =>
      schedules.add(definitions.get(name).name, cron, options?.timeZone ?? app.settings.timeZone),
    async drain() {
      await app.ready()
      await worker.drain()
    },
    list,
    retry: (id) => store.retry(id),
    discard: (id) => store.discard(id),
  }
  app.helper('jobs', () => queue)
  app.on('app:listening', () => void (worksHere && worker.serve()))
  app.on('app:stopping', (deadline) => worker.stop(deadline))
  addCommands(app, queue, (queues) => worker.serve(queues.map((name) => definitions.queueNamed(name))))
  addScheduleCommands(app, schedules, definitions)
}

function isOn(setting: string): boolean {
  if (/^(on|true|yes|1)$/i.test(setting)) return true
  if (/^(off|false|no|0)$/i.test(setting)) return false
  throw new Error(`JOBS_WORK must be on or off, not ${JSON.stringify(setting)}.`)
}
