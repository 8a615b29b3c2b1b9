// What the rest of the module needs from the place where jobs are kept: the table, or Redis.

import type { Job, JobState } from './api.ts'
import type { Attempt, NewJob, Outcome } from './definitions.ts'

export interface JobBackend {
  store: JobStore
  claims: Claims
}

/** The site's side. */
export interface JobStore {
  add(job: NewJob): Promise<void>
  /** At least the first `count` jobs, in the order of these states. */
  list(states: JobState[], count: number): Promise<Job[]>
  retry(id: string): Promise<boolean>
  discard(id: string): Promise<boolean>
}

export type Claim = Attempt & { id: number | string; queue: string }
export type Ended<C = Claim> = [claim: C, outcome: Outcome]
export type Wanted = [queue: string, count: number][]
/** The failures are those that still were the caller's to record. */
export type Exchanged<C = Claim> = { failures: Ended<C>[]; taken: C[] }

/** The workers' side. Only the holder of a job's current claim can change it. */
export interface Claims<C extends Claim = Claim> {
  /** Frees the jobs whose lease has ended, and gives the queues that have one ready. If behind, it should look again. */
  look(isDraining: boolean): Promise<{ queues: string[]; isBehind: boolean }>
  /** Records how jobs ended, and takes new ones. */
  exchange(ended: Ended<C>[], wanted: Wanted): Promise<Exchanged<C>>
  /** Extends the leases, and gives the claims that have been lost. */
  renew(claims: C[]): Promise<C[]>
  /** Lets another job with the same key be added. */
  freeKey(claim: C): Promise<void>
}

/**
 * When each job of a dead worker is due. One of them may have killed it, and were they to run together again, that
 * one would use up the others' attempts.
 */
export function staggered(now: number, index: number, attempts: number): number {
  return now + index * attempts * 500
}
