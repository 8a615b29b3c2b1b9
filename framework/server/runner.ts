import { AsyncLocalStorage } from 'node:async_hooks'
import cluster from 'node:cluster'
import { detached } from '../core/detached.ts'
import { toError } from '../core/errors.ts'
import type { Emitter } from '../core/events.ts'
import { type Awaitable, andThen, attempt } from '../core/flow.ts'
import type { InFlight } from '../core/in-flight.ts'
import type { Log } from '../core/log.ts'
import { checkSecret } from '../core/secret.ts'
import type { ResolvedSettings } from '../core/settings.ts'
import type { Connection } from '../http/request/connection.ts'
import { describeReach, type Handle, listen, originOf, type RunningServer } from './listen.ts'
import { type RunningApp, watchProcess } from './process.ts'
import { hearFromSupervisor, reportListening, untilPortIsClosed } from './workers.ts'

export interface RunOptions {
  /** 0 picks a free one. */
  port?: number
  host?: string
}

interface Dependencies {
  settings: ResolvedSettings
  log: Log
  events: Emitter
  handle: Handle
  inFlight: InFlight
  stopping: AbortController
  context: RunningApp['context']
  /** Closes the app's services, once no request needs them. */
  release(): Promise<void>
}

/** The life of an app: configured once, then serving, then closed. */
export class Runner {
  readonly #deps: Dependencies
  readonly #setUps: (() => unknown)[] = []
  readonly #servers: RunningServer[] = []
  /** Marks the requests that a set-up makes itself, which must not wait for that set-up to end. */
  readonly #settingUp = new AsyncLocalStorage<true>()
  #ready: Promise<void> | 'not yet' | 'yes' = 'not yet'
  #closed: Promise<void> | undefined
  #unwatchProcess: (() => void) | undefined

  constructor(deps: Dependencies) {
    this.#deps = deps
  }

  /** Where the app listens. Once it has started without listening, as for a job, it is where it would. */
  get origin(): string | undefined {
    const { host: address, port } = this.#deps.settings
    return this.#servers[0]?.origin ?? (this.#ready === 'yes' ? originOf({ address, port }) : undefined)
  }

  configure(setUp: () => unknown): void {
    if (this.#ready === 'yes') throw new Error('app.configure() is too late: the app has already started.')
    this.#setUps.push(setUp)
  }

  /** Runs what `configure` was given. A failure is permanent, because a half-configured app must never serve. */
  ready(): Awaitable<void> {
    if (this.#settingUp.getStore()) return undefined
    if (this.#ready === 'not yet')
      this.#ready = this.#setUps.length > 0 ? this.#settingUp.run(true, () => this.#setUp()) : 'yes'
    return this.#ready === 'yes' ? undefined : this.#ready
  }

  handle(request: Request, connection?: Connection): Awaitable<Response> {
    return andThen(this.ready(), () => this.#deps.handle(request, connection))
  }

  async run(options: RunOptions = {}): Promise<{ url: string }> {
    const { settings, log, events, handle, context } = this.#deps
    const { port = settings.port, host = settings.host } = options
    const isSupervisor = settings.workers > 1 && cluster.isPrimary
    const noSecret = checkSecret(settings)
    if (!isSupervisor) await this.ready()
    const offer = settings.workers > 1 ? hearFromSupervisor : undefined
    const server = isSupervisor
      ? await (await import('./supervisor.ts')).supervise(settings.workers, log)
      : await listen(handle, port, host, offer)
    if (this.#closed) {
      await server.stop(Date.now())
      throw new Error('The app is closed, so it cannot run.')
    }
    const url = server.origin + settings.basePath
    if (this.#servers.push(server) === 1) {
      this.#unwatchProcess = watchProcess({ settings, log, context, close: () => this.close() })
      await attempt(
        () => isSupervisor || detached(() => events.emit('app:listening', [url])),
        (error) => this.close().then(() => Promise.reject(error)),
      )
    }
    reportListening(server)
    if (cluster.isPrimary && settings.log !== 'silent') {
      console.log(`Listening on ${url}\n${describeReach(server.address)}`)
      if (noSecret) log.warn(noSecret.message)
    }
    return { url }
  }

  close(): Promise<void> {
    this.#closed ??= this.#close()
    return this.#closed
  }

  async #setUp(): Promise<void> {
    try {
      for (const setUp of this.#setUps) await setUp()
      this.#ready = 'yes'
    } finally {
      this.#settingUp.disable()
    }
  }

  async #close(): Promise<void> {
    const { settings, stopping, events, log, inFlight, release } = this.#deps
    const deadline = Date.now() + settings.stopTimeout * 1000
    const report = (event: string) => (error: unknown) =>
      log.error(`A "${event}" listener failed.`, { error: toError(error) })
    // First, so that a client which is told to go finds the port closed, and not closing.
    for (const server of this.#servers) await server.stopAccepting?.(deadline)
    // All at once, so that no module's last work waits for another's, or for the requests.
    const lastWork = events
      .listeners('app:stopping')
      .map((listener) => attempt(() => listener(deadline), report('app:stopping')))
    if (settings.workers > 1 && cluster.isWorker && this.#servers.length > 0) await untilPortIsClosed(deadline)
    stopping.abort()
    await Promise.all(this.#servers.map((server) => server.stop(deadline)))
    await inFlight.done(deadline)
    await Promise.all(lastWork)
    await attempt(() => events.emit('close', []), report('close'))
    await release()
    this.#unwatchProcess?.()
  }
}
