// Copies of the kit in temporary folders, driven as a user drives one.

import assert from 'node:assert/strict'
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import * as fs from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join, resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'

export { freePort } from '../../framework/modules/testing/server.ts'

export const REPO = resolve(import.meta.dirname, '../..')
export const BIN = 'framework/cli/bin.js'
export const TSC = 'node_modules/.bin/tsc --singleThreaded'
export const scratch = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'zest-kit-')))

const running = new Set<number>()
process.on('exit', () => {
  for (const pid of running) process.kill(-pid, 'SIGKILL')
  fs.rmSync(scratch, { recursive: true, force: true, maxRetries: 5 })
})
process.on('SIGINT', () => process.exit(130))

// The compiler, the type-aware linter and esbuild are Go programs. Other checks keep the cores busy, so their threads
// and their frequent garbage collection would only add work.
Object.assign(process.env, { GOMAXPROCS: '1', GOGC: '400' })

/** A new user's: nothing from the npm script that runs these checks, and none of the developer's settings. */
const ENV = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) =>
      /^(HOME|LANG|TMPDIR|CI|GOMAXPROCS|GOGC|CHROMIUM_PATH|PLAYWRIGHT_.*|TEST_\w+_URL|NODE_EXTRA_CA_CERTS|SSL_.*|.*_proxy|npm_config_(registry|userconfig|cache|cafile))$/i.test(
        name,
      ),
    ),
  ),
  PATH: `${process.env.PATH?.replace(/[^:]*node_modules[^:]*:/g, '')}:/usr/sbin`,
  PORT: '0',
  npm_config_prefer_offline: 'true',
  npm_config_loglevel: 'error',
  // npx must find `zest` without a registry's help.
  npm_config_yes: 'false',
  npm_config_cache: process.env.npm_config_cache,
  npm_config_better_sqlite3_local_prebuilds: packSqlite(),
}

/** Offers this checkout's build of better-sqlite3, if it has one, so that each install need not compile it again. */
function packSqlite(): string | undefined {
  const folder = join(REPO, 'node_modules/better-sqlite3')
  const addon = 'build/Release/better_sqlite3.node'
  if (!fs.existsSync(join(folder, addon))) return undefined
  const { version } = JSON.parse(fs.readFileSync(join(folder, 'package.json'), 'utf8'))
  const name = `better-sqlite3-v${version}-node-v${process.versions.modules}-${process.platform}-${process.arch}.tar.gz`
  execFileSync('tar', ['-czf', join(scratch, name), '-C', folder, addon])
  return scratch
}

export class Folder {
  readonly path: string

  constructor(name: string) {
    this.path = resolve(scratch, name)
  }

  has(file: string): boolean {
    return fs.existsSync(join(this.path, file))
  }

  read(file: string): string {
    return fs.readFileSync(join(this.path, file), 'utf8')
  }

  write(file: string, text: string): void {
    fs.mkdirSync(dirname(join(this.path, file)), { recursive: true })
    fs.writeFileSync(join(this.path, file), text)
  }

  remove(file: string): void {
    fs.rmSync(join(this.path, file), { recursive: true })
  }

  /** Gives a function that undoes the edit. */
  edit(file: string, from: string | RegExp, to: string): () => void {
    const before = this.read(file)
    assert.notEqual(before.replace(from, to), before, `${file} has no ${from}`)
    this.write(file, before.replace(from, to))
    return () => this.write(file, before)
  }

  /** Starts a shell command, and does not wait for it. */
  spawn(command: string, env = {}) {
    const child = spawn('sh', ['-c', command], {
      cwd: this.path,
      env: { ...ENV, ...env },
      detached: true,
      stdio: ['ignore', 'pipe', 'pipe'],
    })
    const job = {
      pid: child.pid as number,
      output: '',
      isOver: false,
      closed: once(child, 'close').then(([code]) => {
        running.delete(job.pid)
        job.isOver = true
        return code
      }),
      stop() {
        child.kill('SIGTERM')
        return job.closed
      },
      /** Waits until the output matches. */
      async says(pattern: RegExp) {
        await until(
          () => pattern.test(job.output) || job.isOver,
          () => job.output,
        )
        return pattern.exec(job.output) ?? assert.fail(`${command} never said ${pattern}:\n${job.output}`)
      },
    }
    running.add(job.pid)
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (job.output += text))
    return job
  }

  /** Runs a shell command, checks its exit code and gives its output. */
  async run(command: string, { code = 0, env = {} } = {}): Promise<string> {
    const job = this.spawn(command, env)
    assert.equal(await job.closed, code, `${command}\n${job.output}`)
    return job.output
  }

  /** The same as `npx zest`, less npm's second of start-up. */
  zest(words: string, options?: { code?: number; env?: object }): Promise<string> {
    return this.run(`node ${BIN} ${words}`, options)
  }

  async serve(command = 'npm start', env = {}) {
    const job = this.spawn(`exec ${command}`, env)
    const [, url] = await job.says(/Listening on (\S+)\n/)
    return Object.assign(job, { url, text: async (path: string) => (await fetch(url + path)).text() })
  }

  async commit(): Promise<void> {
    await this.run('git add -A && git -c user.name=Test -c user.email=test@example.invalid commit -qm Change')
  }
}

/** A repository with the kit as it is in this working tree, and nothing installed. */
export async function copyOfKit(name = 'kit'): Promise<Folder> {
  const kit = new Folder(name)
  const listing = execFileSync('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], { cwd: REPO })
  for (const file of String(listing).split('\0')) {
    if (file && fs.existsSync(join(REPO, file))) fs.cpSync(join(REPO, file), join(kit.path, file))
  }
  await kit.run('git init -q -b main')
  await kit.commit()
  return kit
}

/** A copy of the kit with its packages linked. It is the quickest to make, but npm must never install in it. */
export async function linkedCopy(name: string): Promise<Folder> {
  return linkPackages(await copyOfKit(name))
}

/** Links this checkout's packages one by one, so that the site has a node_modules/.cache of its own. */
export function linkPackages(site: Folder): Folder {
  for (const entry of installedEntries()) {
    // A scope is a real folder, or a package that is added to it later would land in the kit's own node_modules.
    const scoped = entry.startsWith('@') && fs.readdirSync(join(REPO, 'node_modules', entry))
    for (const name of scoped ? scoped.map((name) => `${entry}/${name}`) : [entry]) linkPackage(site, name, REPO)
  }
  return site
}

export function linkPackage(site: Folder, name: string, project: string): void {
  const link = join(site.path, 'node_modules', name)
  fs.mkdirSync(dirname(link), { recursive: true })
  fs.symlinkSync(join(project, 'node_modules', name), link)
}

/** Copies this checkout's packages, for a site where npm or a test will change them. It is quicker than an install. */
export function copyPackages(site: Folder): Folder {
  const target = join(site.path, 'node_modules')
  fs.mkdirSync(target, { recursive: true })
  execFileSync('cp', ['-a', ...installedEntries(), target], { cwd: join(REPO, 'node_modules') })
  return site
}

const installedEntries = () => fs.readdirSync(join(REPO, 'node_modules')).filter((entry) => entry !== '.cache')

/** The limit is for a hang, and leaves time to compile SQLite on a busy machine. */
export async function until(isDone: () => unknown, describe = () => ''): Promise<void> {
  const deadline = Date.now() + 600_000
  while (!(await isDone())) {
    assert.ok(Date.now() < deadline, `Waited too long for ${isDone}\n${describe()}`)
    await sleep(50)
  }
}
