import { execFileSync, spawn } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { type AddressInfo, createServer } from 'node:net'
import type { TestContext } from 'node:test'
import { Redis } from 'ioredis'
import { SERVER_URLS } from './servers.fixture.ts'
import { eventually, tempFolder } from './stores.fixture.ts'

/** The test server under a throwaway prefix. Every key that starts with it is deleted after the test. */
export function throwawayRedis(t: TestContext) {
  const prefix = `zest-test-${randomUUID()}`
  const url = new URL(SERVER_URLS.redis)
  url.searchParams.set('prefix', prefix)
  const client = new Redis(SERVER_URLS.redis, { retryStrategy: () => null })
  const keys = () => client.keys(`${prefix}*`)
  t.after(async () => {
    for (const key of await keys()) await client.del(key)
    await client.quit()
  })

  /** Redis's clock cannot be mocked, so its keys are aged instead. */
  async function pass(seconds: number): Promise<void> {
    for (const key of await keys()) await client.pexpire(key, (await client.pttl(key)) - seconds * 1000)
  }
  return { url: url.href, prefix, client, keys, pass }
}

/**
 * A redis-server of the test's own, on loopback. With `tls` it also listens on `tlsPort`, as "localhost" and
 * "cache.test", for clients with a certificate. Its folder then holds `ca.pem`, `client.pem` and `client.key`.
 */
export async function startRedis(t: TestContext, { cluster = false, tls = false } = {}) {
  const folder = tempFolder(t)
  const [port = 0, otherPort = 0] = await freePorts(2)
  const flags = [`--bind 127.0.0.1 --port ${port} --save  --repl-diskless-sync-delay 0`]
  if (cluster) flags.push(`--cluster-enabled yes --cluster-port ${otherPort}`)
  if (tls) {
    const signed = '-CA ca.pem -CAkey ca.key -addext subjectAltName=DNS:localhost,DNS:cache.test'
    for (const [name, rest] of Object.entries({ ca: '-days 2', server: signed, client: signed })) {
      const key = `-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout ${name}.key`
      const words = `req -x509 ${key} -subj /CN=${name} -out ${name}.pem ${rest}`.split(' ')
      execFileSync('openssl', words, { cwd: folder, stdio: 'pipe' })
    }
    flags.push(`--tls-port ${otherPort} --tls-ca-cert-file ca.pem --tls-cert-file server.pem --tls-key-file server.key`)
  }
  const server = spawn('redis-server', flags.join(' ').split(' '), { cwd: folder, stdio: 'ignore' })
  await once(server, 'spawn')
  const closed = once(server, 'close')
  const client = new Redis(port, '127.0.0.1', { retryStrategy: () => 20 }).on('error', () => {})
  t.after(() => {
    client.disconnect()
    server.kill('SIGKILL')
    return closed
  })
  await eventually(() => client.ping())
  return { url: `redis://127.0.0.1:${port}`, port, tlsPort: otherPort, busPort: otherPort, folder, client }
}

async function freePorts(count: number): Promise<number[]> {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'))
  await Promise.all(servers.map((server) => once(server, 'listening')))
  const ports = servers.map((server) => (server.address() as AddressInfo).port)
  await Promise.all(servers.map((server) => once(server.close(), 'close')))
  return ports
}
