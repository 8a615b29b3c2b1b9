import { once } from 'node:events'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { connect } from 'node:net'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { type App, createApp } from '#framework'

/** A throwaway folder with these files in it. */
export function folderWith(t, files = {}) {
  const root = mkdtempSync(join(tmpdir(), 'zest-test-'))
  t.after(() => rmSync(root, { recursive: true, force: true }))
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true })
    writeFileSync(join(root, name), content)
  }
  return root
}

/** An app in a throwaway folder, closed when the test ends. */
export function testApp(t, { files = {}, ...settings } = {}) {
  let app: App | undefined
  t.after(() => app?.close())
  app = createApp({ env: 'test', log: false, root: folderWith(t, files), ...settings })
  return app
}

/** `'200 Hello'`: the status and the body of `ask(app, 'GET /x')`. */
export async function ask(app, line, init = {}) {
  const [path, method = 'GET'] = line.split(/ (.*)/s, 2).reverse()
  const response = await app.request(path, { method, ...init })
  return `${response.status} ${await response.text()}`.trimEnd()
}

export async function statusOf(app, line, init) {
  return Number.parseInt(await ask(app, line, init), 10)
}

export function form(body, headers = {}) {
  return { method: 'POST', body, headers: { 'content-type': 'application/x-www-form-urlencoded', ...headers } }
}

export function json(body, headers = {}) {
  return { method: 'POST', body, headers: { 'content-type': 'application/json', ...headers } }
}

export function cookiesOf(response) {
  return response.headers
    .getSetCookie()
    .map((line) => line.split(';')[0])
    .join('; ')
}

export async function openSocket(url) {
  const socket = connect(Number(new URL(url).port), '127.0.0.1')
  await once(socket, 'connect')
  return socket
}

/** Sends bytes as they are, all of them before it reads, and gives the whole answer. */
export async function rawRequest(url, head, ...body) {
  const socket = await openSocket(url)
  socket.pause()
  for (const chunk of [`${head}\r\nHost: localhost\r\nConnection: close\r\n\r\n`, ...body]) {
    if (typeof chunk === 'function') await chunk()
    else await new Promise((resolve, reject) => socket.write(chunk, (error) => (error ? reject(error) : resolve())))
  }
  return Buffer.concat(await socket.toArray()).toString()
}

/** Waits for something that happens after the answer. The test's own time limit ends a wait in vain. */
export async function until(condition) {
  for (let tries = 0; !(await condition()); tries++) {
    if (tries === 2000) throw new Error(`Never came true: ${condition}`)
    await setTimeout(10)
  }
}

/** The lines that the app logs while `work` runs. */
export async function logged(work) {
  const lines = []
  const { write } = process.stdout
  // The test runner reports through the same stream, in buffers.
  process.stdout.write = (chunk, ...rest) =>
    typeof chunk === 'string' ? lines.push(chunk) > 0 : write.call(process.stdout, chunk, ...rest)
  try {
    await work()
  } finally {
    process.stdout.write = write
  }
  return lines
}
