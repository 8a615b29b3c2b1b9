import { createReadStream, statSync } from 'node:fs'
import { basename, extname, isAbsolute } from 'node:path'
import { HttpError } from '../../core/errors.ts'
import type { Awaitable } from '../../core/flow.ts'
import { type Paths, splitAlias } from '../../core/paths.ts'
import { type Incoming, requestHeader } from '../request/incoming.ts'
import { allowsRange, isFresh, isStale, type Version } from './conditions.ts'
import { parseRange } from './ranges.ts'
import { BYTES, contentType, type Reply } from './reply.ts'
import { streamOf } from './streams.ts'

export interface FileOptions {
  /** An extension or a media type, in place of the one that the file's name implies. */
  type?: string
  /** Has the browser save the file: under its own name, or the one given. */
  download?: boolean | string
  /** How many seconds the browser may keep the file without asking again. */
  maxAge?: number
}

/** Data to send from memory or storage, such as a row in the database or an object in a bucket. */
export interface FileSource {
  name: string
  /** In bytes. */
  size: number
  /** An extension or a media type. Without one, the name decides. */
  type?: string
  /** Any text that changes whenever the bytes do. */
  etag?: string
  modified?: Date
  /** The bytes from `start` up to `end`, which is left out, as in `slice`. Called only for bytes that are sent. */
  read(start: number, end: number): Awaitable<Uint8Array | AsyncIterable<Uint8Array>>
}

interface Sendable extends Version {
  name: string
  size: number
  type: string
  read: FileSource['read']
  /** The content, where it is small enough to be kept in memory. */
  bytes?: Buffer
}

export interface FileInfo extends Sendable {
  path: string
  etag: string
}

type Exchange = Incoming & { response: Reply }

export function describeFile(path: string): FileInfo | undefined {
  try {
    const stats = statSync(path)
    if (!stats.isFile()) return undefined
    return {
      path,
      name: basename(path),
      size: stats.size,
      type: contentType(extname(path)) ?? BYTES,
      etag: `"${stats.size.toString(36)}-${Math.floor(stats.mtimeMs * 1000).toString(36)}"`,
      lastModified: stats.mtime.toUTCString(),
      read: (start, end) => createReadStream(path, { start, end: end - 1 }),
    }
  } catch {
    return undefined
  }
}

/** Whether a path has a dotfile or `..` in it. The `.well-known` folder is the one that is meant to be served. */
export function isHidden(path: string): boolean {
  return /(^|[/\\])\./.test(path.replace(/^\/?\.well-known\//, ''))
}

export function sendFile(c: Exchange, paths: Paths, from: string | FileSource, options: FileOptions = {}): Reply {
  const file = typeof from === 'string' ? findFile(paths, from) : describeSource(from)
  const { headers } = c.response
  const { type, download, maxAge } = options
  if (type) headers.set('content-type', contentType(type) ?? type)
  if (download) headers.set('content-disposition', attachment(download === true ? file.name : download))
  if (maxAge !== undefined) headers.set('cache-control', `private, max-age=${wholeSeconds(maxAge)}`)
  headers.fields['cache-control'] ??= 'private, no-cache'
  return answerWithFile(c, file)
}

/** Answers with a file or a range of it, or with a 304, 412 or 416. */
export function answerWithFile(c: Exchange, file: Sendable): Reply {
  const { response } = c
  const isPlainRead = response.status === 200 && (c.method === 'GET' || c.method === 'HEAD')
  const asked = isPlainRead ? requestHeader(c, 'range') : undefined
  const range = asked !== undefined && allowsRange(c, file) ? parseRange(asked, file.size) : undefined
  const { fields } = response.headers

  if (isPlainRead && isStale(c, file)) {
    response.omitBody(412)
  } else if (isPlainRead && isFresh(c, file)) {
    response.omitBody(304)
  } else if (range === 'unsatisfiable') {
    response.omitBody(416)
    fields['content-range'] = `bytes */${file.size}`
  } else {
    const { start, end } = range ?? { start: 0, end: file.size - 1 }
    response.fill(contentOf(file, start, end + 1), file.type)
    fields['content-length'] = String(end - start + 1)
    if (range) {
      response.status = 206
      fields['content-range'] = `bytes ${start}-${end}/${file.size}`
    }
  }
  if (file.etag) fields.etag = file.etag
  if (file.lastModified) fields['last-modified'] = file.lastModified
  fields['accept-ranges'] = 'bytes'
  return response
}

function findFile(paths: Paths, name: string): FileInfo {
  // A name often includes part of the URL, so it is not trusted.
  const isRefused = isAbsolute(name) ? /[/\\]\.\.[/\\]/.test(name) : isHidden(splitAlias(name)[1].replace(/^\.\//, ''))
  const path = isRefused ? undefined : isAbsolute(name) ? name : paths.find(name)
  const file = path && describeFile(path)
  if (!file) throw new HttpError(404)
  return file
}

function describeSource(source: FileSource): Sendable {
  const { name, size, etag, modified } = source
  if (!Number.isSafeInteger(size) || size < 0) {
    throw new RangeError(`The size of ${JSON.stringify(name)} must be its number of bytes, not ${typeof size} ${size}.`)
  }
  // A type that was stored with an upload is a visitor's text.
  const type = contentType(source.type || extname(name))
  const isQuoted = /^(W\/)?"[!#-~]*"$/.test(etag ?? '')
  return {
    name,
    size,
    type: type && /^[ -~]+$/.test(type) ? type : BYTES,
    etag: !etag || isQuoted ? etag : `"${encodeURIComponent(etag.toWellFormed())}"`,
    lastModified: modified?.toUTCString(),
    read: (start, end) => source.read(start, end),
  }
}

function contentOf(file: Sendable, start: number, end: number): Uint8Array | ReadableStream<Uint8Array> {
  if (file.bytes || start === end) return file.bytes?.subarray(start, end) ?? new Uint8Array()
  return streamOf(exactly(file, start, end))
}

/** Runs at the first read, so an answer that is never sent opens nothing. */
async function* exactly({ name, read }: Sendable, start: number, end: number): AsyncGenerator<Uint8Array> {
  const content = await read(start, end)
  let left = end - start
  for await (const chunk of content instanceof Uint8Array ? [content] : content) {
    left -= chunk.byteLength
    // The length has been promised, and a client would take a surplus for the start of its next answer.
    if (left < 0) break
    yield chunk
  }
  if (left === 0) return
  throw new Error(
    `Reading ${JSON.stringify(name)} from ${start} up to ${end} gave too ${left > 0 ? 'few' : 'many'} bytes.`,
  )
}

/** Caches ignore a fraction or an exponent, and need not count past 31 bits. */
function wholeSeconds(seconds: number): number {
  return seconds > 0 ? Math.min(Math.floor(seconds), 2 ** 31 - 1) : 0
}

/** An ASCII name for old clients, and the real one as RFC 8187 encodes it. */
function attachment(name: string): string {
  const plain = name.replace(/[^ -~]|["\\%]/gu, '_')
  const encoded = encodeURIComponent(name.toWellFormed()).replace(/['()*]/g, (c) => `%${c.charCodeAt(0).toString(16)}`)
  return `attachment; filename="${plain}"${plain === name ? '' : `; filename*=UTF-8''${encoded}`}`
}
