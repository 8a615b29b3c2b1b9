import type { App } from '../../index.ts'
import { type Job, type JobQueue, STATES } from './api.ts'

const LISTED = 100

export function addCommands(app: App, queue: JobQueue, serve: (queues: string[]) => void): void {
  app.command('jobs:work', 'Run jobs until stopped: those of every queue, or of the ones named', async (queues) => {
    // The listeners stay, so that a second signal does not cut short the jobs that are finishing.
    const signalled = new Promise((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve))
    // As in the server, a promise that one job forgot to await must not end the others.
    process.on('unhandledRejection', (error) => app.log.error('A promise failed, and nothing awaited it.', { error }))
    serve(queues)
    console.log(`Working on ${queues.join(', ') || 'every queue'}`)
    await signalled
  })

  app.command('jobs:list', `List the jobs, or only those that are ${STATES.join(', ')}`, async ([word, ...rest]) => {
    const state = STATES.find((state) => state === word?.toLowerCase().replace(/^--/, ''))
    if (rest.length > 0 || (word && !state)) return usage(`jobs:list [${STATES.join('|')}]`)
    const jobs = await queue.list({ state, limit: LISTED + 1 })
    console.log(jobs.slice(0, LISTED).map(line).join('\n') || 'There are no such jobs.')
    if (jobs.length > LISTED) console.log(`These are the first ${LISTED}.`)
  })

  for (const [verb, past, summary] of [
    ['retry', 'Retrying', 'Run jobs again now'],
    ['discard', 'Discarded', 'Delete jobs'],
  ] as const) {
    app.command(`jobs:${verb}`, `${summary}: by their ids, or with --failed all that have failed`, async (words) => {
      if (words.length === 0) return usage(`jobs:${verb} <id...> | --failed`)
      const ids = words.join() === '--failed' ? await failedIds(queue) : words
      const missed: string[] = []
      for (const id of ids) if (!(await queue[verb](id))) missed.push(id)
      console.log(`${past} ${ids.length - missed.length} of ${ids.length}.`)
      if (missed.length > 0) console.error(`These ids name no job, or one that is running: ${missed.join(', ')}`)
      return missed.length > 0 ? 1 : 0
    })
  }
}

/** All at once, since a job that is retried may fail again while the rest are being listed. */
async function failedIds(queue: JobQueue): Promise<string[]> {
  return (await queue.list({ state: 'failed', limit: 2 ** 31 })).map(({ id }) => id)
}

function line({ id, state, name, attempts, at, error = '' }: Job): string {
  // An error may quote a visitor, whose text must not drive the terminal.
  const reason = error.replace(/[\p{Cc}\s]+/gu, ' ').slice(0, 200)
  return [id.padStart(6), state.padEnd(7), at.toISOString(), name, `attempts: ${attempts}`, reason].join('  ').trimEnd()
}

export function usage(text: string): number {
  console.error(`Usage: npx zest ${text}`)
  return 2
}
