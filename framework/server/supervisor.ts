import cluster, { type Worker } from 'node:cluster'
import { once } from 'node:events'
import type { Log } from '../core/log.ts'
import type { RunningServer } from './listen.ts'
import { ECHO, PORT_CLOSED } from './workers.ts'

/** Runs the program `count` times over on one port, and replaces a worker that dies. */
export async function supervise(count: number, log: Log): Promise<RunningServer> {
  const workers = new Set<Worker>()
  const accepting = new Set<Worker>()
  const waiting: Worker[] = []
  let stopping = false
  let origin = ''
  let address = ''

  /** Resolves once the worker is listening. */
  function start(): Promise<void> {
    const worker = cluster.fork()
    workers.add(worker)
    return new Promise((resolve, reject) => {
      let isUp = false
      worker.on('message', (message) => {
        if (message === ECHO) worker.send(ECHO, () => {})
        if (message === PORT_CLOSED) {
          waiting.push(worker)
          leavePort(worker)
        }
        if (typeof message?.listeningOn !== 'string') return
        origin = message.listeningOn
        address = message.address
        isUp = true
        accepting.add(worker)
        resolve()
      })
      worker.once('exit', (code, signal) => {
        workers.delete(worker)
        leavePort(worker)
        if (!isUp) return reject(new Error('A worker stopped before it could listen. Its own message is above.'))
        if (stopping) return
        log.warn('A worker died, and is being replaced.', { worker: worker.process.pid, code, signal })
        replace()
      })
    })
  }

  /** The port closes with its last worker. One that stops alone has no others to wait for. */
  function leavePort(worker: Worker): void {
    accepting.delete(worker)
    if (stopping && accepting.size > 0) return
    for (const other of waiting.splice(0)) other.send(PORT_CLOSED, () => {})
  }

  /** The pause keeps a worker that cannot boot, say during an outage, from taking the whole machine. */
  function replace(): void {
    if (!stopping) start().catch(() => setTimeout(replace, 1000))
  }

  async function stop(deadline: number): Promise<void> {
    stopping = true
    const exits = [...workers].map((worker) => once(worker, 'exit'))
    const signal = (name: NodeJS.Signals) => {
      for (const worker of workers) worker.process.kill(name)
    }
    signal('SIGTERM')
    // Workers keep the same deadline themselves, and then need a moment to close their services.
    const timer = setTimeout(signal, deadline - Date.now() + 5000, 'SIGKILL')
    await Promise.allSettled(exits)
    clearTimeout(timer)
  }

  try {
    // One first, so that a fault which stops them all is reported once.
    await start()
    await Promise.all(Array.from({ length: count - 1 }, start))
  } catch (error) {
    await stop(Date.now())
    throw error
  }
  return { origin, address, stop }
}
