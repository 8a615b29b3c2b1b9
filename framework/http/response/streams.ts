import { AsyncLocalStorage } from 'node:async_hooks'
import { Readable } from 'node:stream'
import { setImmediate } from 'node:timers/promises'

interface StreamHooks {
  /** Runs when the reader leaves, before the source is told to end. */
  onCancel?: () => void
  /** Takes a failure of the source. Unless it throws in turn, the stream just ends. */
  onError?: (error: unknown) => void
}

/**
 * Any source of text or bytes as a byte stream. It reads only on demand, so a slow client slows the source, and it
 * reads inside the request that made it, so a generator can still use `app('session')`.
 */
export function streamOf(source: AsyncIterable<unknown>, hooks: StreamHooks = {}): ReadableStream<Uint8Array> {
  const inRequest = AsyncLocalStorage.snapshot()
  const { next, end } = open(source)
  let cancelled = false
  return new ReadableStream(
    {
      async pull(controller) {
        try {
          const { done, value } = await inRequest(next)
          if (!done && !cancelled) return controller.enqueue(toBytes(value))
        } catch (error) {
          end().catch(() => {})
          if (!cancelled && !hooks.onError) throw error
          if (!cancelled) hooks.onError?.(error)
        }
        if (!cancelled) controller.close()
      },
      cancel() {
        cancelled = true
        hooks.onCancel?.()
        // Not awaited: a generator that is waiting for something ends only when that arrives.
        end().catch(() => {})
      },
    },
    { highWaterMark: 0 },
  )
}

/** A `Response` shows even a short text only as a stream. This gives back its bytes, so that its length is known. */
export async function wholeIfReady(
  stream: ReadableStream<Uint8Array>,
): Promise<Uint8Array | ReadableStream<Uint8Array>> {
  const [probe, rest] = stream.tee()
  const reader = probe.getReader()
  const reads = Promise.all([reader.read(), reader.read()]).catch(() => undefined)
  const [first, second] = (await Promise.race([reads, setImmediate(undefined)])) ?? []
  reader.cancel().catch(() => {})
  return second?.done ? toBytes(first?.value ?? '') : rest
}

/** Streams are ended by their own methods: an iterator's `return` waits for a pending read, and skips an unread stream. */
function open(source: AsyncIterable<unknown>): {
  next: () => Promise<{ done?: boolean; value?: unknown }>
  end: () => Promise<unknown>
} {
  if (source instanceof ReadableStream) {
    const reader = source.getReader()
    return { next: () => reader.read(), end: () => reader.cancel() }
  }
  const iterator = source[Symbol.asyncIterator]()
  // A Node stream that fails before the first read would otherwise crash the process. The read reports it.
  if (source instanceof Readable) source.on('error', () => {})
  return {
    next: () => iterator.next(),
    end: async () => (source instanceof Readable ? source.destroy() : iterator.return?.()),
  }
}

function toBytes(chunk: unknown): Uint8Array {
  if (chunk instanceof Uint8Array) return chunk
  if (typeof chunk === 'string') return Buffer.from(chunk)
  throw new TypeError(`A stream must give text or bytes, not a value of type ${typeof chunk}.`)
}
