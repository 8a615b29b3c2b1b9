// The parts of BullMQ and ioredis that are used, so that a site compiles without them.

/** A job's data in BullMQ. */
export interface Payload {
  data: string
  /** When it is due, or when it failed. */
  at: number
  /** Added to BullMQ's count of starts, it gives the attempts spent. */
  offset: number
  /** How many of its workers' deaths have been dealt with. */
  stalls?: number
  error?: string | undefined
}

export interface BullJob {
  id: string
  name: string
  data: Payload
  attemptsStarted: number
  stalledCounter: number
  deduplicationId?: string
  getState(): Promise<string>
  updateData(data: Payload): Promise<void>
  promote(): Promise<void>
  retry(): Promise<void>
}

export interface Queue {
  Job: { fromJSON(queue: Queue, stored: object, id: string): BullJob }
  addBulk(jobs: { name: string; data: Payload; opts: object }[]): Promise<unknown>
  getJob(id: string): Promise<BullJob | undefined>
  remove(id: string): Promise<number>
  toKey(name: string): string
  getBackend(): Backend
  on(event: 'error', listener: () => void): Queue
}

/** The steps that BullMQ's own Worker takes. */
interface Backend {
  getCounts(types: string[], dueBefore: number): Promise<number[]>
  getRanges(types: string[], first: number, last: number, isAscending: boolean): Promise<string[][]>
  moveToActive(token: string): Promise<[stored: object | null, id: string]>
  moveToCompleted(job: BullJob, result: null, remove: true, token: string, takeNext: false): Promise<unknown>
  moveToFailed(job: BullJob, why: string, remove: false, token: string, takeNext: false, set: object): Promise<unknown>
  moveToDelayed(id: string, now: number, delay: number, token: string, options: object): Promise<unknown>
  moveStalledJobsToWait(): Promise<unknown>
  extendLock(id: string, token: string, milliseconds: number): Promise<number>
  removeDeduplicationKey(key: string, id: string): Promise<unknown>
}

export interface Client {
  status: string
  commandQueue: { length: number }
  sadd(key: string, member: string): Promise<unknown>
  smembers(key: string): Promise<string[]>
  pttl(key: string): Promise<number>
  info(section: string): Promise<string>
  on(event: string, listener: (error: Error) => void): Client
  disconnect(reconnect?: boolean): void
}

export interface Packages {
  Queue: new (name: string, options: object) => Queue
  Redis: new (options: object) => Client
}

/** For `catch`. BullMQ gives a negative code where a job is gone, has moved on, or is another worker's. */
export function unlessRefused(error: { code?: unknown }): false {
  if (typeof error.code === 'number' && error.code < 0) return false
  throw error
}
