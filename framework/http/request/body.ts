import type { MIMEType } from 'node:util'
import { HttpError } from '../../core/errors.ts'
import type { Awaitable } from '../../core/flow.ts'
import type { Context } from '../context.ts'
import { streamOf } from '../response/streams.ts'
import {
  cleanJson,
  decodeBody,
  jsonSizes,
  type Limits,
  nest,
  parseType,
  tooLarge,
  tooMany,
  upload,
  urlEncodedPairs,
} from './fields.ts'
import { type ParseOptions, requestHeader } from './incoming.ts'
import { holdMemory } from './memory.ts'

const FORM = 'application/x-www-form-urlencoded'
const MULTIPART = 'multipart/form-data'

/** Fills `c.body` from a form, multipart or JSON body. Any other is left to `c.req`, within the upload limit. */
export function parseBody(c: Context, options: ParseOptions): Awaitable<undefined> {
  if (c.method === 'GET' || c.method === 'HEAD') return
  const type = parseType(requestHeader(c, 'content-type'))
  const form = c.request.bodyUsed && (type?.essence === FORM || type?.essence === MULTIPART) && c.req.bodyCache.formData
  if (form) return adoptForm(c, form, options)
  if (type?.essence === MULTIPART) return parseMultipart(c, type, options)
  if (type && (type.essence === FORM || /^(.+\+)?json$/.test(type.subtype))) return parseText(c, type, options)

  const chunks = bodyOf(c, options.settings.limits, 'upload')
  c.replay = () => streamOf(chunks)
}

/** Lets a form, which can only POST, ask for PUT, PATCH or DELETE. */
export function overrideMethod(c: Context): undefined {
  if (c.method !== 'POST') return
  const asked = c.body._method ?? (c.request.url.includes('_method=') ? c.query._method : undefined)
  const method = typeof asked === 'string' ? asked.trim().toUpperCase() : ''
  if (method === 'PUT' || method === 'PATCH' || method === 'DELETE') c.method = method
}

async function parseText(c: Context, type: MIMEType, { settings, sanitizers }: ParseOptions): Promise<undefined> {
  refuseCompressed(c)
  const chunks: Uint8Array[] = []
  for await (const chunk of bodyOf(c, settings.limits, 'body')) chunks.push(chunk)
  const bytes = Buffer.concat(chunks)
  c.replay = () => bytes

  const charset = type.params.get('charset') ?? undefined
  if (type.essence === FORM) {
    const isMarked = /^(efbbbf|fffe|feff)/.test(bytes.toString('hex', 0, 3))
    const raw = (isMarked ? Buffer.from(decodeBody(bytes)) : bytes).toString('latin1')
    c.body = nest(urlEncodedPairs(raw, settings.limits, isMarked ? 'utf-8' : charset), settings.limits, sanitizers)
  } else {
    const text = decodeBody(bytes, charset)
    const value = parseJson(text)
    if (value === undefined) throw (await import('./json-error.ts')).invalidJson(text)
    c.body = cleanJson(value, settings.limits, sanitizers)
  }
  holdMemory(c, bytes.length, jsonSizes.get(c.body))
}

/** `undefined` for a text that is not JSON. */
function parseJson(text: string): unknown {
  try {
    return text.trim() === '' ? {} : JSON.parse(text)
  } catch {
    return undefined
  }
}

async function parseMultipart(c: Context, type: MIMEType, { settings, sanitizers }: ParseOptions): Promise<undefined> {
  const { limits } = settings
  refuseCompressed(c)
  const { Multipart } = await import('./multipart.ts')
  const multipart = new Multipart(limits)
  c.cleanUp = () => multipart.discard()
  c.body = nest(await multipart.read(bodyOf(c, limits, 'upload', limits.body), type), limits, sanitizers)
  holdMemory(c, multipart.held)
}

/** Middleware has parsed the form already, and its bytes are gone. */
async function adoptForm(
  c: Context,
  form: Awaitable<FormData>,
  { settings, sanitizers }: ParseOptions,
): Promise<undefined> {
  const { limits } = settings
  const pairs = [...(await form)].filter(([, value]) => typeof value === 'string' || value.name || value.size > 0)
  if (pairs.length > limits.fields) throw tooMany(limits)
  c.body = nest(
    pairs.map(([name, value]) => [name, typeof value === 'string' ? value : upload([value], value.name, value.type)]),
    limits,
    sanitizers,
  )
}

function refuseCompressed(c: Context): void {
  const encoding = requestHeader(c, 'content-encoding')
  if (encoding && encoding.toLowerCase() !== 'identity') {
    throw new HttpError(415, `The body has Content-Encoding "${encoding}". Send it uncompressed.`)
  }
}

/** The body's chunks. A declared length over the limit is refused before any is read. */
function bodyOf(c: Context, limits: Limits, limit: 'body' | 'upload', allowance = 0): AsyncIterable<Uint8Array> {
  let room = limits[limit] + allowance
  if (Number(requestHeader(c, 'content-length')) > room) throw tooLarge(limits, limit)

  const { request } = c
  return (async function* () {
    try {
      for await (const chunk of await sourceOf(c, request)) {
        room -= chunk.length
        if (room < 0) break
        yield chunk
      }
    } catch (error) {
      // The server has given up on the request, and says why.
      if (error instanceof HttpError) throw error
      throw new HttpError(400, 'The request ended before its body did.', { cause: error })
    }
    if (room < 0) throw tooLarge(limits, limit)
  })()
}

async function sourceOf(c: Context, request: Request): Promise<AsyncIterable<Uint8Array> | Iterable<Uint8Array>> {
  // Middleware that has read the body leaves it in the cache of Hono's request.
  if (request.bodyUsed) return [await c.req.bytes()]
  // The socket is read directly where possible: on Node 20, a web stream over it buffers without bound.
  // It is never destroyed, or a client that is over the limit would not hear why.
  const { incoming, own } = c.connection ?? {}
  if (own && incoming?.readableFlowing === null) return incoming.iterator({ destroyOnReturn: false })
  return request.body?.values({ preventCancel: true }) ?? []
}
