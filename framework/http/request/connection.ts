import type { IncomingMessage, ServerResponse } from 'node:http'

/** What the Node adapter passes beside a request. */
export interface Connection {
  incoming?: IncomingMessage
  outgoing?: ServerResponse
  /** The kit's own server made this request, so nothing else has a hold on its body. */
  own?: boolean
  client?: Client | undefined
}

/** What the kit's own server knows of a socket, which may carry many requests. */
export interface Client {
  newest: Connection | undefined
  /** An answer has said that it is the last. */
  isClosing: boolean
}

/** Readies a connection for the moment its answer is sent. */
export function releaseConnection(connection: Connection, isStopping: boolean): void {
  const { incoming, outgoing, client } = connection
  if (!incoming || !outgoing) return
  // To close after an earlier one would lose the answers to the requests that are pipelined behind it.
  if (isStopping && client?.newest === connection) {
    client.isClosing = true
    outgoing.shouldKeepAlive = false
  }
  if (incoming.method === 'GET' || incoming.complete) return

  // A client that sends everything before it reads would lose the answer if we closed on the rest of its body.
  const mustClose = !outgoing.shouldKeepAlive
  outgoing.shouldKeepAlive = true
  outgoing.once('finish', () => {
    const { socket } = incoming
    if (mustClose && incoming.complete) socket.end()
    else if (mustClose) incoming.once('end', () => socket.end())
    incoming.removeAllListeners('data').removeAllListeners('readable')
    incoming.on('data', () => {}).resume()
  })
}
