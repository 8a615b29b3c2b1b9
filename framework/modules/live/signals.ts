import { randomBytes } from 'node:crypto'
import { setImmediate, setTimeout as sleep } from 'node:timers/promises'
import type { App } from '../../index.ts'

/** Takes messages to every process of the site. */
export interface Transport {
  send(message: string): Promise<void>
  /** Yields an empty list once it listens, then the messages as they come. It throws rather than miss one. */
  listen(signal: AbortSignal): AsyncIterable<string[]>
  close?(): void
}

/** It is told how many listeners in this process were woken with it. */
type Listener = (crowd: number) => unknown

const EVERY_KEY = '*'
const KEYS_PER_MESSAGE = 100
const MAX_UNSENT = 10_000
const WOKEN_AT_ONCE = 200
/** Milliseconds between tries in an outage, and the longest that a caller waits for the transport. */
const PATIENCE = 1000

/** Tells the listeners of a key, here and in other processes, that it was published. No outage reaches a caller. */
export class Signals {
  /** Settles once no later signal can be missed. */
  started: Promise<unknown> = Promise.resolve()
  readonly #app: App
  readonly #transport: Transport
  /** A message is the id of its sender, then keys. */
  readonly #id = randomBytes(6).toString('base64url')
  readonly #listeners = new Map<string, Set<Listener>>()
  readonly #closed = new AbortController()
  readonly #failing = new Set<'sent' | 'received'>()
  #unsent = new Set<string>()
  #sending: Promise<void> | undefined
  #listening: AbortController | undefined

  constructor(app: App, transport: Transport) {
    this.#app = app
    this.#transport = transport
  }

  async publish(key: string): Promise<void> {
    this.#unsent.add(key)
    if (this.#unsent.size > MAX_UNSENT) this.#unsent = new Set([EVERY_KEY])
    this.#app.detach(() => {
      this.#sending ??= this.#send()
      void this.#deliver([key])
    })
    if (!this.#failing.has('sent')) await waitBriefly(this.#sending)
  }

  subscribe(keys: string[], listener: Listener): () => void {
    for (const key of keys) this.#listeners.set(key, (this.#listeners.get(key) ?? new Set()).add(listener))
    if (!this.#listening && !this.#closed.signal.aborted) {
      this.#listening = new AbortController()
      const { signal } = this.#listening
      this.started = new Promise<void>((resolve) => this.#app.detach(() => this.#listen(signal, resolve)))
    }
    return () => {
      for (const key of keys) {
        const listeners = this.#listeners.get(key)
        if (listeners?.delete(listener) && listeners.size === 0) this.#listeners.delete(key)
      }
      if (this.#listeners.size > 0) return
      this.#listening?.abort()
      this.#listening = undefined
    }
  }

  async close(): Promise<void> {
    this.#listening?.abort()
    this.#closed.abort()
    await waitBriefly(this.#sending)
    this.#transport.close?.()
  }

  /** One message at a time, so keys that are published meanwhile share the next. */
  async #send(): Promise<void> {
    const { signal } = this.#closed
    while (this.#unsent.size > 0) {
      const keys = [...this.#unsent].slice(0, KEYS_PER_MESSAGE)
      for (const key of keys) this.#unsent.delete(key)
      try {
        await this.#transport.send([this.#id, ...keys].join(' '))
        this.#failing.delete('sent')
      } catch (error) {
        this.#warn('sent', error)
        if (signal.aborted) break
        for (const key of keys) this.#unsent.add(key)
        await pause(signal)
      }
    }
    this.#sending = undefined
  }

  async #listen(signal: AbortSignal, start: () => void): Promise<void> {
    for (let hasMissed = false; !signal.aborted; await pause(signal)) {
      try {
        for await (const messages of this.#transport.listen(signal)) {
          if (signal.aborted) break
          start()
          this.#failing.delete('received')
          const others = messages.map((message) => message.split(' ')).filter(([id]) => id !== this.#id)
          await this.#deliver(hasMissed ? [EVERY_KEY] : others.flatMap(([, ...keys]) => keys))
          hasMissed = false
        }
      } catch (error) {
        if (!signal.aborted) this.#warn('received', error)
      }
      hasMissed = true
      start()
    }
  }

  async #deliver(keys: string[]): Promise<void> {
    const wanted = keys.includes(EVERY_KEY) ? this.#listeners.keys() : new Set(keys)
    const woken = new Set([...wanted].flatMap((key) => [...(this.#listeners.get(key) ?? [])]))
    const wake = async (listener: Listener) => listener(woken.size)
    for (const [index, listener] of [...woken].entries()) {
      // Writing to thousands of streams in one go would hold up every request.
      if (index > 0 && index % WOKEN_AT_ONCE === 0) await setImmediate()
      wake(listener).catch((error) => this.#app.log.error('A live listener failed.', { error }))
    }
  }

  #warn(what: 'sent' | 'received', error: unknown): void {
    if (!this.#failing.has(what)) this.#app.log.warn(`Live signals cannot be ${what} just now.`, { error })
    this.#failing.add(what)
  }
}

function pause(signal: AbortSignal): Promise<void> {
  return sleep(PATIENCE, undefined, { signal, ref: false }).catch(() => {})
}

async function waitBriefly(work: Promise<void> | undefined): Promise<void> {
  let timer: NodeJS.Timeout | undefined
  await Promise.race([work, new Promise((resolve) => (timer = setTimeout(resolve, PATIENCE)))])
  clearTimeout(timer)
}
