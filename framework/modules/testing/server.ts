// The site as a process of its own, run through the `zest` command.

import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process'
import { randomInt } from 'node:crypto'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { createServer } from 'node:net'
import { createInterface } from 'node:readline'

const BINS = ['framework/cli/bin.js', 'node_modules/zest-kit/framework/cli/bin.js']

export interface Server {
  url: string
  stop(): Promise<void>
}

/** Runs `npm start` with these variables, until `stop`. `onLine` gets each line that it prints. */
export async function startServer(variables: NodeJS.ProcessEnv, onLine?: (line: string) => void): Promise<Server> {
  const child = zest(['start'], variables)
  const closed = once(child, 'close')
  if (onLine) for (const input of [child.stdout, child.stderr]) createInterface({ input }).on('line', onLine)
  let output: string | undefined = ''
  const url = await new Promise<string>((resolve, reject) => {
    const read = (text: string) => {
      if (output === undefined) return
      output += text
      const address = /Listening on (\S+)\n/.exec(output)?.[1]
      if (address) resolve(address)
    }
    child.stdout.on('data', read)
    child.stderr.on('data', read)
    closed.then(() => reject(new Error(`The site did not start:\n${output}`)), reject)
  })
  output = undefined
  return {
    url,
    async stop() {
      child.kill()
      await closed
    },
  }
}

/** Gives what a command printed on standard output, or throws with all that it printed. */
export async function runCommand(words: string[], variables: NodeJS.ProcessEnv, input = ''): Promise<string> {
  const child = zest(words, variables)
  // A command that fails may never read its input.
  child.stdin.on('error', () => {}).end(input)
  const [printed, errors, [code]] = await Promise.all([
    child.stdout.toArray(),
    child.stderr.toArray(),
    once(child, 'close'),
  ])
  if (code === 0) return printed.join('')
  throw new Error(`"zest ${words.join(' ')}" ended with ${code}:\n${[...printed, ...errors].join('')}`)
}

/** It is below the ports that systems hand out, so that no `listen(0)` takes it while a server starts or restarts. */
export async function freePort(tries = 100): Promise<number> {
  const port = randomInt(20_000, 32_768)
  const server = createServer().listen(port, '127.0.0.1')
  try {
    await once(server, 'listening')
  } catch (error) {
    if (tries === 1) throw error
    return freePort(tries - 1)
  }
  await once(server.close(), 'close')
  return port
}

function zest(words: string[], variables: NodeJS.ProcessEnv): ChildProcessWithoutNullStreams {
  const bin = BINS.find((file) => existsSync(file))
  if (!bin) throw new Error(`There is no Zest in ${process.cwd()}. Run the tests from the site's folder.`)
  const child = spawn(process.execPath, [bin, ...words], { env: { ...process.env, ...variables } })
  child.stdout.setEncoding('utf8')
  child.stderr.setEncoding('utf8')
  return child
}
