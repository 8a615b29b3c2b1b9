import { randomUUID } from 'node:crypto'
import { errorText, type Outcome } from '../definitions.ts'
import { type Claim, type Claims, type Ended, type Exchanged, staggered, type Wanted } from '../store.ts'
import { type BullJob, type Payload, type Queue, unlessRefused } from './bullmq.ts'
import type { Connection } from './connection.ts'
import type { Relay } from './relay.ts'

type Held = Claim & { job: BullJob; token: string }

/** What workers do to BullMQ's queues. Its own Worker would bring other rules for attempts, stopping and draining. */
export class RedisClaims implements Claims<Held> {
  readonly #connection: Connection
  readonly #relay: Relay
  readonly #lease: number

  constructor(connection: Connection, relay: Relay, leaseSeconds: number) {
    this.#connection = connection
    this.#relay = relay
    this.#lease = Math.round(leaseSeconds * 1000)
  }

  async look(isDraining: boolean): Promise<{ queues: string[]; isBehind: boolean }> {
    const moving = this.#relay.flush()
    if (isDraining) await moving
    return this.#connection.use(async ({ client, queue, names }) => {
      const all = await client.smembers(names)
      const stocked = await Promise.all(all.map((name) => hasReady(queue(name))))
      return { queues: all.filter((_, index) => stocked[index]), isBehind: false }
    })
  }

  exchange(ended: Ended<Held>[], wanted: Wanted): Promise<Exchanged<Held>> {
    return this.#connection.use(async ({ queue }) => {
      const [recorded, taken] = await Promise.all([
        Promise.all(ended.map(([claim, outcome]) => record(queue(claim.queue), claim, outcome))),
        Promise.all(wanted.map(([name, count]) => take(queue(name), name, count))),
      ])
      return { failures: ended.filter(([, { kind }], i) => kind !== 'done' && recorded[i]), taken: taken.flat() }
    })
  }

  renew(claims: Held[]): Promise<Held[]> {
    return this.#connection.use(async ({ queue }) => {
      const extend = (claim: Held) => queue(claim.queue).getBackend().extendLock(claim.job.id, claim.token, this.#lease)
      const kept = await Promise.all(claims.map(extend))
      return claims.filter((_, index) => !kept[index])
    })
  }

  async freeKey({ queue: name, job: { id, deduplicationId: key } }: Held): Promise<void> {
    if (key) await this.#connection.use(({ queue }) => queue(name).getBackend().removeDeduplicationKey(key, id))
  }
}

async function hasReady(queue: Queue): Promise<boolean> {
  const backend = queue.getBackend()
  await backend.moveStalledJobsToWait()
  return (await backend.getCounts(['waiting', 'prioritized', 'delayed'], Date.now() + 1)).some(Boolean)
}

async function take(queue: Queue, name: string, count: number): Promise<Held[]> {
  const token = randomUUID()
  const replies = await Promise.all(Array.from({ length: count }, () => queue.getBackend().moveToActive(token)))
  const claims = replies.flatMap(([stored, id]) => {
    if (!stored) return []
    const job = queue.Job.fromJSON(queue, stored, id)
    const { data, offset = 0 } = job.data
    return { id, name: job.name, queue: name, data, attempts: job.attemptsStarted + offset, job, token }
  })

  // BullMQ puts a dead worker's jobs back all at once. The first may run now.
  const orphans = claims.filter(({ job }) => job.stalledCounter > (job.data.stalls ?? 0))
  for (const [index, claim] of orphans.entries()) {
    const attempts = claim.attempts - 1
    if (index > 0) await record(queue, claim, { kind: 'again', attempts, at: staggered(Date.now(), index, attempts) })
  }
  return claims.filter((claim) => orphans.indexOf(claim) < 1)
}

/** Tells whether the claim still held. */
function record(queue: Queue, { job, token }: Held, outcome: Outcome): Promise<boolean> {
  const backend = queue.getBackend()
  const held = (move: Promise<unknown>) => move.then(() => true, unlessRefused)
  if (outcome.kind === 'done') return held(backend.moveToCompleted(job, null, true, token, false))

  const now = Date.now()
  const payload: Payload = {
    data: job.data.data,
    at: outcome.kind === 'again' ? outcome.at : now,
    offset: outcome.attempts - job.attemptsStarted,
    stalls: job.stalledCounter,
    error: outcome.error ? errorText(outcome.error) : job.data.error,
  }
  const fieldsToUpdate = { data: JSON.stringify(payload) }
  return outcome.kind === 'failed'
    ? held(backend.moveToFailed(job, errorText(outcome.error), false, token, false, fieldsToUpdate))
    : held(backend.moveToDelayed(job.id, now, Math.max(payload.at - now, 0), token, { fieldsToUpdate }))
}
