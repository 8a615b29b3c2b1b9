import { createWriteStream, openAsBlob } from 'node:fs'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { MIMEType } from 'node:util'
// Busboy's own layer on top of this splitter garbles every charset but UTF-8 and Latin-1.
import { Dicer } from '@fastify/busboy'
import { HttpError } from '../core/errors.ts'
import { decodeSent, type Limits, type Pair, tooLarge, tooMany } from './fields.ts'

/** Header values, and so these names, hold one byte in each character. */
interface PartHead {
  name: string
  filename: string | undefined
  type: MIMEType | undefined
}

type Part = PartHead & { content: Buffer | Blob }

/** Reads one multipart body. Its files stay on disk until `discard`. */
export class Multipart {
  readonly #limits: Limits
  readonly #used = { body: 0, upload: 0 }
  #folder: Promise<string> | undefined

  constructor(limits: Limits) {
    this.#limits = limits
  }

  async read(chunks: AsyncIterable<Uint8Array>, type: MIMEType): Promise<Pair[]> {
    const boundary = type.params.get('boundary')
    if (!boundary || boundary.length > 200) throw broken('its Content-Type has no usable boundary')
    const parts = await this.#split(chunks, boundary)
    const field = parts.find(({ name }) => name === '_charset_')?.content
    const charset = type.params.get('charset') ?? (Buffer.isBuffer(field) ? field.toString() || undefined : undefined)
    return parts.flatMap((part) => toPair(part, charset))
  }

  async discard(): Promise<void> {
    if (this.#folder) await rm(await this.#folder, { recursive: true, force: true })
  }

  async #split(chunks: AsyncIterable<Uint8Array>, boundary: string): Promise<Part[]> {
    const splitter = new Dicer({ boundary })
    const streams: Readable[] = []
    const parts: Promise<Part>[] = []
    const failed = new AbortController()

    splitter.on('error', () => failed.abort(broken('it ends before its last boundary')))
    splitter.on('part', (stream: Readable) => {
      stream.on('error', () => failed.abort(broken('it ends inside a part')))
      if (streams.push(stream) > this.#limits.fields) failed.abort(tooMany(this.#limits))
      if (failed.signal.aborted) return
      const part = this.#readPart(stream, parts.length)
      part.catch((error) => failed.abort(error))
      parts.push(part)
    })

    try {
      await feed(splitter, chunks, failed.signal)
      return await Promise.all(parts)
    } catch (error) {
      const cause = failed.signal.reason ?? error
      for (const stream of streams) stream.destroy()
      await Promise.allSettled(parts)
      throw cause
    }
  }

  async #readPart(stream: Readable, index: number): Promise<Part> {
    const head = describe(await headersOf(stream))
    if (head.filename === undefined) {
      const chunks: Buffer[] = []
      for await (const chunk of this.#counted(stream, 'body')) chunks.push(chunk)
      return { ...head, content: Buffer.concat(chunks) }
    }
    this.#folder ??= mkdtemp(join(tmpdir(), 'zest-upload-'))
    const path = join(await this.#folder, String(index))
    await pipeline(this.#counted(stream, 'upload'), createWriteStream(path))
    return { ...head, content: await openAsBlob(path) }
  }

  async *#counted(stream: Readable, limit: 'body' | 'upload'): AsyncGenerator<Buffer> {
    for await (const chunk of stream) {
      this.#used[limit] += chunk.length
      if (this.#used[limit] > this.#limits[limit]) throw tooLarge(this.#limits, limit)
      yield chunk
    }
  }
}

/** Writes at the splitter's pace. After a failure or the last boundary it never calls back, hence the races. */
async function feed(splitter: Dicer, chunks: AsyncIterable<Uint8Array>, failed: AbortSignal): Promise<void> {
  let wake = () => {}
  let finished = false
  failed.addEventListener('abort', () => wake())
  splitter.once('finish', () => {
    finished = true
    wake()
  })
  const step = async (start: (done: () => void) => void) => {
    if (!finished && !failed.aborted) {
      await new Promise<void>((resolve) => {
        wake = resolve
        start(resolve)
      })
    }
    failed.throwIfAborted()
  }
  for await (const chunk of chunks) await step((done) => splitter.write(chunk, () => done()))
  await step(() => splitter.end())
}

function headersOf(stream: Readable): Promise<Record<string, string[] | undefined>> {
  return new Promise((resolve, reject) => {
    const fail = () => reject(broken('a part has no headers'))
    // `read(0)` lets a part that has nothing in it reach its end.
    stream.once('header', resolve).once('close', fail).once('end', fail).read(0)
  })
}

function describe(headers: Record<string, string[] | undefined>): PartHead {
  // A disposition has the grammar of a media type, except that browsers send a backslash unescaped.
  const disposition = parseType(`x/${headers['content-disposition']?.[0]?.replace(/\\(?!"[^;])/g, '\\\\')}`)
  const name = disposition?.params.get('name')
  if (typeof name !== 'string') throw broken('a part has no name')
  const extended = disposition?.params.get('filename*')?.replace(/^[^']*'[^']*'/, '')
  const filename = extended === undefined ? (disposition?.params.get('filename') ?? undefined) : unescape(extended)
  return { name, filename, type: parseType(headers['content-type']?.[0]) }
}

function toPair({ name, filename, type, content }: Part, charset: string | undefined): Pair[] {
  const decode = (bytes: string) => decodeSent(Buffer.from(bytes.replaceAll('%22', '"'), 'latin1'), charset)
  if (Buffer.isBuffer(content)) return [[decode(name), decodeSent(content, type?.params.get('charset') ?? charset)]]
  // A file input that was left empty.
  if (!filename && content.size === 0) return []
  return [[decode(name), new File([content], baseName(decode(filename ?? '')), { type: type?.essence ?? '' })]]
}

function baseName(path: string): string {
  const name = path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1).replace(/\p{Cc}/gu, '')
  return /^\.{0,2}$/.test(name) ? 'upload' : name
}

export function parseType(header: string | undefined): MIMEType | undefined {
  try {
    return header ? new MIMEType(header) : undefined
  } catch {
    return undefined
  }
}

function broken(reason: string): HttpError {
  return new HttpError(400, `The multipart body is broken: ${reason}.`)
}
