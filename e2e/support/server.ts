import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:net'

/** Runs `npm start` with these variables, until `stop`. */
export async function startServer(variables) {
  const child = spawn(process.execPath, ['framework/cli/bin.js', 'start'], { env: { ...process.env, ...variables } })
  const closed = once(child, 'close')
  let output = ''
  const url = await new Promise<string>((resolve, reject) => {
    const read = (text) => {
      output += text
      const address = /Listening on (\S+)\n/.exec(output)?.[1]
      if (address) resolve(address)
    }
    child.stdout.on('data', read)
    child.stderr.on('data', read)
    closed.then(() => reject(new Error(`The site did not start:\n${output}`)), reject)
  })
  return {
    url,
    async stop() {
      child.kill()
      await closed
    },
  }
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}
