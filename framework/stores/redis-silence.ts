/** What is watched of an ioredis client, so that a site compiles without that package. */
interface Client {
  status: string
  stream?: { bytesRead: number; destroy(error: Error): unknown }
  commandQueue: { length: number }
  on(event: 'connecting', listener: () => void): unknown
}

/** Milliseconds of silence after which Redis counts as down. */
const PATIENCE = 1500
const TICK = 250

/**
 * Breaks a connection on which an answer is overdue, until the function that it returns is called. ioredis's own
 * time-outs go by the clock, and blame Redis for a pause of this process. This counts ticks.
 */
export function watchRedis(client: Client, toConnect = PATIENCE, toAnswer = PATIENCE): () => void {
  let silence = 0
  let received = 0
  client.on('connecting', () => {
    silence = 0
  })
  const timer = setInterval(() => {
    const { status, stream, commandQueue } = client
    if (!stream) return
    const patience = status === 'connecting' ? toConnect : commandQueue.length > 0 && toAnswer
    silence = patience && stream.bytesRead === received ? silence + TICK : 0
    received = stream.bytesRead
    if (patience && silence > patience) stream.destroy(new Error(`No answer in ${patience} ms.`))
  }, TICK).unref()
  return () => clearInterval(timer)
}
