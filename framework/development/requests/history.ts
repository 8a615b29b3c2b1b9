import type { Entry } from './entry.ts'

const MAX_ENTRIES = 100
const MAX_BYTES = 10 * 1024 * 1024

/** The latest requests and jobs, in memory. */
export class History {
  readonly #entries = new Set<Entry>()

  /** Newest first. */
  get entries(): Entry[] {
    return [...this.#entries].reverse()
  }

  add(entry: Entry): void {
    this.#entries.add(entry)
    this.trim()
  }

  /** Drops the oldest until the rest fit. Call it whenever an entry has grown. */
  trim(): void {
    let bytes = [...this.#entries].reduce((sum, entry) => sum + entry.bytes, 0)
    for (const oldest of this.#entries) {
      if (this.#entries.size <= MAX_ENTRIES && bytes <= MAX_BYTES) return
      this.#entries.delete(oldest)
      bytes -= oldest.bytes
    }
  }
}
