import { AsyncLocalStorage } from 'node:async_hooks'
import { unknownName } from './errors.ts'
import { andThen, attempt, isPromise } from './flow.ts'

export interface ServiceOptions<T> {
  /** Releases the service when the app closes, if it was ever built. */
  close?: (service: Awaited<T>) => unknown
}

interface Entry extends ServiceOptions<unknown> {
  name: string
  fresh?: boolean
  factory: () => unknown
  built?: { value: unknown }
  /** While the factory runs: the entries that it has asked for. */
  needs?: Set<Entry> | undefined
}

/** Named things that are built on first use, once. The app has one for services and one for helpers. */
export class Container {
  readonly #kind: string
  readonly #entries = new Map<string, Entry>()
  /** Tells which factory is asking, even after it has awaited. */
  readonly #asking = new AsyncLocalStorage<Entry>()
  readonly #building = new Set<Entry>()
  readonly #ready: Entry[] = []

  constructor(kind: 'service' | 'helper') {
    this.#kind = kind
  }

  register(name: string, factory: () => unknown, options?: ServiceOptions<never>): void {
    if (this.#entries.get(name)?.built) {
      throw new Error(`The ${this.#kind} "${name}" is already in use. Replace it before its first use.`)
    }
    this.#entries.set(name, { ...(options as ServiceOptions<unknown>), name, factory })
  }

  get(name: string): unknown {
    const entry = this.#entries.get(name)
    if (!entry) {
      throw unknownName(this.#kind, name, this.#entries.keys(), `Register one with app.${this.#kind}(name, factory).`)
    }
    if (entry.fresh) return entry.factory()
    if (this.#building.size > 0) this.#refuseCycle(entry)
    return entry.built ? entry.built.value : this.#build(entry)
  }

  /** Closes the newest first, since it may still need the older ones. One failure does not spare the rest. */
  async close(report: (error: unknown) => void): Promise<void> {
    await Promise.allSettled([...this.#building].map((entry) => entry.built?.value))
    for (let entry = this.#ready.pop(); entry; entry = this.#ready.pop()) {
      const { close, built } = entry
      await attempt(async () => close?.(await built?.value), report)
    }
  }

  #build(entry: Entry): unknown {
    entry.needs = new Set()
    this.#building.add(entry)
    const value = attempt(
      () =>
        andThen(this.#asking.run(entry, entry.factory), (service) => {
          this.#finish(entry)
          this.#ready.push(entry)
          return service
        }),
      (error) => {
        this.#finish(entry)
        delete entry.built
        throw error
      },
    )
    entry.built = { value }
    // A caller that drops the promise must not bring the process down.
    if (isPromise(value)) value.then(undefined, () => {})
    return value
  }

  #finish(entry: Entry): void {
    entry.needs = undefined
    this.#building.delete(entry)
    // While it is enabled, a storage slows every promise in the process.
    if (this.#building.size === 0) this.#asking.disable()
  }

  #refuseCycle(wanted: Entry): void {
    const asker = this.#asking.getStore()
    if (!asker?.needs) return
    const chain = chainBetween(wanted, asker)
    if (chain) throw new Error(`These ${this.#kind}s need each other: ${[...chain, wanted.name].join(' → ')}.`)
    asker.needs.add(wanted)
  }
}

/** Calls a factory, or builds a class. */
export function instantiate<Argument>(classOrFactory: (argument: Argument) => unknown, argument: Argument): unknown {
  return isClass(classOrFactory) ? Reflect.construct(classOrFactory, [argument]) : classOrFactory(argument)
}

/** Whether a value was written with the `class` keyword, unlike functions and the classes built into Node. */
export function isClass(value: unknown): boolean {
  return typeof value === 'function' && /^class\b/.test(Function.prototype.toString.call(value))
}

function chainBetween(from: Entry, to: Entry): string[] | undefined {
  if (from === to) return [to.name]
  for (const next of from.needs ?? []) {
    const rest = chainBetween(next, to)
    if (rest) return [from.name, ...rest]
  }
  return undefined
}
