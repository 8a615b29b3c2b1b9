import { randomUUID } from 'node:crypto'
import type { Selectable, Updateable } from 'kysely'
import type { Source } from '../../index.ts'
import { errorText, type Outcome } from './definitions.ts'
import { chunks, freeKey, idsOf, stateOfRow, write } from './rows.ts'
import type { Database, JobRow, Tables } from './schema.ts'
import { type Claims, type Ended, type Exchanged, staggered, type Wanted } from './store.ts'

const CLAIMED = ['id', 'uid', 'name', 'queue', 'data', 'attempts', 'claim', 'key_hash', 'sort_key'] as const
const BATCH = 500
/** As a condition, it lets PostgreSQL commit without waiting for the disk. See `write`. */
const UNFLUSHED = "(select set_config('synchronous_commit', 'off', true)) = 'off'"

type Claim = Pick<Selectable<JobRow>, (typeof CLAIMED)[number]>

/**
 * What workers do to the table. Every change to a running job names its claim, so only its holder can make one. What
 * runs for each job or look is plain SQL, since building it would take as long as running it.
 */
export class TableClaims implements Claims<Claim> {
  readonly #db: Database
  readonly #lease: number

  constructor(db: Database, leaseSeconds: number) {
    this.#db = db
    this.#lease = Math.round(leaseSeconds * 1000)
  }

  async look(): Promise<{ queues: string[]; isBehind: boolean }> {
    const isBehind = await this.#promote()
    return { queues: await this.#readyQueues(), isBehind }
  }

  /** It only reads, with one step through the index for each. */
  async #readyQueues(): Promise<string[]> {
    const source = await this.#db()
    const next = "select queue from zest_jobs where state = 'ready' and queue > ? order by queue limit 1 -- upkeep"
    const queues: string[] = []
    for (;;) {
      const [row] = await source.query<{ queue: string }>(next, [queues.at(-1) ?? ''])
      if (!row) return queues
      queues.push(row.queue)
    }
  }

  /** Frees the jobs whose lease has ended, and readies those that are due. Tells whether more may be waiting. */
  async #promote(): Promise<boolean> {
    const source = await this.#db()
    const now = Date.now()
    const oldest = `select id, attempts from zest_jobs where state = ? and run_at <= ? order by run_at limit ${BATCH} -- upkeep`
    const due = (state: JobRow['state']) => source.query<Pick<Claim, 'id' | 'attempts'>>(oldest, [state, now])
    const move = (state: JobRow['state'], rows: { id: number }[], values: Updateable<JobRow>) =>
      source.kysely
        .updateTable('zest_jobs')
        .set(values)
        .where('id', 'in', idsOf(rows))
        .where(stateOfRow, '=', state)
        .where('run_at', '<=', now)
        .execute()

    for (const [index, row] of (await due('running')).entries()) {
      const run_at = staggered(now, index, row.attempts)
      await move('running', [row], { state: 'delayed', claim: null, run_at })
    }
    const rows = await due('delayed')
    if (rows.length === 0) return false
    await write(source, async () => {
      for (const some of chunks(source, rows)) await move('delayed', some, { state: 'ready' })
    })
    return rows.length === BATCH
  }

  async exchange(ended: Ended<Claim>[], wanted: Wanted): Promise<Exchanged<Claim>> {
    const source = await this.#db()
    const work = async () => {
      const done = ended.filter(([, { kind }]) => kind === 'done').map(([claim]) => claim)
      for (const some of chunks(source, done)) await remove(source, some)
      const failures: Ended<Claim>[] = []
      for (const [claim, outcome] of ended) {
        if (outcome.kind !== 'done' && (await putBack(source, claim, outcome))) failures.push([claim, outcome])
      }
      const taken: Claim[] = []
      for (const [queue, count] of wanted) taken.push(...(await take(source, queue, count, Date.now() + this.#lease)))
      return { failures, taken }
    }
    // On PostgreSQL a transaction would double the round trips. Only a failure needs one, or its report could be lost.
    const isPlain = source.engine === 'postgres' && ended.every(([, { kind }]) => kind === 'done')
    return isPlain ? work() : write(source, work)
  }

  async renew(claims: Claim[]): Promise<Claim[]> {
    const source = await this.#db()
    const extend = source.kysely.updateTable('zest_jobs').set({ run_at: Date.now() + this.#lease })
    return write(source, async () => {
      const lost: Claim[] = []
      for (const claim of claims) {
        const result = await extend.where('id', '=', claim.id).where('claim', '=', claim.claim).executeTakeFirst()
        if (!result.numUpdatedRows) lost.push(claim)
      }
      return lost
    })
  }

  async freeKey(claim: Claim): Promise<void> {
    if (claim.key_hash) await freeKey(await this.#db(), claim)
  }
}

async function take(source: Source<Tables>, queue: string, count: number, until: number): Promise<Claim[]> {
  const claim = randomUUID()
  const start = "update zest_jobs set state = 'running', attempts = attempts + 1, claim = ?, run_at = ?"
  const next = `from zest_jobs where state = 'ready' and queue = ? order by sort_key, id limit ${count}`
  if (source.engine === 'mysql') {
    const rows = await source.query<Claim>(`select ${CLAIMED} ${next} for update skip locked`, [queue])
    for (const { id } of rows) await source.query(`${start} where id = ?`, [claim, until, id])
    return rows.map((row) => ({ ...row, claim, attempts: row.attempts + 1 }))
  }
  const which =
    source.engine === 'sqlite'
      ? `id in (select id ${next})`
      : `id = any(array(select id ${next} for update skip locked)) and ${UNFLUSHED}`
  const rows = await source.query<Claim>(`${start} where ${which} returning ${CLAIMED}`, [claim, until, queue])
  return rows.sort((a, b) => a.sort_key - b.sort_key || a.id - b.id)
}

async function remove(source: Source<Tables>, claims: Claim[]): Promise<void> {
  const held = claims.map(() => 'id = ? and claim = ?').join(' or ')
  const which = source.engine === 'postgres' ? `(${held}) and ${UNFLUSHED}` : held
  const values = claims.flatMap(({ id, claim }) => [id, claim])
  await source.query(`delete from zest_jobs where ${which}`, values)
}

async function putBack(
  source: Source<Tables>,
  claim: Claim,
  outcome: Exclude<Outcome, { kind: 'done' }>,
): Promise<boolean> {
  const { attempts, error } = outcome
  const [state, run_at] =
    outcome.kind === 'failed' ? (['failed', Date.now()] as const) : (['delayed', outcome.at] as const)
  // An error means that the job has begun, and so has given up its key.
  const values = { state, run_at, attempts, claim: null, ...(error && { error: errorText(error), key_hash: null }) }
  return (await source.update('zest_jobs', values, { id: claim.id, claim: claim.claim })) > 0
}
