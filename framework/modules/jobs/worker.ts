import { setImmediate as breathe } from 'node:timers/promises'
import type { App } from '../../index.ts'
import type { Definitions, NewJob, Outcome } from './definitions.ts'
import type { Schedules } from './schedules.ts'
import type { Claim, Claims, Ended, Wanted } from './store.ts'

/** How often a worker looks for what other processes have added, and for what has come due. */
const LOOK_MILLISECONDS = 250

interface Dependencies {
  app: App
  definitions: Definitions
  claims: Claims
  schedules: Schedules
  concurrency: number
  lease: number
}

/** Runs jobs in this process. One loop does all of its work on the queue, a round at a time. */
export class Worker {
  readonly #deps: Dependencies
  readonly #running = new Map<Claim, AbortController>()
  /** Outcomes stay here until they are recorded, which may be after an outage. */
  readonly #ended: Ended[] = []
  readonly #reports = new Set<Promise<void>>()
  /** The queues that may have a job ready. */
  readonly #stocked = new Set<string>()
  readonly #drains = new Set<{ resolve(): void; reject(error: unknown): void }>()
  /** The queues that it serves. An empty list stands for all. */
  #serving: string[] | undefined
  #stopped = false
  #isPastDeadline = false
  #isDown = false
  #lookedAt = -Infinity
  #renewedAt = -Infinity
  #loop: Promise<void> | undefined
  #isWanted = false
  #interrupt: (() => void) | undefined

  constructor(deps: Dependencies) {
    this.#deps = deps
  }

  serve(queues: string[] = []): void {
    this.#serving = queues
    this.#start()
  }

  /** A job that this process has added need not wait for the next look. */
  notice({ queue, at }: NewJob): void {
    if (at > Date.now()) return
    this.#stocked.add(queue)
    this.#wake()
  }

  drain(): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#drains.add({ resolve, reject })
      this.#start()
    })
  }

  /** Takes no more jobs, lets those that run finish until the deadline, and hands back the rest. */
  async stop(deadline: number): Promise<void> {
    this.#stopped = true
    this.#wake()
    const timer = setTimeout(() => {
      this.#isPastDeadline = true
      for (const control of this.#running.values()) control.abort(new Error('The app is stopping.'))
    }, deadline - Date.now())
    await this.#loop
    clearTimeout(timer)
  }

  #start(): void {
    this.#wake()
    this.#loop ??= this.#deps.app.detach(() => this.#work())
  }

  #wake(): void {
    this.#isWanted = true
    this.#interrupt?.()
  }

  get #isBusy(): boolean {
    return this.#running.size > 0 || this.#ended.length > 0 || this.#reports.size > 0
  }

  async #work(): Promise<void> {
    do {
      await this.#rest()
      const drains = [...this.#drains]
      try {
        const isEmpty = await this.#round(drains.length > 0)
        if (isEmpty) for (const drain of drains) this.#drains.delete(drain) && drain.resolve()
        this.#isDown = false
      } catch (error) {
        for (const drain of drains) this.#drains.delete(drain) && drain.reject(error)
        if (!this.#isDown) this.#deps.app.log.warn('Jobs wait until their queue answers.', { error })
        this.#isDown = true
        // What could not be recorded runs again when its lease ends.
        if (this.#isPastDeadline) this.#ended.length = 0
      }
    } while (this.#isBusy || this.#drains.size > 0 || (this.#serving && !this.#stopped))
    this.#loop = undefined
  }

  /** Even a busy worker lets requests in between rounds, and jobs that end together are recorded together. */
  async #rest(): Promise<void> {
    if (!this.#isWanted) {
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, LOOK_MILLISECONDS)
        this.#interrupt = () => resolve(clearTimeout(timer))
      })
      this.#interrupt = undefined
    }
    await breathe()
    this.#isWanted = false
  }

  /** Tells whether a look found nothing to do. */
  async #round(isDraining: boolean): Promise<boolean> {
    await this.#renew()
    const wasBusy = this.#isBusy
    const isTaking = !this.#stopped && (isDraining || this.#serving !== undefined)
    const isTimeToLook = performance.now() - this.#lookedAt >= LOOK_MILLISECONDS / 2 || (isDraining && !wasBusy)
    if (isTaking && isTimeToLook) await this.#look(isDraining)

    const wanted = isTaking && !this.#stopped ? this.#vacancies(isDraining ? [] : (this.#serving ?? [])) : []
    if (wanted.length > 0 || this.#ended.length > 0) await this.#exchange(wanted)
    if (isTaking && isTimeToLook) await this.#deps.schedules.addDue(isDraining)
    if (isDraining && wasBusy && !this.#isBusy) this.#wake()
    return !wasBusy && !this.#isBusy && !this.#isWanted
  }

  async #renew(): Promise<void> {
    const { claims, lease } = this.#deps
    if (!this.#isBusy) this.#renewedAt = performance.now()
    if (performance.now() - this.#renewedAt < (lease * 1000) / 3) return
    const began = performance.now()
    // Those that have ended too, or the next look would free a job that has blocked the loop and then succeeded.
    for (const lost of await claims.renew([...this.#running.keys(), ...this.#ended.map(([claim]) => claim)])) {
      this.#running.get(lost)?.abort(new Error('The lease has ended, and the job has passed to another worker.'))
    }
    this.#renewedAt = began
  }

  async #look(isDraining: boolean): Promise<void> {
    this.#lookedAt = performance.now()
    const { queues, isBehind } = await this.#deps.claims.look(isDraining)
    for (const queue of queues) this.#stocked.add(queue)
    if (!isBehind) return
    this.#lookedAt = -Infinity
    this.#wake()
  }

  #vacancies(only: string[]): Wanted {
    const running = [...this.#running.keys()]
    return [...this.#stocked]
      .filter((queue) => only.length === 0 || only.includes(queue))
      .map((queue): [string, number] => [
        queue,
        this.#deps.concurrency - running.filter((job) => job.queue === queue).length,
      ])
      .filter(([, count]) => count > 0)
  }

  async #exchange(wanted: Wanted): Promise<void> {
    const { claims, definitions } = this.#deps
    const ended = [...this.#ended]
    // Taken off first, so that a job which is added meanwhile puts its queue back.
    for (const [queue] of wanted) this.#stocked.delete(queue)
    const { failures, taken } = await claims.exchange(ended, wanted)
    this.#ended.splice(0, ended.length)

    for (const [queue, count] of wanted) {
      if (taken.filter((claim) => claim.queue === queue).length === count) this.#stocked.add(queue)
    }
    for (const claim of taken) void this.#run(claim)
    for (const [claim, outcome] of failures)
      this.#report(definitions.report({ ...claim, id: String(claim.id) }, outcome))
  }

  /** A slow listener must not hold up the loop, but the app waits for it before it closes. */
  #report(reporting: Promise<void>): void {
    this.#reports.add(reporting)
    void reporting.then(() => this.#reports.delete(reporting) && this.#wake())
  }

  async #run(claim: Claim): Promise<void> {
    const { claims, definitions } = this.#deps
    const control = new AbortController()
    this.#running.set(claim, control)
    if (this.#stopped) control.abort(new Error('The app is stopping.'))
    const outcome = await claims.freeKey(claim).then(
      () => definitions.run(claim, control),
      (): Outcome => ({ kind: 'again', attempts: claim.attempts - 1, at: Date.now() }),
    )
    this.#running.delete(claim)
    this.#ended.push([claim, outcome])
    this.#wake()
  }
}
