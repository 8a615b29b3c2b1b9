import type { Named, NameIn } from '../core/names.ts'
import { cookieName, enforce } from '../core/setting-checks.ts'
import { deletePath, hasPath, isTree, type PathIn, readPath, type ValueAt, writePath } from '../core/tree.ts'
import { checkJson, type SessionState } from './state.ts'

/**
 * Declare what a site keeps in its session, and `read` and `write` have types.
 *
 *     declare module '#framework' {
 *       interface SessionData { userId: number }
 *     }
 */
// biome-ignore lint/suspicious/noEmptyInterface: a site augments it
export interface SessionData {}

/** The same for flash values: `interface FlashData { notice: string }`. */
// biome-ignore lint/suspicious/noEmptyInterface: a site augments it
export interface FlashData {}

type Key = PathIn<SessionData> | (string & {})
/** Any key may be missing, whatever its declaration says. */
type Value<K extends string> = ValueAt<SessionData, K> | undefined
type Flash<K> = Named<FlashData, K> | undefined

/** Finds a session by its cookie's name. Asking for one to change throws once the sessions have been saved. */
export interface SessionStates {
  state(name: string, purpose: 'read' | 'change'): SessionState
  /** Nothing is saved, and no flash is read. */
  isFrozen: boolean
}

/** `c.session`, also `app('session')`: what the site remembers of a visitor. It keeps JSON values, and copies them. */
export class Session {
  readonly #states: SessionStates
  readonly #defaultName: string
  #name: string

  constructor(states: SessionStates, name: string) {
    this.#states = states
    this.#defaultName = name
    this.#name = name
  }

  /** Optional. Selects the session in the cookie of this name for the rest of the request; no name selects the usual. */
  init(name?: string): void {
    this.#name = enforce(cookieName, name ?? this.#defaultName, 'The name of a session')
  }

  /** A copy of the value, or the fallback where there is none. A `/` in the key walks into values. */
  read<K extends Key>(key: K): Value<K>
  read<K extends Key, F>(key: K, fallback: F): unknown extends Value<K> ? unknown : Exclude<Value<K>, undefined> | F
  read(key: string, fallback?: unknown): unknown {
    const value = readPath(this.#states.state(this.#name, 'read').data.values, key)
    return value === undefined ? fallback : copy(value)
  }

  /** Keeps a copy of the value. What JSON would lose, such as a Date, is refused. */
  write<K extends Key>(key: K, value: NoInfer<Value<K>>): void {
    this.#put('values', key, value)
  }

  delete(key: Key): void {
    this.#put('values', key, undefined)
  }

  /** Reads a flash value and removes it. */
  flash<K extends NameIn<FlashData>>(key: K): Flash<K>
  /** Keeps a value until it is read, usually by the page after a redirect. */
  flash<K extends NameIn<FlashData>>(key: K, value: NoInfer<Flash<K>>): void
  flash(key: string, ...given: unknown[]): unknown {
    if (given.length > 0) return this.#put('flash', key, given[0])
    const state = this.#states.state(this.#name, 'read')
    if (this.#states.isFrozen || !hasPath(state.data.flash, key)) return undefined
    const value = readPath(state.data.flash, key)
    state.edit((data) => deletePath(data.flash, key))
    return value
  }

  /** Moves the data to a new id and ends the old one. Call it at sign-in, so that a planted cookie is worth nothing. */
  regenerate(): void {
    this.#states.state(this.#name, 'change').ended ??= 'regenerated'
  }

  /** Ends the session. Anything written afterwards starts a new one. */
  destroy(): void {
    this.#states.state(this.#name, 'change').destroy()
  }

  /** For a request that a page makes on its own: it sees no flash, and the session is neither saved nor renewed. */
  freeze(): void {
    this.#states.isFrozen = true
  }

  #put(part: 'values' | 'flash', key: string, value: unknown): void {
    const state = this.#states.state(this.#name, 'change')
    if (value !== undefined) checkJson(value, [key])
    const kept = copy(value)
    state.edit((data) => (kept === undefined ? deletePath(data[part], key) : writePath(data[part], key, copy(kept))))
  }
}

function copy(value: unknown): unknown {
  return isTree(value) ? JSON.parse(JSON.stringify(value)) : value
}
