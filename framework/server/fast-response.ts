import { ServerResponse } from 'node:http'

/**
 * Node's response, with a cheaper way to send a whole text. Its own `end` hands the system a list of two pieces, the
 * second of them empty, which for a small answer costs more than the routing does.
 */
export class FastResponse extends ServerResponse {
  override end(...args: unknown[]): this {
    const { socket } = this
    const [text] = args
    const isWhole = args.length === 1 && typeof text === 'string' && this.headersSent && !this.chunkedEncoding
    if (!isWhole || !socket || this.writableEnded) return super.end(...(args as []))
    // Corked by the caller, or `write` would wait for the next tick.
    socket.cork()
    this.write(text)
    socket.uncork()
    return super.end()
  }
}
