import { once } from 'node:events'
import { createInterface } from 'node:readline'
import { PassThrough } from 'node:stream'
import type { App } from '../../api.ts'
import { internalsOf } from '../../app.ts'
import type { Command } from '../command.ts'
import { withSite } from '../site.ts'

const PROMPT = 'zest> '

export const repl: Command = {
  usage: '',
  summary: 'Open a REPL with the site as "app"',
  details: "For example: await app('db').src().count({ table: 'users' })",
  run: () => withSite(open),
}

async function open(app: App): Promise<void> {
  await internalsOf(app).runner.ready()
  const input = process.stdin.isTTY ? process.stdin : new PassThrough()
  // Loading this module changes how the process treats errors, so other commands do without it.
  const server = (await import('node:repl')).start({ prompt: PROMPT, input, output: process.stdout, useGlobal: true })
  // In a context of its own, what is typed would have other classes than the site knows.
  server.context.app = app
  if (process.stdin.isTTY) return void (await once(server, 'exit'))

  // From a pipe, a REPL would run the next line, and then leave, without waiting for an `await`.
  const prompt = server.displayPrompt.bind(server)
  const exited = new Promise((resolve) => server.once('exit', resolve))
  for await (const line of createInterface({ input: process.stdin })) {
    const prompted = new Promise<void>((resolve) => {
      server.displayPrompt = (keepCursor) => resolve(prompt(keepCursor))
    })
    input.write(`${line}\n`)
    await Promise.race([prompted, exited])
  }
  console.log()
}
