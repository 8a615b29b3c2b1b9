import { createReadStream, statSync } from 'node:fs'
import { basename, extname, isAbsolute } from 'node:path'
import { HttpError } from '../../core/errors.ts'
import { type Paths, splitAlias } from '../../core/paths.ts'
import type { Incoming } from '../request/incoming.ts'
import { type ByteRange, parseRange } from './ranges.ts'
import { contentType, type Reply } from './reply.ts'
import { streamOf } from './streams.ts'

export interface FileOptions {
  /** An extension or a media type, in place of the one that the file's name implies. */
  type?: string
  /** Has the browser save the file: under its own name, or the one given. */
  download?: boolean | string
  /** How many seconds the browser may keep the file without asking again. */
  maxAge?: number
}

export interface FileInfo {
  path: string
  size: number
  type: string
  etag: string
  lastModified: string
  /** The content, where it is small enough to be kept in memory. */
  bytes?: Buffer
}

type Exchange = Incoming & { response: Reply }

export function describeFile(path: string): FileInfo | undefined {
  try {
    const stats = statSync(path)
    if (!stats.isFile()) return undefined
    return {
      path,
      size: stats.size,
      type: contentType(extname(path)) ?? 'application/octet-stream',
      etag: `"${stats.size.toString(36)}-${Math.floor(stats.mtimeMs * 1000).toString(36)}"`,
      lastModified: stats.mtime.toUTCString(),
    }
  } catch {
    return undefined
  }
}

/** Whether a path has a dotfile or `..` in it. The `.well-known` folder is the one that is meant to be served. */
export function isHidden(path: string): boolean {
  return /(^|[/\\])\./.test(path.replace(/^\/?\.well-known\//, ''))
}

export function sendFile(c: Exchange, paths: Paths, name: string, options: FileOptions = {}): Reply {
  // A name often has part of the URL in it.
  const isRefused = isAbsolute(name) ? /[/\\]\.\.[/\\]/.test(name) : isHidden(splitAlias(name)[1].replace(/^\.\//, ''))
  const path = isRefused ? undefined : isAbsolute(name) ? name : paths.find(name)
  const file = path && describeFile(path)
  if (!file) throw new HttpError(404)

  const { headers } = c.response
  const { type, download, maxAge } = options
  if (type) headers.set('content-type', contentType(type) ?? type)
  if (download) headers.set('content-disposition', attachment(download === true ? basename(file.path) : download))
  if (maxAge !== undefined) headers.set('cache-control', `private, max-age=${maxAge}`)
  headers.fields['cache-control'] ??= 'private, no-cache'
  return answerWithFile(c, file)
}

/** Answers with a file, a range of it, or 304. */
export function answerWithFile(c: Exchange, file: FileInfo): Reply {
  const { response } = c
  const isPlainRead = response.status === 200 && (c.method === 'GET' || c.method === 'HEAD')
  const range = isPlainRead ? requestedRange(c, file) : undefined
  const { fields } = response.headers

  if (isPlainRead && isFresh(c, file)) {
    response.status = 304
  } else if (range === 'unsatisfiable') {
    response.reset(416)
    fields['content-range'] = `bytes */${file.size}`
  } else {
    const { start, end } = range ?? { start: 0, end: file.size - 1 }
    response.fill(contentOf(file, start, end), file.type)
    fields['content-length'] = String(end - start + 1)
    if (range) {
      response.status = 206
      fields['content-range'] = `bytes ${start}-${end}/${file.size}`
    }
  }
  fields.etag = file.etag
  fields['last-modified'] = file.lastModified
  fields['accept-ranges'] = 'bytes'
  response.made = response
  return response
}

function contentOf({ path, bytes }: FileInfo, start: number, end: number): Uint8Array | ReadableStream<Uint8Array> {
  if (bytes || end < start) return bytes?.subarray(start, end + 1) ?? new Uint8Array()
  // Opened at the first read, so an answer that is never sent holds no descriptor.
  return streamOf(
    (async function* () {
      yield* createReadStream(path, { start, end })
    })(),
  )
}

function isFresh(c: Incoming, { etag, lastModified }: FileInfo): boolean {
  const tags = c.sent('if-none-match')
  if (tags !== undefined) return tags.trim() === '*' || tags.includes(etag)
  const since = c.sent('if-modified-since')
  return since !== undefined && Date.parse(lastModified) <= Date.parse(since)
}

function requestedRange(c: Incoming, file: FileInfo): ByteRange | 'unsatisfiable' | undefined {
  const header = c.sent('range')
  if (header === undefined) return undefined
  const version = c.sent('if-range') ?? file.etag
  return version === file.etag || version === file.lastModified ? parseRange(header, file.size) : undefined
}

/** An ASCII name for old clients, and the real one as RFC 8187 encodes it. */
function attachment(name: string): string {
  const plain = name.replace(/[^ -~]|["\\%]/gu, '_')
  const encoded = encodeURIComponent(name.toWellFormed()).replace(/['()*]/g, (c) => `%${c.charCodeAt(0).toString(16)}`)
  return `attachment; filename="${plain}"${plain === name ? '' : `; filename*=UTF-8''${encoded}`}`
}
