// Throwaway databases, and a proxy that stands in for an outage.

import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { type AddressInfo, connect, createServer, type Socket } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Log } from '../../core/log.ts'
import { resolveConfig, type SourceConfig } from '../../database/config.ts'
import type { EngineName } from '../../database/engines/engine.ts'
import { Source } from '../../database/source.ts'

export const SERVER_URLS = {
  postgres: process.env.TEST_POSTGRES_URL || 'postgres://postgres@127.0.0.1:5432/postgres',
  mysql: process.env.TEST_MYSQL_URL || 'mysql://root@127.0.0.1:3306',
  redis: process.env.TEST_REDIS_URL || 'redis://127.0.0.1:6379',
}

const PORTS: Record<string, number> = { postgres: 5432, postgresql: 5432, mysql: 3306, mariadb: 3306, redis: 6379 }
const silent: Log = { debug() {}, info() {}, warn() {}, error() {} }

/** A source with no app around it. */
export function openSource(config: string | SourceConfig, root = '.'): Source {
  return new Source(resolveConfig(config, root), silent)
}

/** A new, empty database. Close whatever uses it before you drop it. */
export async function createDatabase(engine: EngineName): Promise<{ url: string; drop(): Promise<void> }> {
  if (engine === 'sqlite') {
    const folder = mkdtempSync(join(tmpdir(), 'zest-db-'))
    return { url: `sqlite:${join(folder, 'test.db')}`, drop: async () => rmSync(folder, { recursive: true }) }
  }
  const name = `zest_test_${randomBytes(6).toString('hex')}`
  const admin = async (sql: string) => {
    const source = openSource({ dsn: SERVER_URLS[engine], options: { connectWait: 20 } })
    await source.query(sql).finally(() => source.close())
  }
  // The worst default that a MySQL server may have, so that nothing relies on a good one.
  await admin(`create database ${name}${engine === 'mysql' ? ' character set latin1' : ''}`)
  const url = new URL(SERVER_URLS[engine])
  url.pathname = name
  return { url: url.href, drop: () => admin(`drop database ${name}${engine === 'postgres' ? ' with (force)' : ''}`) }
}

export interface OutageProxy {
  /** The given URL, through the proxy. */
  url: string
  /** Breaks every connection and refuses new ones, like a server that has stopped. */
  refuse(): void
  /** Keeps connections open and passes nothing on, like a pulled cable. */
  hang(): void
  /** Passes nothing more on the connections that are open, and serves new ones, like a firewall that has forgotten them. */
  strand(): void
  /** Ends the outage. Connections from before it stay broken. */
  restore(): void
  close(): Promise<void>
}

/** A TCP proxy on loopback, in front of a PostgreSQL, MySQL or Redis URL. It can add to each round trip. */
export async function startProxy(target: string, roundTripMs = 0): Promise<OutageProxy> {
  const url = new URL(target)
  const upstream = { host: url.hostname, port: Number(url.port) || (PORTS[url.protocol.slice(0, -1)] as number) }
  const sockets = new Set<Socket>()
  const stranded = new WeakSet<Socket>()
  let state: 'up' | 'refusing' | 'hanging' = 'up'

  const track = (socket: Socket) => {
    sockets.add(socket)
    return socket
      .setNoDelay()
      .on('error', () => {})
      .on('close', () => sockets.delete(socket))
  }
  const relay = (from: Socket, to: Socket) => {
    const pass = (send: () => unknown) => {
      if (state !== 'up' || stranded.has(from)) return
      if (roundTripMs > 0) setTimeout(send, roundTripMs / 2)
      else send()
    }
    from.on('data', (bytes) => pass(() => to.write(bytes)))
    from.on('close', () => pass(() => to.end()))
  }
  const become = (next: typeof state) => {
    if (next !== 'hanging' && next !== state) for (const socket of sockets) socket.destroy()
    state = next
  }
  const server = createServer((client) => {
    track(client)
    if (state === 'refusing') client.resetAndDestroy()
    if (state !== 'up') return
    const origin = track(connect(upstream))
    relay(client, origin)
    relay(origin, client)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  url.host = `127.0.0.1:${(server.address() as AddressInfo).port}`
  return {
    url: url.href,
    refuse: () => become('refusing'),
    hang: () => become('hanging'),
    strand() {
      for (const socket of sockets) stranded.add(socket)
    },
    restore: () => become('up'),
    async close() {
      become('refusing')
      await once(server.close(), 'close')
    },
  }
}
