import type { Config } from '../config.ts'
import { type Backend, type Client, unreachable } from './client.ts'

/** What a new connection has learnt: which server it reached, and the backends that are at work there. */
export interface ServerActivity extends Backend {
  working: unknown[]
}

/** An answer that is awaited. */
interface PendingAnswer {
  fail(error: Error): void
  /** What the socket had sent before the question. */
  bytesWritten: number
  /** When the server was first seen not to be working on it, and what the socket had received by then. */
  unseen?: { since: number; bytesRead: number } | undefined
}

/** A connection whose answers can be given up on, since a driver would wait for a silent server for ever. */
export class ServerConnection {
  readonly client: Client
  backend: Backend | undefined
  /** A new one for each question. */
  wait: PendingAnswer | undefined
  readonly #config: Config

  constructor(client: Client, config: Config) {
    this.client = client
    this.#config = config
  }

  /** Settles as the answer does, unless its `wait` is failed first. */
  ask<T>(question: (client: Client) => Promise<T>): Promise<T> {
    return new Promise((resolve, fail) => {
      const wait = { fail, bytesWritten: this.client.socket().bytesWritten }
      const answer = question(this.client)
      this.wait = wait
      const end = () => {
        if (this.wait === wait) this.wait = undefined
      }
      answer.finally(end).then(resolve, fail)
    })
  }

  /** Also fails after a silence of `connectWait`. A far server needs many round trips, and each gets that long. */
  askPromptly<T>(question: (client: Client) => Promise<T>): Promise<T> {
    const { connectWait } = this.#config
    let received = 0
    // Counts ticks and not the clock, so that a pause of this process is not blamed on the server.
    let ticks = 0
    const timer = setInterval(() => {
      const { bytesRead } = this.client.socket()
      ticks = bytesRead === received ? ticks + 1 : 0
      received = bytesRead
      if (ticks < connectWait * 10) return
      this.wait?.fail(unreachable(`no answer in ${connectWait} s (the source's "connectWait" option)`))
    }, 100)
    return this.ask(question).finally(() => clearInterval(timer))
  }

  /** Whether probes have shown for long enough that nobody is working on the answer. In doubt, it is alive. */
  isDead(activity: ServerActivity): boolean {
    const { backend, wait } = this
    if (!backend || !wait) return false
    const isSameServer = backend.server === activity.server
    // Another server knows nothing of this backend. But a new primary means that the old one has been replaced.
    if (!isSameServer && !(backend.isPrimary && activity.isPrimary)) return false
    if (isSameServer && activity.working.includes(backend.id)) {
      wait.unseen = undefined
      return false
    }
    const { bytesRead, bytesWritten } = this.client.socket()
    if (!wait.unseen || wait.unseen.bytesRead !== bytesRead) wait.unseen = { since: performance.now(), bytesRead }
    // A large question may still be on its way, at as little as 10 kB a second.
    const sending = (bytesWritten - wait.bytesWritten) / 10_000
    const seconds = sending + (isSameServer ? this.#config.connectWait : this.#config.wait)
    return performance.now() - wait.unseen.since >= seconds * 1000
  }
}
