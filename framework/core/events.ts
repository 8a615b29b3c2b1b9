import { type Awaitable, andThen, firstAnswer } from './flow.ts'

type Listener = (...args: never[]) => unknown

/** Listeners by event name. The app adds the types, from its `Events` interface. */
export class Emitter {
  /** Each list is replaced and never changed, so a listener may unsubscribe while it runs. */
  readonly #listeners = new Map<string, readonly { listener: Listener; priority: number }[]>()

  on(event: string, listener: Listener, priority = 0): () => void {
    const entry = { listener, priority }
    const list = () => this.#listeners.get(event) ?? []
    this.#listeners.set(
      event,
      [...list(), entry].sort((a, b) => b.priority - a.priority),
    )
    return () => {
      this.#listeners.set(
        event,
        list().filter((other) => other !== entry),
      )
    }
  }

  has(event: string): boolean {
    return Boolean(this.#listeners.get(event)?.length)
  }

  /** For an event that has its own rule for calling them. */
  listeners(event: string): ((...args: unknown[]) => unknown)[] {
    return (this.#listeners.get(event) ?? []).map(({ listener }) => listener as () => unknown)
  }

  /** Calls the listeners in turn, until one returns `false`. */
  emit(event: string, args: readonly unknown[]): Awaitable<unknown> {
    const list = this.#listeners.get(event)
    return (
      list &&
      firstAnswer(list, ({ listener }) =>
        andThen(listener(...(args as never[])), (result) => (result === false ? result : undefined)),
      )
    )
  }
}
