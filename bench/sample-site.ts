// The sample site, started as `npm start` starts it: how soon it answers, and how much memory it keeps.

import assert from 'node:assert/strict'
import { once } from 'node:events'
import { Agent, request } from 'node:http'
import { join } from 'node:path'
import { table } from '../framework/core/text.ts'
import { BENCH, median, type Server, spread, startServer } from './tools.ts'

const REQUESTS = 1_000_000
const VISITORS = 16

type Send = (line: string, body?: Record<string, string>, expected?: number) => Promise<string | undefined>

function startSite(dataDir: string, path: string): Promise<Server> {
  return startServer(['framework/cli/bin.js', 'start'], { DATA_DIR: dataDir, LOG_LEVEL: 'silent' }, path)
}

export async function measureLaunch(folder: string, rounds: number): Promise<void> {
  const entrants = {
    fastify: () => startServer([join(BENCH, 'servers/fastify.js')], { WORKLOAD: 'hello' }, '/'),
    'the site': () => startSite(join(folder, 'launch'), '/'),
  }
  const times: Record<string, number[]> = {}
  // Round 0 compiles the site and migrates its database.
  for (let round = 0; round <= rounds; round++) {
    for (const [name, start] of Object.entries(entrants)) {
      const server = await start()
      if (round > 0) times[name] = [...(times[name] ?? []), server.launch]
      await server.stop()
    }
  }
  const rows = Object.entries(times).map(([name, ms]) => [
    name,
    spread(ms),
    (median(ms) / median(times.fastify ?? [])).toFixed(2),
  ])
  console.log(`\nLaunch to the first answer from /\n${table([['', 'ms', '× fastify'], ...rows])}`)
}

export async function measureMemory(folder: string): Promise<void> {
  // A start that applies migrations keeps their compiler in memory, so the one that is measured is the next.
  await (await startSite(join(folder, 'memory'), '/')).stop()
  const server = await startSite(join(folder, 'memory'), '/')
  const samples: string[] = []
  let sent = 0
  const count = () => {
    if (++sent % (REQUESTS / 10) === 0) samples.push(server.memory().now.toFixed(0))
  }
  await Promise.all(
    Array.from({ length: VISITORS }, (_, n) => visit(client(server.url, count), n, () => sent < REQUESTS)),
  )
  console.log(`\nThe site's resident MB after each tenth of ${REQUESTS.toLocaleString('en')} mixed requests`)
  console.log(`${samples.join(' ')}, and ${server.memory().peak.toFixed(0)} at the peak`)
  await server.stop()
}

/** Half of the visitors have an account, and write. Many of the addresses are never asked for twice. */
async function visit(send: Send, n: number, goOn: () => boolean): Promise<void> {
  const isMember = n % 2 === 0
  if (isMember)
    await send('POST /sign-up', { username: `user${n}`, email: `user${n}@example.org`, password: 'long enough' }, 303)
  let article = ''
  for (let turn = 0; goOn(); turn++) {
    if (isMember && turn % 50 === 0) {
      const body = 'A paragraph with *emphasis* and a [link](/).\n\n'.repeat(10)
      article =
        (await send('POST /articles', { title: `Notes ${n} ${turn}`, description: 'd', body, tags: 'notes' }, 303)) ??
        ''
    }
    if (isMember && turn % 5 === 0) await send(`POST ${article}/comments`, { body: `Comment ${turn}` }, 303)
    if (isMember) await send(`GET ${article}`)
    for (const path of ['/', '/site.css', '/icon.svg', '/tags/notes', '/api/tags', '/pages/about', '/up'])
      await send(`GET ${path}`)
    await send(`GET /search?q=notes+${n}+${turn}`)
    await send(`GET /missing/${n}/${turn}`, undefined, 404)
    if (turn % 10 === 0) for (const path of ['/api/articles', '/articles.rss']) await send(`GET ${path}`)
  }
}

/** Keeps a cookie and a connection, checks each status, and gives the Location. */
function client(url: string, count: () => void): Send {
  const agent = new Agent({ keepAlive: true })
  let cookie = ''
  return async (line, body, expected = 200) => {
    const [method, path] = line.split(' ')
    const headers = { cookie, 'content-type': 'application/x-www-form-urlencoded' }
    const sending = request(url + path, { method, headers, agent }).end(body && String(new URLSearchParams(body)))
    const [response] = await once(sending, 'response')
    await once(response.resume(), 'end')
    assert.equal(response.statusCode, expected, line)
    cookie = response.headers['set-cookie']?.[0].split(';')[0] ?? cookie
    count()
    return response.headers.location?.split('#')[0]
  }
}
