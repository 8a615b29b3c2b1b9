// One process holds many live pages: its memory, and the delay from a publish in another process to the last signal.
//
//     node --import tsx bench/live/run.ts [pages] [rounds]

import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { get } from 'node:http'
import { loadavg, tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { createApp } from '../../framework/index.ts'
import { live } from '../../framework/modules/live/index.ts'
import { SERVER_URLS } from '../../framework/modules/testing/storage.ts'
import { ask, spread } from '../tools.ts'

const [PAGES = 5000, ROUNDS = 5] = process.argv.slice(2).map(Number)
/** Milliseconds for which a stream rests after a signal, and a little more. */
const REST = PAGES * 2 + 1000

process.env.ENV_FILE = 'none'
console.log(`${PAGES} pages on one topic, ${ROUNDS} rounds, Node ${process.versions.node}`)
console.table({
  SQLite: await measure(''),
  Redis: await measure(`${SERVER_URLS.redis}?prefix=zest-bench-${randomUUID()}`),
})

async function measure(redis: string) {
  const root = mkdtempSync(join(tmpdir(), 'zest-live-'))
  mkdirSync(join(root, 'views'))
  writeFileSync(join(root, 'views/page.eta'), "<%~ live('seats') %><p>12 seats left</p>")
  const database = `sqlite:${join(root, 'site.db')}`
  const server = fork(join(import.meta.dirname, 'server.ts'), {
    cwd: root,
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    execArgv: ['--import', import.meta.resolve('tsx')],
    env: { ENV_FILE: 'none', PORT: '0', DATABASE_URL: database, REDIS_URL: redis },
  })
  const exited = once(server, 'exit')
  const publisher = createApp({ root, database, redis: redis || undefined, log: 'warn' })
  live(publisher)

  let signals = 0
  let lastAt = 0
  async function signalled(count: number): Promise<void> {
    for (const began = Date.now(); signals < count; await setTimeout(20)) {
      assert.ok(Date.now() - began < 60_000, `${count - signals} signals are missing`)
    }
  }

  try {
    const [url] = await once(server, 'message', { signal: AbortSignal.timeout(60_000) })
    const usage = async () => JSON.parse((await ask(`${url}/usage`)).body)
    async function openPage(): Promise<void> {
      const topics = /data-live-topics="(.*?)"/.exec((await ask(url)).body)?.[1]
      const [stream] = await once(get(`${url}/_zest/live?topics=${topics}`, { agent: false }), 'response')
      stream.on('error', () => {})
      stream.on('data', (chunk: Buffer) => {
        if (!chunk.includes('data:')) return
        signals++
        lastAt = performance.now()
      })
    }

    // Makes the table, or the connection, ahead of the clock.
    await publisher('live').publish('other')
    const empty = await usage()
    for (let open = 0; open < PAGES; open += 100) {
      await Promise.all(Array.from({ length: Math.min(100, PAGES - open) }, openPage))
    }
    await signalled(PAGES)

    const delays = []
    const costs = []
    for (let round = 1; round <= ROUNDS; round++) {
      const { cpu } = await usage()
      const began = performance.now()
      await publisher('live').publish('seats')
      await signalled(PAGES * (round + 1))
      delays.push(lastAt - began)
      costs.push((await usage()).cpu - cpu)
      await setTimeout(REST + Math.random() * 250)
    }
    const full = await usage()
    // Long enough for every stream's heartbeat.
    await setTimeout(15_000)
    const idle = await usage()
    assert.equal(signals, PAGES * (ROUNDS + 1))

    return {
      'MB, no pages': Math.round(empty.megabytes),
      'MB, all pages': Math.round(full.megabytes),
      'ms to the last signal': spread(delays),
      'ms of CPU for it': spread(costs),
      'idle CPU, %': Number(((idle.cpu - full.cpu) / 150).toFixed(1)),
      'load average': Number(loadavg()[0]?.toFixed(1)),
    }
  } finally {
    await publisher.close()
    server.kill('SIGKILL')
    await exited
    rmSync(root, { recursive: true })
  }
}
