import type { Context, Result } from '../../index.ts'

export interface StoredFile {
  /** Unguessable, and at most 64 characters long. */
  key: string
  name: string
  /** The media type, as found from the content. */
  type: string
  /** In bytes. */
  size: number
  createdAt: Date
}

export interface ImageOptions {
  width?: number
  height?: number
  /** `inside` keeps the whole picture, and `cover` crops it to fill both sides. Neither enlarges. */
  fit?: 'inside' | 'cover'
}

type Column = `${string}.${string}`

interface PutOptions {
  /** In place of a `File`'s own name. */
  name?: string
  /** Gives the file a `url`, at which anyone who has that may read it. */
  public?: boolean
  /** Where the site keeps the key, as `'table.column'`. The file is deleted once no row there has had it for a day. */
  heldBy?: Column | readonly Column[]
  /** Turns a picture upright, scales it and strips its metadata. Anything else throws a 422. */
  image?: ImageOptions
}

interface SendOptions {
  /** Has the browser save even a safe type: under the file's name, or the one given. */
  download?: boolean | string
  /** How many seconds the browser may keep the file without asking again. */
  maxAge?: number
}

/** As an optional column holds it. */
type Key = string | null | undefined

export interface Files {
  /**
   * Stores a file. It joins the caller's transaction.
   *
   *     const { key } = await app('files').put(data.poster, { public: true, heldBy: 'events.poster' })
   */
  put(content: Blob | Uint8Array, options?: PutOptions): Promise<StoredFile>
  get(key: Key): Promise<(StoredFile & { stream(): AsyncIterable<Uint8Array> }) | undefined>
  /** Whether there was such a file. Inside a transaction, its bytes go only after the commit. */
  delete(key: Key): Promise<boolean>
  /** The root-relative address of a public file. */
  url(key: string): string
  /** Answers with any file, or a 404. Check first that the visitor may have it. */
  send(c: Context, key: Key, options?: SendOptions): Promise<Result>
  /** Removes orphans, and gives their number. A running site does this by itself. */
  sweep(): Promise<number>
}
