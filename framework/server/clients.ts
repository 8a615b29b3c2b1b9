import type { Server } from 'node:http'
import type { Socket } from 'node:net'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { HttpError } from '../core/errors.ts'
import type { Client, Connection } from '../http/request/connection.ts'

/** A body may take as long as it likes, so long as it never needs more than these seconds for these bytes. */
const PACE = { seconds: 300, bytes: 64 * 1024 }
const CHECK_SECONDS = 5

interface TrackedClient extends Client {
  /** The request whose body was last seen to move on, how far it had come, and the seconds since. */
  progress?: { request: Connection; bytesRead: number; waited: number }
}

/** A server's open connections. */
export class Clients {
  /** How many there have been. */
  accepted = 0
  readonly #open = new Map<Socket, TrackedClient>()
  readonly #server: Server

  constructor(server: Server) {
    this.#server = server
    server.on('connection', (socket) => {
      this.accepted++
      this.#open.set(socket, { newest: undefined, isClosing: false })
      socket.once('close', () => this.#open.delete(socket))
    })
    server.once('listening', () => {
      const timer = setInterval(() => this.#checkBodies(), CHECK_SECONDS * 1000).unref()
      server.once('close', () => clearInterval(timer))
    })
  }

  of(socket: Socket): Client | undefined {
    return this.#open.get(socket)
  }

  /** Closes those that neither wait for an answer nor have a request on its way, if it can tell which they are. */
  async closeIdle(): Promise<void> {
    const began = performance.now()
    await nextTurn()
    // What arrived while the process was busy is still unread, and its connection only looks idle.
    if (performance.now() - began > 25) return
    const sockets = [...this.#open.keys()]
    // To Node, a connection is idle even while the end of its answer waits to be sent.
    if (sockets.every((socket) => socket.writableLength === 0)) this.#server.closeIdleConnections()
    for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy()
  }

  closeAll(): void {
    for (const socket of this.#open.keys()) socket.destroy()
  }

  #checkBodies(): void {
    for (const [socket, client] of this.#open) {
      const { newest: request, progress } = client
      if (!request?.incoming || !request.outgoing) continue
      const { incoming, outgoing } = request
      // The rest of a body that has had its answer is only thrown away, and earns no more time.
      const hasMoved = !outgoing.writableEnded && socket.bytesRead >= (progress?.bytesRead ?? 0) + PACE.bytes

      if (incoming.complete) {
        client.progress = undefined
        if (outgoing.writableFinished) client.newest = undefined
      } else if (progress?.request !== request || hasMoved) {
        client.progress = { request, bytesRead: socket.bytesRead, waited: 0 }
      } else {
        progress.waited += CHECK_SECONDS
        if (progress.waited < PACE.seconds) continue
        if (!outgoing.headersSent) socket.write('HTTP/1.1 408 Request Timeout\r\nConnection: close\r\n\r\n')
        incoming.destroy(new HttpError(408, 'The body of the request stopped arriving.'))
      }
    }
  }
}
