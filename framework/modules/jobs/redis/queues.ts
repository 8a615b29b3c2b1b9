import type { Job, JobState } from '../api.ts'
import type { NewJob } from '../definitions.ts'
import type { Database } from '../schema.ts'
import type { JobStore } from '../store.ts'
import { JobTable } from '../table.ts'
import { type BullJob, type Queue, unlessRefused } from './bullmq.ts'
import type { Connection, Redis } from './connection.ts'
import type { Relay } from './relay.ts'

const UID = /^[\da-f-]{36}$/
const STATES = {
  failed: 'failed',
  active: 'running',
  waiting: 'waiting',
  prioritized: 'waiting',
  delayed: 'waiting',
} as const
const TYPES = Object.keys(STATES) as (keyof typeof STATES)[]

/** BullMQ's queues as the site sees them, with the jobs that failed or still run in the table from before. */
export class RedisQueues implements JobStore {
  readonly #db: Database
  readonly #table: JobTable
  readonly #connection: Connection
  readonly #relay: Relay

  constructor(db: Database, connection: Connection, relay: Relay) {
    this.#db = db
    this.#table = new JobTable(db)
    this.#connection = connection
    this.#relay = relay
  }

  async add(job: NewJob): Promise<void> {
    try {
      if (!(await this.#isInTransaction())) return await this.#relay.send([job])
    } catch {
      // The table takes it, and the relay logs why.
    }
    await this.#table.add(job)
    await (await this.#db()).afterCommit(() => void this.#relay.flush())
  }

  async list(states: JobState[], count: number): Promise<Job[]> {
    // On SQLite the move would wait for the caller's own lock.
    if (!(await this.#isInTransaction())) await this.#relay.flush()
    const inRedis = await this.#connection.use(async (redis) => {
      const names = (await redis.client.smembers(redis.names)).sort()
      return Promise.all(names.map((name) => listQueue(redis, name, states, count)))
    })
    const left = states.filter((state) => state !== 'waiting')
    const jobs = [...(left.length > 0 ? await this.#table.list(left, count) : []), ...inRedis.flat()]
    const newestFirst = (a: Job, b: Job) => (a.state === 'failed' ? b.at.getTime() - a.at.getTime() : 0)
    return states.flatMap((state) => jobs.filter((job) => job.state === state).sort(newestFirst))
  }

  async retry(id: string): Promise<boolean> {
    if (!UID.test(id)) return this.#table.retry(id)
    return this.#change(id, async (job) => {
      const state = await job.getState()
      if (state === 'active') return false
      await job.updateData({ ...job.data, at: Date.now(), offset: -job.attemptsStarted })
      if (state === 'failed') await job.retry()
      if (state === 'delayed') await job.promote()
      return true
    })
  }

  async discard(id: string): Promise<boolean> {
    if (!UID.test(id)) return this.#table.discard(id)
    return this.#change(id, async (_, queue) => (await queue.remove(id)) > 0)
  }

  #change(id: string, change: (job: BullJob, queue: Queue) => Promise<boolean>): Promise<boolean> {
    return this.#connection.use(async ({ client, queue, names }) => {
      for (const name of await client.smembers(names)) {
        const job = await queue(name).getJob(id)
        if (job) return change(job, queue(name)).catch(unlessRefused)
      }
      return false
    })
  }

  /** Outside one, there is no commit to wait for. */
  async #isInTransaction(): Promise<boolean> {
    let isWaiting = true
    await (await this.#db()).afterCommit(() => (isWaiting = false))
    return isWaiting
  }
}

async function listQueue(redis: Redis, name: string, states: JobState[], count: number): Promise<Job[]> {
  const queue = redis.queue(name)
  const backend = queue.getBackend()
  const types = TYPES.filter((type) => states.includes(STATES[type]))
  // One script, or a job that changed its state between two would be in neither.
  const ranges = await backend.getRanges(types, 0, count - 1, true)
  // Of the failed, the newest are wanted.
  if (types[0] === 'failed') ranges.splice(0, 1, ...(await backend.getRanges(['failed'], 0, count - 1, false)))

  const found = new Map(types.flatMap((type, index) => ranges[index]?.map((id) => [id, STATES[type]] as const) ?? []))
  const jobs = [...found].map(async ([id, state]): Promise<Job[]> => {
    const job = await queue.getJob(id)
    if (!job) return []
    const { at, offset, error } = job.data
    const time = state === 'running' ? Date.now() + (await redis.client.pttl(queue.toKey(`${id}:lock`))) : at
    return [
      { id, name: job.name, queue: name, state, attempts: job.attemptsStarted + offset, at: new Date(time), error },
    ]
  })
  return (await Promise.all(jobs)).flat()
}
