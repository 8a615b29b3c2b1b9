import type { IncomingMessage, ServerResponse } from 'node:http'

/** What the Node adapter passes beside a request. */
export interface Connection {
  incoming?: IncomingMessage
  outgoing?: ServerResponse
  /** The kit's own server made this request, so nothing else has a hold on its body. */
  own?: boolean
}

/** Readies a connection for the moment its answer is sent. */
export function releaseConnection({ incoming, outgoing }: Connection, isStopping: boolean): void {
  if (!incoming || !outgoing) return
  if (isStopping) outgoing.shouldKeepAlive = false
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
