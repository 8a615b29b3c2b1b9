import { UnavailableError } from '../../core/errors.ts'

/** Lets a number of holders in at once, and the rest in order of arrival. Nobody waits for ever. */
export class Semaphore {
  readonly #waiting = new Set<(error?: Error) => void>()
  readonly #seconds: number
  #free: number

  constructor(count: number, seconds: number) {
    this.#free = count
    this.#seconds = seconds
  }

  get isFull(): boolean {
    return this.#free === 0
  }

  async take(): Promise<void> {
    if (!this.isFull) return void this.#free--
    await new Promise<void>((resolve, reject) => {
      const timer = setTimeout(() => wake(tooBusy(this.#seconds)), this.#seconds * 1000)
      const wake = (error?: Error) => {
        clearTimeout(timer)
        this.#waiting.delete(wake)
        if (error) reject(error)
        else resolve()
      }
      this.#waiting.add(wake)
    })
  }

  give(): void {
    const [next] = this.#waiting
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
    for (const wake of this.#waiting) wake(error)
  }
}

/** The wait for a connection or a lock ran out. */
export class BusyError extends UnavailableError {}

export function tooBusy(seconds: number): BusyError {
  return new BusyError(
    `The database stayed busy for ${seconds} s. Look for a slow transaction, or raise the source's "wait" option.`,
  )
}
