// What a process does, while an app runs in it, about signals and about failures that nothing catches.

import { setTimeout as sleep } from 'node:timers/promises'
import { detached } from '../core/detached.ts'
import { toError } from '../core/errors.ts'
import type { Log } from '../core/log.ts'
import { scrub } from '../core/scrub.ts'
import type { ResolvedSettings } from '../core/settings.ts'

export interface RunningApp {
  settings: ResolvedSettings
  log: Log
  /** The request that the running code belongs to. */
  context(): { method: string; path: string } | undefined
  close(): Promise<void>
}

const apps = new Set<RunningApp>()
let exitCode: number | undefined

/** Looks after the process for this app, until the function that it gives is called. */
export function watchProcess(app: RunningApp): () => void {
  if (apps.add(app).size === 1) setListeners('on')
  return () => {
    if (apps.delete(app) && apps.size === 0 && exitCode === undefined) setListeners('off')
  }
}

function setListeners(how: 'on' | 'off'): void {
  const emitter: NodeJS.EventEmitter = process
  emitter[how]('SIGTERM', onSignal)[how]('SIGINT', onSignal)
  emitter[how]('unhandledRejection', onRejection)[how]('uncaughtExceptionMonitor', beforeException)
  const streams: NodeJS.EventEmitter[] = [process.stdout, process.stderr]
  for (const stream of streams) stream[how]('error', ignore)
}

/** Output that cannot be written is no reason to stop serving. */
function ignore(): void {}

function onSignal(): void {
  stop(0)
}

/** An unhandled rejection affects only its own promise, so the site keeps serving. A program's own handlers come first. */
function onRejection(reason: unknown): void {
  if (process.listenerCount('unhandledRejection') > 1) return
  if ((process as NodeJS.EventEmitter).emit('uncaughtException', toError(reason), 'unhandledRejection')) return
  report('A promise failed, and nothing awaited it.', reason)
}

/** Adds the kit's handler only once an exception is thrown, and only if the program has none of its own. */
function beforeException(): void {
  if (process.listenerCount('uncaughtException') > 0) return
  process.once('uncaughtException', (thrown) => {
    if (!report('An error was not caught, so the process is stopping.', thrown)) console.error(scrub(thrown, 5))
    stop(1)
  })
}

/** Logs the error, and says whether any app's log has shown it. */
function report(message: string, thrown: unknown): boolean {
  const app = [...apps].find(({ context }) => context()) ?? [...apps][0]
  const c = app?.context()
  app?.log.error(message, { request: c && `${c.method} ${c.path}`, error: toError(thrown) })
  return app !== undefined && app.settings.log !== 'silent'
}

/** A second signal changes nothing: Ctrl-C reaches a worker from the terminal and again from its supervisor. */
function stop(code: number): void {
  const isStopping = exitCode !== undefined
  exitCode ||= code
  if (isStopping) return
  // A service that never closes must not keep the process alive, and nor must a log that nobody reads.
  const seconds = Math.max(...[...apps].map(({ settings }) => settings.stopTimeout)) + 10
  setTimeout(() => process.exit(1), seconds * 1000)
  detached(async () => {
    await Promise.all([...apps].map((app) => app.close()))
    await Promise.race([new Promise((written) => process.stdout.write('', written)), sleep(1000)])
    process.exit(exitCode)
  })
}
