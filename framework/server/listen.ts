import { once } from 'node:events'
import { createServer } from 'node:http'
import { type AddressInfo, Server as NetServer } from 'node:net'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { getRequestListener } from '@hono/node-server'
import { errorCode } from '../core/errors.ts'
import type { Awaitable } from '../core/flow.ts'
import type { Connection } from '../http/request/connection.ts'
import { Clients } from './clients.ts'
import { FastResponse } from './fast-response.ts'

export interface RunningServer {
  /** Such as `http://127.0.0.1:3000`. */
  origin: string
  /** The address that is bound, such as `0.0.0.0`. */
  address: string
  /** Takes in the connections that are already waiting, which a closed port would reset, and then no more. */
  stopAccepting?(deadline: number): Promise<void>
  /** Lets requests in flight finish, and cuts off what is left at the deadline. */
  stop(deadline: number): Promise<void>
}

export type Handle = (request: Request, connection?: Connection) => Awaitable<Response>

/** The most connections that the system keeps waiting for a server of Node's. */
const BACKLOG = 512

/** `offer` resolves once a connection that was waiting, if there was one, has been offered to this process. */
export async function listen(
  handle: Handle,
  port: number,
  host: string,
  offer: (deadline: number) => Promise<void> = afterPoll,
): Promise<RunningServer> {
  let closed: Promise<unknown> | undefined

  function receive(request: Request, { incoming, outgoing }: Connection): Awaitable<Response> {
    const client = incoming && clients.of(incoming.socket)
    // Its answer could not be sent, and the client knows to ask again, so it must not take effect.
    if (client?.isClosing) return new Response(null, { status: 503 })
    const connection = { incoming, outgoing, own: true, client }
    if (client) client.newest = connection
    // The pause lets the parser find any request that is pipelined behind this one.
    return closed ? nextTurn().then(() => handle(request, connection)) : handle(request, connection)
  }

  const server = createServer(
    // Node's limit on a whole request would end a slow upload. Clients ends only one that has stalled.
    { requestTimeout: 0, headersTimeout: 60_000, ServerResponse: FastResponse },
    getRequestListener(
      (request, connection) => receive(request, connection as Connection),
      // The adapter gives an unread body half a second, then resets the connection. See releaseConnection.
      { hostname: 'localhost', autoCleanupIncoming: false },
    ),
  )
  // Longer than proxies keep a connection (Caddy, two minutes), so that they never write to one that is closing.
  server.keepAliveTimeout = 125_000
  const clients = new Clients(server)

  function closePort(): Promise<unknown> {
    // The HTTP server's own close drops idle connections at once, along with requests that are on their way.
    closed ??= new Promise((resolve) => NetServer.prototype.close.call(server, resolve))
    return closed
  }

  await once(server.listen(port, host), 'listening').catch((error) => {
    throw explain(error, port, host)
  })
  const bound = server.address() as AddressInfo

  return {
    origin: originOf(bound),
    address: bound.address,
    async stopAccepting(deadline) {
      const enough = clients.accepted + BACKLOG
      for (let seen = -1; seen < clients.accepted && clients.accepted < enough && Date.now() < deadline; ) {
        seen = clients.accepted
        await offer(deadline)
      }
      closePort()
    },
    async stop(deadline) {
      const sweep = setInterval(() => (Date.now() < deadline ? clients.closeIdle() : clients.closeAll()), 250)
      await closePort()
      clearInterval(sweep)
      server.close()
    },
  }
}

/** Two turns of the event loop, because the first may end before it polls for new connections. */
async function afterPoll(): Promise<void> {
  await nextTurn()
  await nextTurn()
}

/** Who can reach a server that is bound to this address, for the person who started it. */
export function describeReach(address: string): string {
  if (/^(::ffff:)?127\.|^::1$/.test(address)) {
    return 'Only this machine can reach it. In a container, or to open it to the network, set HOST=0.0.0.0.'
  }
  const where = address === '0.0.0.0' || address === '::' ? 'every address of this machine' : address
  return `It is open to the network, on ${where}.`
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
