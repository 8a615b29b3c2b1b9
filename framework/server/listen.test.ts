import assert from 'node:assert/strict'
import { once } from 'node:events'
import { test } from 'node:test'
import { setTimeout } from 'node:timers/promises'
import { logged, openSocket, testApp, until } from '../test/support/app.fixture.ts'
import { startProcess, text } from '../test/support/process.fixture.ts'

const get = (path) => `GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`
const send = (socket, bytes) => new Promise((sent) => socket.write(bytes, sent))

/** The statuses of all the answers that arrive before the connection ends. */
async function statuses(socket) {
  const answers = (await socket.toArray().catch((error) => [`HTTP/1.1 ${error.code}`])).join('')
  return [...answers.matchAll(/HTTP\/1\.1 (\w+)/g)].map(([, status]) => status).join()
}

for (const WORKERS of [1, 2]) {
  test(`SIGTERM answers all that waits behind a slow request, with ${WORKERS} process(es)`, async (t) => {
    const { url, child, held, release, closed } = await startProcess(t, { WORKERS, STOP_TIMEOUT: 600 })
    const kept = await openSocket(url)
    await send(kept, get('/pid'))
    await once(kept, 'readable')
    const slow = []
    while (slow.length < WORKERS) await held(slow.push(text(`${url}/block`)))

    const fresh = await Promise.all(Array.from({ length: 20 }, () => openSocket(url)))
    for (const socket of fresh) await send(socket, get('/pid'))
    const pipelined = await openSocket(url)
    await send(pipelined, get('/pid') + get('/slow') + get('/pid'))
    await send(kept, get('/pid'))
    const answers = Promise.all([kept, pipelined, ...fresh].map(statuses))
    child.kill('SIGTERM')
    await setTimeout(300)
    release()

    assert.deepEqual(await answers, ['200,200', '200,200,200', ...fresh.map(() => '200')])
    assert.deepEqual([new Set(await Promise.all(slow)), await closed], [new Set(['blocked']), [0, null]])
  })
}

test('a worker sends no client away while another still holds the port', async (t) => {
  const { url, child, held, release, closed } = await startProcess(t, { WORKERS: 2, STOP_TIMEOUT: 600 })
  const slow = text(`${url}/block`)
  await held()
  async function ask(socket) {
    await send(socket, get('/pid'))
    await until(() => socket.read(0) || socket.readableLength > 0 || !socket.writable)
    return { socket, answer: String(socket.read()) }
  }
  // The busy worker is handed one of these at most.
  const sockets = [await openSocket(url), await openSocket(url)]
  const { socket } = await Promise.race(sockets.map(ask))
  child.kill('SIGTERM')
  await setTimeout(100)
  const { answer } = await ask(socket)
  release()
  assert.deepEqual([await slow, await closed], ['blocked', [0, null]])
  assert.match(answer, /^connection: keep-alive/im)
})

test('a stop does not take a kept connection for idle while its request is unread', async (t) => {
  t.mock.timers.enable({ apis: ['setInterval'] })
  const app = testApp(t, { stopTimeout: 600 })
  app.get('/', () => 'ok')
  const { url } = await app.run({ port: 0 })
  const kept = await openSocket(url)
  await send(kept, get('/'))
  await once(kept, 'readable')
  const closed = app.close()
  await until(() => openSocket(url).then((socket) => !socket.destroy(), Boolean))
  await setTimeout(1)
  // As after a slow handler: the request has arrived, and the timers come first.
  kept.write(get('/'))
  t.mock.timers.tick(250)
  assert.equal(await statuses(kept), '200,200')
  await closed
})

test('a stop lets a slow reader have all of a large answer', async (t) => {
  const app = testApp(t, { stopTimeout: 600 })
  app.get('/', () => 'x'.repeat(20_000_000))
  const socket = await openSocket((await app.run({ port: 0 })).url)
  await send(socket, get('/'))
  await once(socket, 'readable')
  const closed = app.close()
  await setTimeout(600)
  assert.ok(Buffer.concat(await socket.toArray()).length > 20_000_000)
  await closed
})

test('texts of every size arrive whole, one after another and pipelined', async (t) => {
  const app = testApp(t)
  const textOf = (size) => `<${'é★'.repeat(size)}>`
  app.get('/:size', (c) => textOf(Number(c.params.size)))
  const { url } = await app.run({ port: 0 })
  const sizes = [0, 1, 4000, 2_000_000, 1]
  for (const size of sizes) assert.equal(await text(`${url}/${size}`), textOf(size))

  const socket = await openSocket(url)
  socket.write(`${sizes.map((size) => get(`/${size}`)).join('')}HEAD /1 HTTP/1.0\r\n\r\n`)
  const answers = String(Buffer.concat(await socket.toArray()))
  assert.deepEqual(answers.split(/HTTP\/1\.1 200.*?\r\n\r\n/s), ['', ...sizes.map(textOf), ''])
})

test('an idle connection is kept for longer than the two minutes that Caddy keeps one', async (t) => {
  const { headers } = await fetch((await testApp(t).run({ port: 0 })).url)
  assert.ok(Number(/timeout=(\d+)/.exec(headers.get('keep-alive'))[1]) > 120)
})

test('the start-up lines say who can reach the site', async (t) => {
  const start = (host) => logged(() => testApp(t, { log: 'warn' }).run({ port: 0, host })).then(String)
  assert.match(await start(), /^Listening on (\S+)\nOnly this machine .*HOST=0\.0\.0\.0\.\n$/)
  assert.match(await start('0.0.0.0'), /^Listening on (\S+)\nIt is open to the network, on every address/)
})

/** An upload of 18 MB, on a clock that the test turns. */
async function startUpload(t) {
  t.mock.timers.enable({ apis: ['setInterval'] })
  const app = testApp(t, { env: 'production', log: 'info', stopTimeout: 0 })
  let incoming: { socket: { bytesRead: number } }
  app.use((c, next) => {
    incoming = c.env.incoming
    return next()
  })
  app.post('/', (c) => c.body.file.size)
  const over = new Promise((resolve) => app.on('shutdown', resolve))
  let socket: Awaited<ReturnType<typeof openSocket>>
  await logged(async () => (socket = await openSocket((await app.run({ port: 0 })).url)))
  const [head, tail] = ['--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n', '\r\n--b--\r\n']
  const length = head.length + 18_000_000 + tail.length
  const fields = `Host: localhost\r\nConnection: close\r\nContent-Type: multipart/form-data; boundary=b`
  await send(socket, `POST / HTTP/1.1\r\n${fields}\r\nContent-Length: ${length}\r\n\r\n${head}`)
  await until(() => incoming)
  return {
    answer: socket.toArray().then((chunks) => chunks.join('')),
    over,
    finish: () => send(socket, tail),
    async pass(seconds, bytesASecond) {
      await send(socket, Buffer.alloc(seconds * bytesASecond))
      await until(() => incoming.socket.bytesRead === socket.bytesWritten)
      t.mock.timers.tick(seconds * 1000)
    },
    server: incoming.socket.server,
  }
}

test('18 MB at 50 kB/s arrives', async (t) => {
  const { answer, pass, finish, server } = await startUpload(t)
  assert.deepEqual([server.requestTimeout, server.headersTimeout], [0, 60_000])
  await logged(async () => {
    for (let seconds = 0; seconds < 360; seconds += 10) await pass(10, 50_000)
    await finish()
    assert.match(await answer, /^HTTP\/1.1 200 .*\r\n18000000$/s)
  })
})

for (const [name, bytesASecond] of Object.entries({ stalls: 0, 'only drips': 1 })) {
  test(`an upload that ${name} ends with 408`, { timeout: 60_000 }, async (t) => {
    const { answer, over, pass } = await startUpload(t)
    const lines = await logged(async () => {
      for (const seconds of [100, 100, 110]) await pass(seconds, bytesASecond)
      assert.match(await answer, /^HTTP\/1.1 408 /)
      await over
    })
    assert.deepEqual(
      lines.map((line) => JSON.parse(line).status),
      [408],
    )
  })
}
