// `await` for code that is usually synchronous. A promise costs more than a simple request does, so these make
// one only when a step has really returned one.

export type Awaitable<T> = T | Promise<T>

export function isPromise<T>(value: Awaitable<T>): value is Promise<T> {
  return typeof (value as Promise<T> | null | undefined)?.then === 'function'
}

/** `next(await value)` */
export function andThen<T, R>(value: Awaitable<T>, next: (value: T) => Awaitable<R>): Awaitable<R> {
  return isPromise(value) ? value.then(next) : next(value)
}

/** `try { return await work() } catch (error) { return recover(error) }` */
export function attempt<T>(work: () => Awaitable<T>, recover: (error: unknown) => Awaitable<T>): Awaitable<T> {
  try {
    const result = work()
    return isPromise(result) ? result.then(undefined, recover) : result
  } catch (error) {
    return recover(error)
  }
}

/** The kit's one rule for flow: asks each item in turn, until one gives something other than `undefined`. */
export function firstAnswer<T, R>(
  items: readonly T[],
  ask: (item: T) => Awaitable<R | undefined>,
  from = 0,
): Awaitable<R | undefined> {
  for (let i = from; i < items.length; i++) {
    const answer = ask(items[i] as T)
    if (isPromise(answer)) {
      if (i === items.length - 1) return answer
      return answer.then((late) => (late === undefined ? firstAnswer(items, ask, i + 1) : late))
    }
    if (answer !== undefined) return answer
  }
  return undefined
}

/** The body of an async function, written as a generator: `yield` stands for `await`. */
export type Task<T> = Generator<unknown, T, unknown>

/** Runs a task, synchronously until it yields a promise. */
export function runTask<T>(task: Task<T>, step = task.next()): Awaitable<T> {
  for (; !step.done; step = task.next(step.value)) {
    if (!isPromise(step.value)) continue
    return step.value.then(
      (value) => runTask(task, task.next(value)),
      (error) => runTask(task, task.throw(error)),
    )
  }
  return step.value
}
