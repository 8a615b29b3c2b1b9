// A site for tests that need real processes. Its jobs write what they do to the file `notes`.

import { appendFileSync, existsSync } from 'node:fs'
import { setTimeout } from 'node:timers/promises'
import { createApp } from '#framework'
import { jobs } from '../../modules/jobs/index.ts'

const note = (line) => appendFileSync('notes', `${line}\n`)
const isReleased = (attempt) => existsSync(`go${attempt}`)

export function createSite(settings) {
  const app = createApp(settings)
  app('db').addSource('default', { dsn: process.env.DATABASE_URL, options: { connectWait: 20 } })
  jobs(app, { lease: Number(process.env.LEASE ?? 30) })
  defineJobs(app)
  if (process.env.CRON) app('jobs').schedule('tick', process.env.CRON)
  // The test moves the clock for all processes at once.
  if (process.env.CRON)
    Date.now = () => Date.parse(existsSync('go2') ? '2030-01-03' : existsSync('go1') ? '2030-01-02' : '2030-01-01')
  return app
}

export function defineJobs(app) {
  const { define } = app('jobs')
  define('note', note)
  define('mail', note, { queue: 'mail' })
  define('tick', () => note(new Date(Date.now()).toISOString().slice(0, 10)))
  define('careless', () => void Promise.reject(new Error('Nobody awaits this.')))
  define('fail', () => Promise.reject(new Error('two\nlines \x1b[31m')), { attempts: 1 })
  define('poison', () => process.kill(process.pid, 'SIGKILL'), { attempts: 2 })
  define('brief', (data) => setTimeout(20).then(() => note(data)), { attempts: 3 })
  define('wait', async (_, { attempt }) => {
    note(`began ${attempt}`)
    while (!isReleased(attempt)) await setTimeout(10)
    note(`ended ${attempt}`)
  })
  define('block', async (_, { attempt }) => {
    note(`began ${attempt}`)
    if (attempt > 1) while (!isReleased(attempt)) await setTimeout(10)
    else while (!isReleased(attempt)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10)
  })
}
