// Requests per second, for Zest and its peers on the same work.

import assert from 'node:assert/strict'
import { join } from 'node:path'
import Database from 'better-sqlite3'
import { build } from 'esbuild'
import { keepPathsAndNames } from '../framework/cli/site-files.ts'
import { type Pace, type Runner, race, saveRequests } from './race.ts'
import { ask, BENCH, type Server, startServer } from './tools.ts'

interface Entrant {
  name: string
  server: string
  path: string
  routes?: number
  /** How much of Zest's work servers/floor.js or servers/fastify.js takes on. */
  step?: number
}

interface Workload {
  title: string
  kind: 'hello' | 'routing' | 'file' | 'page'
  entrants: Entrant[]
  /** The entrants that the ratios are to. */
  against: string[]
  cookies?: number
}

const ALL = ['zest', 'fastify', 'hono', 'express', 'node']
const TWO = ['zest', 'fastify']
const each = (servers: string[], path: string, routes?: number) =>
  servers.map((server) => ({ name: server, server, path, routes }))
const last = (routes: number) => `/things${routes - 1}/42/parts/wheel`
/** Fastify, where it sends Zest's security headers and keeps a request context. */
const ALIKE = { name: 'fastify alike', server: 'fastify', path: last(500), routes: 500, step: 1 }

function page(title: string, servers: string[], path: string, cookies = 1): Workload {
  return { title, kind: 'page', entrants: each(servers, path), against: ['fastify'], cookies }
}

export const WORKLOADS: Record<string, Workload> = {
  page: page("Page, with every server on Kysely's query builder", ALL, '/posts'),
  find: page('Page, with Zest on its own find', TWO, '/posts/find'),
  cookies: page('Page, with 50,000 different cookies in turn', TWO, '/posts', 50_000),
  crowd: page('Page, with 150,000 in turn: more than a process remembers', TWO, '/posts', 150_000),
  writing: page('Page, with a session write on every request', TWO, '/posts/writing'),
  routing: {
    title: 'JSON from the last of 500 routes',
    kind: 'routing',
    entrants: [...each(ALL, last(500), 500), ALIKE],
    against: ['fastify', ALIKE.name],
  },
  routes: {
    title: 'Zest by number of routes',
    kind: 'routing',
    entrants: [50, 5000].map((routes) => ({ name: String(routes), server: 'zest', path: last(routes), routes })),
    against: ['50'],
  },
  floor: {
    title: 'The same JSON with no routing, as the parts that Zest needs are added',
    kind: 'routing',
    entrants: [
      ...each(TWO, last(500), 500),
      ...['node:http', '+ security headers', '+ AsyncLocalStorage', "+ Hono's adapter"].map((name, step) => ({
        name,
        server: 'floor',
        path: '/',
        step,
      })),
    ],
    against: ['fastify'],
  },
  hello: { title: 'Hello', kind: 'hello', entrants: each(ALL, '/'), against: ['hono'] },
  file: { title: 'A small static file', kind: 'file', entrants: each(ALL, '/site.css'), against: ['fastify'] },
}

const ZEST_BUNDLE = join(BENCH, 'node_modules/.cache/zest.mjs')

export async function prepare(folder: string): Promise<void> {
  const db = new Database(join(folder, 'posts.db'))
  db.pragma('journal_mode = wal')
  db.exec('create table posts (id integer primary key, title text, summary text, author text)')
  const insert = db.prepare('insert into posts (title, summary, author) values (?, ?, ?)')
  for (let n = 1; n <= 1000; n++) {
    const summary = `What we learnt from <em>release ${n}</em>, and why "fast & small" isn't the whole story. `
    insert.run(`Notes & news, part ${n}`, summary + 'More follows below. '.repeat(4), `Author ${n % 17}`)
  }
  db.close()

  // Compiled, as `npm start` runs a site.
  await build({
    entryPoints: [join(BENCH, 'servers/zest.js')],
    outfile: ZEST_BUNDLE,
    bundle: true,
    external: ['better-sqlite3', 'pg', 'mysql2', 'ioredis', 'tsx'],
    banner: { js: "const require = process.getBuiltinModule('node:module').createRequire(import.meta.url);" },
    platform: 'node',
    format: 'esm',
    target: 'node20',
    plugins: [keepPathsAndNames()],
  })
}

export async function measure(workload: Workload, folder: string, pace: Pace): Promise<void> {
  async function start(): Promise<Runner[]> {
    const runners = []
    for (const entrant of workload.entrants) runners.push(await enter(entrant, workload, folder))
    for (const { name, answer } of runners) assert.deepEqual(answer, runners[0]?.answer, `${name} answers differently`)
    return runners
  }
  await race(workload.title, start, workload.against, pace)
}

async function enter(
  { name, server: which, path, routes = 0, step }: Entrant,
  { kind, cookies }: Workload,
  folder: string,
) {
  const variables = {
    WORKLOAD: kind,
    ROUTES: String(routes),
    STEP: String(step),
    FIXTURE: join(BENCH, 'fixture'),
    DATABASE: join(folder, 'posts.db'),
  }
  const server = await startServer(
    [which === 'zest' ? ZEST_BUNDLE : join(BENCH, `servers/${which}.js`)],
    variables,
    path,
  )
  const jar = cookies ? (await signIn(server, cookies)).map((cookie) => ({ cookie })) : [{}]
  const file = saveRequests(join(folder, `${name}.requests`), path, jar)

  const { status, type, body, cookie } = await ask(server.url + path, jar[0])
  assert.equal(status, 200)
  if (cookies) assert.match(body, /Signed in as user0</)
  return { name, server, file, answer: { type, body, setsCookie: cookie !== '' } }
}

async function signIn({ url }: Server, users: number): Promise<string[]> {
  const jar: string[] = []
  let next = 0
  const client = async () => {
    for (let user = next++; user < users; user = next++) jar[user] = (await ask(`${url}/sign-in/user${user}`)).cookie
  }
  await Promise.all(Array.from({ length: 8 }, client))
  return jar
}
