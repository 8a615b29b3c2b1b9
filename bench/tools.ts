// Starting servers and loading them, each on a core of its own.

import assert from 'node:assert/strict'
import { type ChildProcess, execFile, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { get } from 'node:http'
import { availableParallelism } from 'node:os'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { promisify } from 'node:util'
import { freePort } from '../framework/modules/testing/server.ts'

export const BENCH = import.meta.dirname
export const KIT = join(BENCH, '..')

export interface Server {
  url: string
  /** Milliseconds from launch to the first answer. */
  launch: number
  /** Resident memory in MB, now and at its highest. */
  memory(): { now: number; peak: number }
  stop(): Promise<unknown>
}

const running = new Set<ChildProcess>()
process.on('exit', () => {
  for (const child of running) child.kill('SIGKILL')
})

/** Keeps this process, and so the load generator, on the second core. Servers get the first. */
export function claimCores(): void {
  const missing = ['wrk', 'taskset'].filter((tool) => spawnSync(tool, ['--version']).error)
  if (missing.length > 0 || availableParallelism() < 2) {
    console.error('The benchmark needs Linux, two cores, wrk and taskset. On Debian: apt-get install wrk util-linux')
    process.exit(1)
  }
  spawnSync('taskset', ['--all-tasks', '--cpu-list', '--pid', '1', String(process.pid)])
}

export async function startServer(args: string[], variables: Record<string, string>, path: string): Promise<Server> {
  const port = await freePort()
  const url = `http://127.0.0.1:${port}`
  const env = { PATH: process.env.PATH, NODE_ENV: 'production', ENV_FILE: 'none', PORT: String(port), ...variables }
  const started = performance.now()
  const child = spawn('taskset', ['--cpu-list', '0', process.execPath, ...args], {
    cwd: KIT,
    env,
    stdio: ['ignore', 'ignore', 2],
  })
  running.add(child)
  while (!(await ask(url + path).catch(() => undefined))) {
    assert.ok(child.exitCode === null && performance.now() - started < 120_000, `${args} did not start`)
    await setTimeout(2)
  }
  return {
    url,
    launch: performance.now() - started,
    memory() {
      const status = readFileSync(`/proc/${child.pid}/status`, 'utf8')
      const megabytes = (name: string) => Number(new RegExp(`${name}:\\s*(\\d+)`).exec(status)?.[1]) / 1024
      return { now: megabytes('VmRSS'), peak: megabytes('VmHWM') }
    },
    stop() {
      running.delete(child)
      child.kill('SIGKILL')
      return once(child, 'exit')
    },
  }
}

export function ask(
  url: string,
  headers: Record<string, string> = {},
): Promise<{ status: number; type: string; cookie: string; body: string }> {
  return new Promise((resolve, reject) => {
    get(url, { headers }, async (response) => {
      const { statusCode: status = 0, headers } = response
      const body = Buffer.concat(await response.toArray()).toString()
      const [type = '', cookie = ''] = [headers['content-type'], headers['set-cookie']?.[0]].map(
        (text) => text?.split(';')[0],
      )
      resolve({ status, type, cookie, body })
    }).on('error', reject)
  })
}

/** Sends the requests in `file` for some seconds, over 32 connections. Any error or refusal fails the run. */
export async function load(url: string, file: string, seconds: number, from = 0) {
  const args = [
    '-t1',
    '-c32',
    `-d${seconds}s`,
    '--timeout',
    '30s',
    '-s',
    join(BENCH, 'load.lua'),
    url,
    '--',
    file,
    String(from),
  ]
  const { stdout } = await promisify(execFile)('wrk', args)
  const result = JSON.parse(stdout.trim().split('\n').at(-1) ?? '')
  assert.equal(result.errors, 0, stdout)
  return { requests: result.requests as number, rate: result.requests / result.seconds, p99: result.p99 as number }
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b)
  return ((sorted[(sorted.length - 1) >> 1] ?? 0) + (sorted[sorted.length >> 1] ?? 0)) / 2
}

/** The median, then the lowest and the highest. */
export function spread(values: number[], digits = 0): string {
  const show = (value: number) =>
    value.toLocaleString('en', { minimumFractionDigits: digits, maximumFractionDigits: digits })
  return `${show(median(values))} (${show(Math.min(...values))}–${show(Math.max(...values))})`
}
