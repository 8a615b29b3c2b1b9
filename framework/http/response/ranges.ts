/** First and last byte, both included. */
interface ByteRange {
  start: number
  end: number
}

/** The range that a Range header asks for. A malformed header, or several ranges, gets the whole file: `undefined`. */
export function parseRange(header: string, size: number): ByteRange | 'unsatisfiable' | undefined {
  const [, first, last] = /^bytes\s*=\s*(\d*)-(\d*)$/i.exec(header.trim()) ?? []
  if (!first && !last) return undefined
  if (first && last && Number(last) < Number(first)) return undefined

  const start = first ? Number(first) : Math.max(size - Number(last), 0)
  const end = first && last ? Math.min(Number(last), size - 1) : size - 1
  return start <= end ? { start, end } : 'unsatisfiable'
}
