// How a server with a 256 MB heap meets input past each limit, and ten uploads at once.
// `node --import tsx bench/limits.ts`
import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { request } from 'node:http'
import { tmpdir } from 'node:os'
import { Readable } from 'node:stream'
import { fileURLToPath } from 'node:url'
import { createApp } from '../framework/index.ts'

const MB = 1024 * 1024
const FORM = 'application/x-www-form-urlencoded'
const MULTIPART = 'multipart/form-data; boundary=b'
const FILE_HEAD = '--b\r\nContent-Disposition: form-data; name="file"; filename="a.bin"\r\n\r\n'

async function serve(): Promise<void> {
  const app = createApp({ root: tmpdir(), log: false })
  let peak = 0
  setInterval(() => {
    peak = Math.max(peak, process.memoryUsage.rss())
  }, 2)
  app.post('/', ({ body }) => ({ size: body.file instanceof File ? body.file.size : 0 }))
  app.get('/memory', () => {
    const figures = { now: process.memoryUsage.rss(), peak }
    peak = 0
    return figures
  })
  process.send?.((await app.run({ port: 0 })).url)
}

function* filler(megabytes: number, head = '', tail = ''): Generator<Buffer | string> {
  const block = Buffer.alloc(MB / 16, 'a')
  yield head
  for (let i = 0; i < megabytes * 16; i++) yield block
  yield tail
}

/** Sends until the answer comes. With no length given, the body goes in chunks. */
async function post(url: string, type: string, body: Iterable<Buffer | string>, length?: number) {
  const started = performance.now()
  const sending = request(url, {
    method: 'POST',
    headers: { 'content-type': type, ...(length && { 'content-length': length }) },
  })
  Readable.from(body).pipe(sending)
  const [response] = await once(sending, 'response')
  const text = (await response.toArray()).join('')
  sending.destroy()
  return { status: response.statusCode, ms: Math.round(performance.now() - started), text }
}

async function measure(url: string): Promise<void> {
  const memory = async () => (await (await fetch(`${url}/memory`)).json()) as { now: number; peak: number }
  await post(url, MULTIPART, filler(0, `${FILE_HEAD}warm`, '\r\n--b--'))
  const { now } = await memory()
  const uploads = await Promise.all(
    Array.from({ length: 10 }, () => post(url, MULTIPART, filler(20, FILE_HEAD, '\r\n--b--'))),
  )
  for (const { text } of uploads) assert.equal(text, `{"size":${20 * MB}}`)
  const added = Math.round(((await memory()).peak - now) / MB)
  console.log(
    `Ten 20 MB uploads at once: ${Math.max(...uploads.map(({ ms }) => ms))} ms, ${added} MB more resident memory`,
  )

  const part = '--b\r\nContent-Disposition: form-data; name="a[]"\r\n\r\n1\r\n'
  const cases: Record<string, [type: string, body: Iterable<Buffer | string>, length?: number]> = {
    '1 GB of JSON, length declared': ['application/json', filler(1024), 1024 * MB],
    '1 GB of JSON, in chunks': ['application/json', filler(1024)],
    '1 GB upload, length declared': [MULTIPART, filler(1024), 1024 * MB],
    '1 GB upload, in chunks': [MULTIPART, filler(1024, FILE_HEAD)],
    '500,000 form fields': [FORM, ['a&'.repeat(500_000)]],
    '100,000 multipart fields': [MULTIPART, [part.repeat(100_000)]],
    'A form nested 300,000 deep': [FORM, [`a${'[a]'.repeat(300_000)}=1`]],
    'JSON nested 500,000 deep': ['application/json', ['['.repeat(500_000) + ']'.repeat(500_000)]],
  }
  for (const [name, input] of Object.entries(cases)) {
    const { status, ms, text } = await post(url, ...input)
    console.log(`${name}: ${status} in ${ms} ms, naming ${/limits\.\w+/.exec(text)}`)
  }
}

if (process.send) {
  await serve()
} else {
  const server = fork(fileURLToPath(import.meta.url), { execArgv: [...process.execArgv, '--max-old-space-size=256'] })
  const [url] = await once(server, 'message')
  await measure(url).finally(() => server.kill())
}
