import { once } from 'node:events'
import { createServer } from 'node:http'
import { type AddressInfo, Server as NetServer, type Socket } from 'node:net'
import { getRequestListener } from '@hono/node-server'
import { errorCode } from '../core/errors.ts'
import type { Awaitable } from '../core/flow.ts'
import type { Connection } from '../http/request/connection.ts'

export interface Listening {
  /** Such as `http://127.0.0.1:3000`. */
  origin: string
  /** Stops accepting, lets requests in flight finish, and cuts off what is left at the deadline. */
  stop(deadline: number): Promise<void>
}

export type Handle = (request: Request, connection?: Connection) => Awaitable<Response>

export async function listen(handle: Handle, port: number, host: string): Promise<Listening> {
  const server = createServer(
    getRequestListener(
      (request, { incoming, outgoing }) => handle(request, { incoming, outgoing, own: true } as Connection),
      // The adapter gives an unread body half a second, then resets the connection. See releaseConnection.
      { hostname: 'localhost', autoCleanupIncoming: false },
    ),
  )
  // Longer than the minute for which proxies keep a connection, so that they never write to one that is closing.
  server.keepAliveTimeout = 65_000
  const sockets = new Set<Socket>()
  server.on('connection', (socket) => {
    sockets.add(socket)
    socket.once('close', () => sockets.delete(socket))
  })

  await once(server.listen(port, host), 'listening').catch((error) => {
    throw explain(error, port, host)
  })

  return {
    origin: originOf(server.address() as AddressInfo),
    async stop(deadline) {
      // The HTTP server's own close drops idle connections at once, along with requests that are on their way.
      const closed = new Promise((resolve) => NetServer.prototype.close.call(server, resolve))
      const sweep = setInterval(() => {
        server.closeIdleConnections()
        for (const socket of sockets) if (socket.bytesRead === 0 || Date.now() >= deadline) socket.destroy()
      }, 250)
      await closed
      clearInterval(sweep)
      server.close()
    },
  }
}

export function originOf({ address, port }: { address: string; port: number }): string {
  const host = address === '0.0.0.0' || address === '::' ? 'localhost' : address
  return `http://${host.includes(':') ? `[${host}]` : host}:${port}`
}

function explain(error: unknown, port: number, host: string): unknown {
  const code = errorCode(error)
  if (code === 'EADDRINUSE') return new Error(`Port ${port} is in use: stop what is using it, or set PORT to another.`)
  if (code === 'EACCES')
    return new Error(`Port ${port} needs more rights than this user has: set PORT to 1024 or above.`)
  if (code === 'EADDRNOTAVAIL' || code === 'ENOTFOUND' || code === 'EAI_AGAIN') {
    return new Error(`"${host}" is not an address of this machine: set HOST to one that is, or to 0.0.0.0.`)
  }
  return error
}
