import { sql } from 'kysely'
import type { App, Source } from '../../../index.ts'
import { MAX_PRIORITY, type NewJob } from '../definitions.ts'
import { chunks, freeKey, idsOf, stateOfRow, write } from '../rows.ts'
import type { Database, Tables } from '../schema.ts'
import type { Connection } from './connection.ts'

const BATCH = 200

type Moving = NewJob & { attempts?: number; error?: string | undefined }

/** The way into Redis: straight there, or from the table, whose rows are deleted only once Redis has them. */
export class Relay {
  readonly #app: App
  readonly #db: Database
  readonly #connection: Connection
  readonly #onMove: (job: NewJob) => void
  #last: Promise<unknown> = Promise.resolve()
  #next: Promise<void> | undefined
  #isFailing = false
  #isStopped = false

  constructor(app: App, db: Database, connection: Connection, onMove: (job: NewJob) => void) {
    this.#app = app
    this.#db = db
    this.#connection = connection
    this.#onMove = onMove
  }

  /** Sending a job twice is harmless while Redis still has it, since its id is the same. */
  async send(jobs: Moving[]): Promise<void> {
    await this.#connection.use(({ client, queue, names }) => {
      const commands = [...new Set(jobs.map((job) => job.queue))].flatMap((name) => [
        client.sadd(names, name),
        queue(name).addBulk(jobs.filter((job) => job.queue === name).map(toBull)),
      ])
      return Promise.all(commands)
    })
  }

  /** Moves all that was committed before the call. Calls that come during a move share the next one. */
  flush(): Promise<void> {
    if (this.#next) return this.#next
    const next = this.#app.detach(() => this.#last.then(() => this.#moveAll()))
    this.#next = next
    this.#last = next.catch((error) => {
      if (!this.#isFailing) this.#app.log.warn('New jobs wait in the database until they can move to Redis.', { error })
      this.#isFailing = true
    })
    return next
  }

  async stop(): Promise<void> {
    this.#isStopped = true
    await this.#last
  }

  async #moveAll(): Promise<void> {
    this.#next = undefined
    const source = await this.#db()
    while ((await this.#moveSome(source)) === BATCH && !this.#isStopped);
    this.#isFailing = false
  }

  async #moveSome(source: Source<Tables>): Promise<number> {
    // A running row is a worker's from before the switch to Redis, until its lease ends. A failed one stays.
    const movable = source.kysely
      .selectFrom('zest_jobs')
      .where(stateOfRow, '!=', 'failed')
      .where((eb) => eb(stateOfRow, '!=', 'running').or('run_at', '<=', Date.now()))
    const oldest = movable
      .select(['id', 'uid', 'key_hash'])
      .where('state', 'in', ['delayed', 'ready', 'running'])
      .orderBy('state')
      .orderBy('run_at')
      .orderBy('id')
      .limit(BATCH)
      .modifyEnd(sql`-- upkeep`)
    const found = (await oldest.execute()).sort((a, b) => a.id - b.id)
    if (found.length === 0) return 0
    await this.#connection.use(() => {})
    // Outside the transaction, which could otherwise deadlock with a caller's. From here on, Redis holds the keys.
    for (const row of found) await freeKey(source, row)

    const moved = await write(source, async () => {
      const rows = []
      for (const some of chunks(source, found)) {
        rows.push(...(await movable.selectAll().where('id', 'in', idsOf(some)).orderBy('id').forUpdate().execute()))
      }
      const jobs = rows.map(({ run_at, sort_key, key_hash, error, ...row }) => ({
        ...row,
        at: run_at,
        priority: -sort_key,
        key: (row.attempts === 0 && key_hash) || undefined,
        error: error ?? undefined,
      }))
      await this.send(jobs)
      for (const some of chunks(source, rows)) {
        await source.kysely.deleteFrom('zest_jobs').where('id', 'in', idsOf(some)).execute()
      }
      return jobs
    })
    for (const job of moved) this.#onMove(job)
    return found.length
  }
}

function toBull({ uid, name, data, at, priority, key, attempts = 0, error }: Moving) {
  const opts = {
    jobId: uid,
    delay: Math.max(at - Date.now(), 0),
    // BullMQ runs the lowest first, and counts from 1.
    priority: MAX_PRIORITY + 1 - priority,
    ...(key && { deduplication: { id: key } }),
  }
  return { name, data: { data, at, offset: attempts, error }, opts }
}
