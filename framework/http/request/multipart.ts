import { once } from 'node:events'
import { openAsBlob } from 'node:fs'
import { appendFile, mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Readable } from 'node:stream'
import type { MIMEType } from 'node:util'
// Busboy's own layer on top of this splitter garbles every charset but UTF-8 and Latin-1.
import { Dicer } from '@fastify/busboy'
import { HttpError } from '../../core/errors.ts'
import {
  decodeBody,
  decodeField,
  type Limits,
  type Pair,
  parseType,
  tooLarge,
  tooMany,
  unescapeBytes,
  upload,
} from './fields.ts'

/** Header values, and so these names, hold one byte in each character. */
interface Head {
  name: string
  filename: string | undefined
  type: MIMEType | undefined
}

interface Part {
  stream: Readable
  head?: Head | undefined
  /** A field's value. */
  chunks: Buffer[]
  /** Where a file's content is spooled. */
  path?: string
}

/** Reads one multipart body. Its files stay on disk until `discard`. */
export class Multipart {
  readonly #limits: Limits
  readonly #used = { body: 0, upload: 0 }
  /** The bytes in the parts' names, which are held in memory like the fields' values. */
  #names = 0
  #folder: string | undefined

  constructor(limits: Limits) {
    this.#limits = limits
  }

  async read(chunks: AsyncIterable<Uint8Array>, type: MIMEType): Promise<Pair[]> {
    const boundary = type.params.get('boundary')
    if (!boundary || boundary.length > 200) throw broken('its Content-Type has no usable boundary')
    const parts = await this.#split(chunks, boundary)
    const declared = parts.find(({ head }) => head?.name === '_charset_')?.chunks.join('')
    const charset = type.params.get('charset') ?? (declared || undefined)
    return (await Promise.all(parts.map((part) => toPairs(part, charset)))).flat()
  }

  /** The bytes that are held in memory. */
  get held(): number {
    return this.#used.body + this.#names
  }

  async discard(): Promise<void> {
    if (this.#folder) await rm(this.#folder, { recursive: true, force: true })
  }

  /** Each chunk is stored before the next is read. That sets the pace, since the splitter's own pausing can stall. */
  async #split(chunks: AsyncIterable<Uint8Array>, boundary: string): Promise<Part[]> {
    const neverPausing = { boundary, partHwm: 2 ** 30 }
    const splitter = new Dicer(neverPausing).on('error', () => {})
    const parts: Part[] = []
    splitter.on('part', (stream: Readable) => {
      const part: Part = { stream, chunks: [] }
      parts.push(part)
      stream.on('error', () => {})
      stream.on('header', (headers) => {
        part.head = describe(headers)
        this.#names += (part.head?.name.length ?? 0) + (part.head?.filename?.length ?? 0)
      })
    })
    const isComplete = once(splitter, 'finish').then(
      () => true,
      () => false,
    )

    for await (const chunk of chunks) {
      const open = Math.max(parts.length - 1, 0)
      splitter.write(chunk)
      if (parts.length > this.#limits.fields) throw tooMany(this.#limits)
      if (this.#names > this.#limits.body) throw tooLarge(this.#limits, 'body')
      for (let i = open; i < parts.length; i++) await this.#store(parts[i] as Part, i)
    }
    splitter.end()
    if (!(await isComplete)) throw broken('it ends before its last boundary')
    return parts
  }

  async #store(part: Part, index: number): Promise<void> {
    const limit = part.head?.filename === undefined ? 'body' : 'upload'
    for (let bytes = part.stream.read(); bytes; bytes = part.stream.read()) {
      this.#used[limit] += bytes.length
      if (this.#used[limit] > this.#limits[limit]) throw tooLarge(this.#limits, limit)
      if (limit === 'body') {
        part.chunks.push(Buffer.from(bytes))
      } else {
        this.#folder ??= await mkdtemp(join(tmpdir(), 'zest-upload-'))
        part.path ??= join(this.#folder, String(index))
        await appendFile(part.path, bytes)
      }
    }
  }
}

function describe(headers: Record<string, string[] | undefined>): Head | undefined {
  // A disposition has the grammar of a media type, except that browsers send a backslash unescaped.
  const disposition = parseType(`x/${headers['content-disposition']?.[0]?.replace(/\\(?!"[^;])/g, '\\\\')}`)
  const name = disposition?.params.get('name')
  if (typeof name !== 'string') return undefined
  const extended = disposition?.params.get('filename*')?.replace(/^[^']*'[^']*'/, '')
  const filename = extended === undefined ? (disposition?.params.get('filename') ?? undefined) : unescapeBytes(extended)
  return { name, filename, type: parseType(headers['content-type']?.[0]) }
}

async function toPairs({ head, chunks, path }: Part, charset: string | undefined): Promise<Pair[]> {
  if (!head) throw broken('a part has no name')
  const { name, filename, type } = head
  const decode = (bytes: string) => decodeField(Buffer.from(bytes.replaceAll('%22', '"'), 'latin1'), charset)
  if (filename === undefined) {
    const declared = type?.params.get('charset') ?? charset
    // A part is a body of its own, and may be a file's text: `curl -F 'notes=<notes.txt'`.
    return [
      [decode(name), (declared && !/^utf/i.test(declared) ? decodeField : decodeBody)(Buffer.concat(chunks), declared)],
    ]
  }
  // A file input that was left empty.
  if (!filename && !path) return []
  const content = path ? [await openAsBlob(path)] : []
  return [[decode(name), upload(content, decode(filename), type?.essence ?? '')]]
}

function broken(reason: string): HttpError {
  return new HttpError(400, `The multipart body is broken: ${reason}.`)
}
