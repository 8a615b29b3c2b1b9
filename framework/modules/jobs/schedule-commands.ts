// `jobs:schedules` and `jobs:run`. A site that has a command of its own by either name keeps it.

import { inspect } from 'node:util'
import type { App } from '../../index.ts'
import { usage } from './commands.ts'
import type { Definitions } from './definitions.ts'
import type { Schedules, Upcoming } from './schedules.ts'

const RUN = 'jobs:run <name> [data as JSON]'

export function addScheduleCommands(app: App, schedules: Schedules, definitions: Definitions): void {
  async function list(words: string[]): Promise<number> {
    if (words.length > 0) return usage('jobs:schedules')
    const all = await schedules.list()
    const widest = (name: 'job' | 'pattern') => Math.max(...all.map((one) => one[name].length))
    const line = (one: Upcoming) => [one.job.padEnd(widest('job')), one.pattern.padEnd(widest('pattern')), nextRun(one)]
    console.log(all.map((one) => line(one).join('  ')).join('\n') || 'There are no schedules.')
    return 0
  }

  /** One attempt, in this process and bypassing the queue, so that nothing is retried or kept. */
  async function run([name, json, ...rest]: string[]): Promise<number> {
    if (!name || rest.length > 0) return usage(RUN)
    let data: string
    try {
      data = definitions.prepare(name, json === undefined ? undefined : parseData(json)).data
    } catch (error) {
      console.error(Object(error).message)
      return usage(RUN)
    }
    const outcome = await definitions.run({ name, data, attempts: 1 }, new AbortController())
    if (outcome.kind === 'done') console.log(`The job ${name} is done.`)
    // An error may quote a visitor, whose text must not drive the terminal.
    else console.error(`The job ${name} failed. ${inspect(outcome.error).replace(/[^\P{Cc}\n]/gu, ' ')}`)
    return outcome.kind === 'done' ? 0 : 1
  }

  app.command('jobs:schedules', 'List the schedules, with the next run of each', list, { replace: false })
  app.command('jobs:run', 'Run a job now, once: give its name, and any data as JSON', run, { replace: false })
}

function nextRun({ next, timeZone }: Upcoming): string {
  if (!next) return 'never again'
  // Swedish writes a time as ISO 8601 does.
  const time = `${next.toLocaleString('sv', { timeZone })} ${timeZone}`
  return next.getTime() > Date.now() ? time : `${time} (overdue: runs as soon as a worker does)`
}

function parseData(json: string): unknown {
  try {
    return JSON.parse(json)
  } catch (cause) {
    throw new Error(`The data must be JSON, such as '{"id": 7}'. ${Object(cause).message}`, { cause })
  }
}
