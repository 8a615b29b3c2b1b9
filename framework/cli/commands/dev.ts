import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { wantsCheck } from '../check/site.ts'
import { TABLE_TYPES } from '../check/table-types.ts'
import type { Command } from '../command.ts'
import { filesIn, stampOf } from '../files.ts'
import { Interrupted, run } from '../system.js'

export const dev: Command = { usage: '', summary: 'Serve in development mode, and restart on a change', run: watch }

/** tsx restarts the site when anything that it imports changes. Views and public files are read afresh anyway. */
function watch(): Promise<boolean> {
  const args = [
    fileURLToPath(import.meta.resolve('tsx/cli')),
    'watch',
    '--clear-screen=false',
    ...['--include', 'app/**/*.ts', '--include', process.env.ENV_FILE || '.env'],
    // A restart applies pending migrations, and one that has just been saved may be half written.
    ...['--exclude', 'migrations/**'],
    fileURLToPath(import.meta.resolve('./dev-server.ts')),
  ]
  const env = { ...process.env, NODE_ENV: 'development', WORKERS: '1' }
  // A signal ends this too, and the server's end is the one to wait for.
  if (wantsCheck()) keepTypesFresh().catch((error) => error instanceof Interrupted || console.error(error))
  return run(process.execPath, args, { env }).catch((error) => {
    if (error instanceof Interrupted) return true
    throw error
  })
}

/** Says nothing of a failure: the server reports a site that does not load, and a migration may be half written. */
async function keepTypesFresh(): Promise<void> {
  const script = fileURLToPath(import.meta.resolve('../check/refresh.ts'))
  const args = ['--import', import.meta.resolve('../loader/register.js'), script]
  const isSource = (file: string) => file.endsWith('.eta') || (file.startsWith('migrations/') && file !== TABLE_TYPES)
  let seen = { sources: '', all: '' }
  for (let isFresh = false; ; await sleep(500)) {
    const files = ['app', 'views', 'migrations', 'framework/modules'].flatMap((folder) => filesIn('.', folder))
    const now = { sources: stampOf(files.filter(isSource)), all: stampOf(files) }
    // After a failure, any file may be the one that mends it.
    const hasChanged: boolean = isFresh ? now.sources !== seen.sources : now.all !== seen.all
    seen = now
    if (hasChanged) isFresh = await run(process.execPath, args, { stdio: 'ignore' })
  }
}
