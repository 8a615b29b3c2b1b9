/** Counts unfinished work, so that the app can wait for it before it closes. */
export class InFlight {
  #count = 0
  #waiting: (() => void)[] = []

  begin(): void {
    this.#count++
  }

  end(): void {
    if (--this.#count > 0 || this.#waiting.length === 0) return
    for (const resolve of this.#waiting.splice(0)) resolve()
  }

  /** Starts a task that nobody awaits. It must not reject. */
  run(task: () => Promise<void>): void {
    this.begin()
    task().finally(() => this.end())
  }

  /** Resolves when all is done, or at the deadline. */
  async done(deadline: number): Promise<void> {
    if (this.#count === 0) return
    let timer: NodeJS.Timeout | undefined
    await new Promise<void>((resolve) => {
      this.#waiting.push(resolve)
      timer = setTimeout(resolve, deadline - Date.now())
    })
    clearTimeout(timer)
  }
}
