import type { FileRow } from '../schema.ts'

export type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>

/** Keeps bytes under names such as `3f/3fa9…`: one folder, and one name in it. */
export interface FileStore {
  readonly kind: FileRow['store']
  write(name: string, chunks: Chunks, size: number): Promise<void>
  /** From `start` up to `end`, which is left out and is greater. */
  read(name: string, start: number, end: number): AsyncIterable<Uint8Array>
  /** Does nothing if there is no such name. */
  remove(name: string): Promise<void>
  /** The whole names of what is in a folder. */
  list(folder: string): Promise<string[]>
}

/** Far below any server's packet limit, and quick for SQLite, which writes on the event loop. */
export const CHUNK = 256 * 1024

/** A blob's own `stream` may read ahead without limit. */
export async function* chunksOf(blob: Blob): AsyncGenerator<Uint8Array> {
  for (let start = 0; start < blob.size; start += CHUNK) {
    yield new Uint8Array(await blob.slice(start, start + CHUNK).arrayBuffer())
  }
}
