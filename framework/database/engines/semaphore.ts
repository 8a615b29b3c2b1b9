import { UnavailableError } from '../../core/errors.ts'

type Wake = (error?: Error) => void

/** Lets a number of holders in at once, and the rest in order of arrival. Nobody waits for ever. */
export class Semaphore {
  readonly #waiting = new Set<Wake>()
  readonly #returning = new Set<Wake>()
  readonly #seconds: number
  #free: number

  constructor(count: number, seconds: number) {
    this.#free = count
    this.#seconds = seconds
  }

  get isFull(): boolean {
    return this.#free === 0
  }

  take(): Promise<void> {
    return this.#join(this.#waiting, this.#seconds)
  }

  /** For one whose turn came to nothing: ahead of the rest, for what is left of their wait. */
  takeAgain(seconds: number): Promise<void> {
    return this.#join(this.#returning, seconds)
  }

  give(): void {
    const [next] = this.#returning.size > 0 ? this.#returning : this.#waiting
    if (next) next()
    else this.#free++
  }

  /** Runs `work` in a slot. */
  async with<T>(work: () => T | Promise<T>): Promise<T> {
    await this.take()
    try {
      return await work()
    } finally {
      this.give()
    }
  }

  turnAway(error: Error): void {
    for (const wake of [...this.#returning, ...this.#waiting]) wake(error)
  }

  async #join(queue: Set<Wake>, seconds: number): Promise<void> {
    if (!this.isFull) return void this.#free--
    await new Promise<void>((resolve, reject) => {
      const timer = setTimeout(() => wake(tooBusy(this.#seconds)), seconds * 1000)
      const wake: Wake = (error) => {
        clearTimeout(timer)
        queue.delete(wake)
        if (error) reject(error)
        else resolve()
      }
      queue.add(wake)
    })
  }
}

/** The wait for a connection or a lock ran out. */
export class BusyError extends UnavailableError {}

export function tooBusy(seconds: number): BusyError {
  return new BusyError(
    `The database stayed busy for ${seconds} s. Look for a slow transaction, or raise the source's "wait" option.`,
  )
}
