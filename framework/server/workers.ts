// What a worker tells and asks its supervisor.

import cluster from 'node:cluster'
import type { RunningServer } from './listen.ts'

export const ECHO = 'zest:echo'
export const PORT_CLOSED = 'zest:port-closed'

/** Tells the supervisor, if this process is a worker, that it is listening. */
export function reportListening({ origin, address }: RunningServer): void {
  if (cluster.isWorker) process.send?.({ listeningOn: origin, address })
}

/** Waiting connections are held by the supervisor, which hands over the next one before it echoes. */
export function hearFromSupervisor(deadline: number): Promise<void> {
  return echoOf(ECHO, deadline)
}

/** Until the other workers have left the port too, a client that came back could be accepted and then reset. */
export function untilPortIsClosed(deadline: number): Promise<void> {
  return echoOf(PORT_CLOSED, deadline)
}

/** Gives up halfway to the deadline, so that a process which is stuck leaves this one time to stop. */
function echoOf(word: string, deadline: number): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(hear, Math.max((deadline - Date.now()) / 2, 0), word)
    function hear(message: unknown): void {
      if (message !== word) return
      clearTimeout(timer)
      process.off('message', hear)
      resolve()
    }
    process.on('message', hear).send?.(word, undefined, undefined, () => {})
  })
}
