// PostgreSQL, MariaDB and PgBouncer from Debian's packages, on loopback, for tests that need a server set up their way.

import { execFile, execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { chownSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { type AddressInfo, createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { promisify } from 'node:util'
import { openSource } from './servers.fixture.ts'

export interface OwnServer {
  /** The administrator's, who has no password. */
  url: string
  /** Holds `ca.pem`, which signed a certificate for 127.0.0.1 only, and `client.pem` with `client.key`. */
  folder: string
  start(): Promise<void>
  stop(): Promise<void>
  /** Stops it and deletes its files. */
  remove(): Promise<void>
}

/** The user `guarded` needs TLS and a password. */
export async function startPostgres(): Promise<OwnServer> {
  const version = Math.max(...readdirSync('/usr/lib/postgresql').map(Number))
  const bin = `/usr/lib/postgresql/${version}/bin`
  const home = await createHome('postgres')
  await home.certify()
  await home.run(`${bin}/initdb -D data -U postgres -A trust -E UTF8 --no-locale --no-sync`)
  home.write('data/pg_hba.conf', ['hostssl all guarded all scram-sha-256', 'host all postgres,limited all trust'])
  home.write('data/postgresql.conf', [
    `listen_addresses = '127.0.0.1'`,
    `port = ${home.port}`,
    `unix_socket_directories = ''`,
    `timezone = 'Asia/Tokyo'`,
    'fsync = off',
    'ssl = on',
    `ssl_ca_file = '../ca.pem'`,
    `ssl_cert_file = '../server.pem'`,
    `ssl_key_file = '../server.key'`,
  ])
  return home.serve(`${bin}/postgres -D data`, `postgres://postgres@127.0.0.1:${home.port}/postgres`, 'SIGINT')
}

export async function startMariadb({ tls = true } = {}): Promise<OwnServer> {
  const home = await createHome('mysql')
  const { folder, port } = home
  const data = `--no-defaults --datadir=${folder}/data --innodb-log-file-size=4M`
  const files = `--ssl-ca=${folder}/ca.pem --ssl-cert=${folder}/server.pem --ssl-key=${folder}/server.key`
  if (tls) await home.certify()
  await home.run(`mariadb-install-db ${data} --auth-root-authentication-method=normal --skip-test-db`)
  const place = `--bind-address=127.0.0.1 --port=${port} --socket=${folder}/socket --skip-name-resolve`
  return home.serve(`mariadbd ${data} ${place} ${tls ? files : '--skip-ssl'}`, `mysql://root@127.0.0.1:${port}`)
}

/** In transaction mode, in front of a server of `startPostgres`. */
export async function startPgBouncer(server: OwnServer, ...settings: string[]): Promise<OwnServer> {
  const home = await createHome('postgres')
  home.write('users.txt', ['"postgres" ""'])
  home.write('pgbouncer.ini', [
    '[databases]',
    `* = host=127.0.0.1 port=${new URL(server.url).port}`,
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${home.port}`,
    'unix_socket_dir =',
    'auth_type = trust',
    'auth_file = users.txt',
    'pool_mode = transaction',
    ...settings,
  ])
  return home.serve('pgbouncer pgbouncer.ini', `postgres://postgres@127.0.0.1:${home.port}/postgres`, 'SIGQUIT')
}

/** A folder, a port, and a user other than root, whom these servers refuse to run as. */
async function createHome(user: string) {
  const folder = mkdtempSync(join(tmpdir(), 'zest-server-'))
  const id = (flag: string) => Number(execFileSync('id', [flag, user]))
  const owner = process.getuid?.() === 0 ? { uid: id('-u'), gid: id('-g') } : undefined
  if (owner) chownSync(folder, owner.uid, owner.gid)
  const options = { ...owner, cwd: folder, env: { PATH: `${process.env.PATH}:/usr/sbin`, TMPDIR: folder } }
  const words = (command: string) => [command.split(' ')[0] as string, command.split(' ').slice(1)] as const
  const run = (command: string) => promisify(execFile)(...words(command), options)
  const write = (name: string, lines: string[]) => writeFileSync(join(folder, name), `${lines.join('\n')}\n`)

  const listener = createServer().listen(0, '127.0.0.1')
  await once(listener, 'listening')
  const { port } = listener.address() as AddressInfo
  await once(listener.close(), 'close')

  async function certify(): Promise<void> {
    const make = (name: string) =>
      `openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=${name} -keyout ${name}.key -out ${name}.pem`
    const signed = '-CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE'
    await run(make('ca'))
    await run(`${make('server')} ${signed} -addext subjectAltName=IP:127.0.0.1`)
    await run(`${make('client')} ${signed}`)
  }

  async function serve(command: string, url: string, signal: NodeJS.Signals = 'SIGTERM'): Promise<OwnServer> {
    let stop = async () => {}
    async function start(): Promise<void> {
      const child = spawn(...words(command), { ...options, stdio: ['ignore', 'ignore', 'pipe'] })
      let log = ''
      child.stderr.on('data', (text) => {
        log = (log + text).slice(-4000)
      })
      await once(child, 'spawn')
      const closed = once(child, 'close')
      stop = async () => void (child.kill(signal) && (await closed))
      for (let tries = 0; !(await answers(url)); tries++) {
        if (child.exitCode === null && tries < 600) await sleep(100)
        else await stop().then(() => Promise.reject(new Error(`"${command}" did not start:\n${log}`)))
      }
    }
    await start()
    const remove = () => stop().then(() => rmSync(folder, { recursive: true }))
    return { url, folder, start, stop: () => stop(), remove }
  }

  return { folder, port, run, write, certify, serve }
}

function answers(url: string): Promise<boolean> {
  const source = openSource(url)
  return source
    .query('select 1')
    .then(Boolean, () => false)
    .finally(() => source.close())
}
