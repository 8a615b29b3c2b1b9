/** How much may wait for a reader that has stalled. */
const MAX_WAITING = 8 * 1024 * 1024

/** Writes lines to standard output. Those that it cannot take are counted, and `notice` words the count once it can. */
export function createOutput(notice: (dropped: number) => string): (line: string) => void {
  let dropped = 0
  let isStalled = false
  const afterLine = afterWriting(1)

  function afterWriting(lines: number): (error?: Error | null) => void {
    return (error) => {
      if (!error) return
      dropped += lines
      // The stream is about to emit the error too, which with no listener would end the process.
      if (process.stdout.listenerCount('error') === 0) process.stdout.once('error', () => {})
    }
  }

  function resume(): void {
    const count = dropped
    // A disk that fills up leaves half a line.
    const start = isStalled ? '' : '\n'
    dropped = 0
    isStalled = false
    process.stdout.write(start + notice(count), afterWriting(count))
  }

  return (line) => {
    if (!isStalled && process.stdout.writableLength > MAX_WAITING) {
      isStalled = true
      process.stdout.once('drain', resume)
    }
    if (isStalled) return void dropped++
    if (dropped > 0) resume()
    process.stdout.write(line, afterLine)
  }
}
