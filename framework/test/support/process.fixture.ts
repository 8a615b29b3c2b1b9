import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync, writeFileSync } from 'node:fs'
import { get } from 'node:http'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { folderWith, until } from './app.fixture.ts'

/** Node's options for a child process that imports TypeScript. */
export const LOADER = ['--import', import.meta.resolve('../../cli/loader/register.js')]

/** Runs running-app.fixture.ts with these variables. Its standard output goes to `stdout`, if that is a file. */
export function spawnProcess(t, variables = {}, stdout = 'pipe') {
  const file = fileURLToPath(new URL('running-app.fixture.ts', import.meta.url))
  const root = folderWith(t)
  const env = { PATH: process.env.PATH, ROOT: root, ...variables }
  const child = spawn(process.execPath, [...LOADER, file], { env, stdio: ['ignore', stdout, 'pipe'] })
  t.after(() => child.kill('SIGKILL'))
  let output = ''
  for (const stream of [child.stdout, child.stderr]) stream?.on('data', (chunk) => (output += chunk))
  return {
    child,
    closed: once(child, 'close'),
    output: () => output,
    /** Waits until this many processes are inside /wait or /block. */
    held: (count = 1) => until(() => readdirSync(root).filter((name) => name.startsWith('held')).length === count),
    release: () => writeFileSync(join(root, 'go'), ''),
  }
}

export async function startProcess(t, variables = {}) {
  const running = spawnProcess(t, variables)
  await Promise.race([once(running.child.stdout, 'data'), running.closed])
  const url = /^Listening on (\S+)\n/.exec(running.output())?.[1]
  if (!url) throw new Error(`The app did not start:\n${running.output()}`)
  return { ...running, url }
}

/** The body of a GET, on a connection of its own unless there is an agent. */
export function text(url, agent = false) {
  return new Promise((resolve, reject) => {
    get(url, { agent }, (response) => response.toArray().then((all) => resolve(String(Buffer.concat(all))), reject)).on(
      'error',
      reject,
    )
  })
}
