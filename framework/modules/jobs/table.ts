import type { Selectable } from 'kysely'
import type { Source } from '../../index.ts'
import type { Job, JobState } from './api.ts'
import type { NewJob } from './definitions.ts'
import { freeKey } from './rows.ts'
import type { Database, JobRow, Tables } from './schema.ts'
import type { JobStore } from './store.ts'

const STATES: Record<JobState, JobRow['state'][]> = {
  failed: ['failed'],
  running: ['running'],
  waiting: ['ready', 'delayed'],
}
const NOT_RUNNING = [...STATES.failed, ...STATES.waiting]

/** The queue as the site sees it. What workers do to the same rows is in claims.ts. */
export class JobTable implements JobStore {
  readonly #db: Database

  constructor(db: Database) {
    this.#db = db
  }

  async add({ uid, name, queue, data, at, priority, key }: NewJob): Promise<void> {
    const source = await this.#db()
    const state = at > Date.now() ? 'delayed' : 'ready'
    const row = {
      uid,
      name,
      queue,
      data,
      state,
      run_at: at,
      sort_key: 0 - priority,
      attempts: 0,
      key_hash: key,
    } as const
    const insert = () => source.kysely.insertInto('zest_jobs').values(row).execute()
    if (key === undefined) await insert()
    else await source.transaction(async () => (await takeKey(source, key, uid)) && insert())
  }

  async list(states: JobState[], count: number): Promise<Job[]> {
    const { kysely } = await this.#db()
    const kinds = states.flatMap((state) => STATES[state])
    const first = (kind: JobRow['state']) =>
      kysely
        .selectFrom('zest_jobs')
        .select(['id', 'name', 'queue', 'state', 'attempts', 'run_at', 'error'])
        .where('state', '=', kind)
        .orderBy('run_at', kind === 'failed' ? 'desc' : 'asc')
        .orderBy('id', kind === 'failed' ? 'desc' : 'asc')
        .limit(count)
    // One statement, or a job that changed its state between two would be in neither.
    const parts = kinds.map((kind) => kysely.selectFrom(first(kind).as(kind)).selectAll())
    const rows = await parts.reduce((all, part) => all.unionAll(part)).execute()
    return kinds.flatMap((kind) => rows.filter((row) => row.state === kind)).map(toJob)
  }

  async retry(id: string): Promise<boolean> {
    const values = { state: 'ready', attempts: 0, run_at: Date.now() } as const
    return (await (await this.#db()).update('zest_jobs', values, { id, state: NOT_RUNNING })) > 0
  }

  async discard(id: string): Promise<boolean> {
    const source = await this.#db()
    return source.transaction(async () => {
      const job = await source.findOne({ table: 'zest_jobs', fields: ['uid', 'key_hash'], where: { id } })
      if (!job || (await source.delete('zest_jobs', { id, state: NOT_RUNNING })) === 0) return false
      await freeKey(source, job)
      return true
    })
  }
}

/**
 * Whether the key was free. Either way it stays locked until the caller commits, so that the job which has it cannot
 * start on data from before the caller's changes.
 */
async function takeKey({ engine, kysely }: Source<Tables>, key_hash: string, job: string): Promise<boolean> {
  const insert = kysely.insertInto('zest_job_keys').values({ key_hash, job })
  if (engine !== 'mysql') {
    const upsert = insert.onConflict((conflict) => conflict.column('key_hash').doUpdateSet({ key_hash }))
    return (await upsert.returning('job').executeTakeFirst())?.job === job
  }
  await insert.onDuplicateKeyUpdate({ key_hash }).execute()
  const holder = kysely.selectFrom('zest_job_keys').select('job').where('key_hash', '=', key_hash).forUpdate()
  return (await holder.executeTakeFirst())?.job === job
}

function toJob(
  row: Pick<Selectable<JobRow>, 'id' | 'name' | 'queue' | 'state' | 'attempts' | 'run_at' | 'error'>,
): Job {
  const { id, name, queue, state, attempts, run_at, error } = row
  return {
    id: String(id),
    name,
    queue,
    state: state === 'ready' || state === 'delayed' ? 'waiting' : state,
    attempts,
    at: new Date(run_at),
    error: error ?? undefined,
  }
}
