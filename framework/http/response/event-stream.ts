import { streamOf } from './streams.ts'

/** One server-sent event. Data that is not a string is sent as JSON. */
interface ServerEvent {
  data: unknown
  event?: string
  id?: string | number
  /** How many seconds the browser waits before it reconnects. */
  retry?: number
}

export type EventSource = (signal: AbortSignal) => AsyncIterable<ServerEvent | string>

/** In milliseconds. Proxies cut a connection that is quiet for a minute, and some for half of one. */
const HEARTBEAT = 15_000

/** The source's signal aborts when the client leaves or the app stops. */
export function eventStream(source: EventSource, stopping: AbortSignal): ReadableStream<Uint8Array> {
  const over = new AbortController()
  const abort = () => over.abort()

  async function* messages(): AsyncGenerator<string> {
    stopping.addEventListener('abort', abort)
    try {
      if (stopping.aborted) return
      for await (const event of source(over.signal)) {
        if (over.signal.aborted) return
        yield format(typeof event === 'string' ? { data: event } : event)
      }
    } catch (error) {
      if (!over.signal.aborted) throw error
    } finally {
      stopping.removeEventListener('abort', abort)
    }
  }
  return withHeartbeats(streamOf(messages(), { onCancel: abort }))
}

/** Sends a comment, which browsers ignore, for as long as the next event is awaited. */
function withHeartbeats(events: ReadableStream<Uint8Array>): ReadableStream<Uint8Array> {
  const reader = events.getReader()
  return new ReadableStream(
    {
      async pull(controller) {
        const timer = setInterval(() => controller.enqueue(Buffer.from(':\n\n')), HEARTBEAT).unref()
        const { done, value } = await reader.read().finally(() => clearInterval(timer))
        if (done) controller.close()
        else controller.enqueue(value)
      },
      cancel: () => reader.cancel(),
    },
    { highWaterMark: 0 },
  )
}

function format({ data, event, id, retry }: ServerEvent): string {
  const line = (name: string, value: unknown) =>
    value === undefined ? '' : `${name}: ${String(value).replace(/[\r\n]+/g, ' ')}\n`
  const text = typeof data === 'string' ? data : (JSON.stringify(data) ?? '')
  const lines = text.split(/\r\n|[\r\n]/).map((part) => line('data', part))
  return `${line('event', event)}${line('id', id)}${line('retry', retry && Math.round(retry * 1000))}${lines.join('')}\n`
}
