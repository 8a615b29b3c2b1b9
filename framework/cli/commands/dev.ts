import { fileURLToPath } from 'node:url'
import type { Command } from '../command.ts'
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
  return run(process.execPath, args, { env }).catch((error) => {
    if (error instanceof Interrupted) return true
    throw error
  })
}
