// The peers, with their defaults.

import { counter, offer } from './child.js'

offer({
  async graphile(count, concurrency) {
    // It would otherwise write a line for each job.
    process.env.NO_LOG_SUCCESS = '1'
    const { Logger, makeWorkerUtils, run } = await import('graphile-worker')
    const logger = new Logger(() => (level, message) => level === 'error' && console.error(message))
    const options = { connectionString: process.env.DATABASE_URL, logger }
    const utils = await makeWorkerUtils(options)
    await utils.migrate()
    await utils.addJobs(Array.from({ length: count }, () => ({ identifier: 'empty', payload: {} })))
    await utils.release()
    const { job, rate } = counter(count)
    const runner = await run({ ...options, concurrency, taskList: { empty: job } })
    return rate.finally(() => runner.stop())
  },

  async bullmq(count, concurrency) {
    const { Queue, Worker } = await import('bullmq')
    const url = new URL(process.env.JOBS_URL)
    const prefix = url.searchParams.get('prefix')
    url.search = ''
    const options = { connection: { url: url.href }, prefix }
    const queue = new Queue('peer', options)
    await queue.addBulk(Array.from({ length: count }, () => ({ name: 'empty', data: {} })))
    await queue.close()
    const { job, rate } = counter(count)
    const worker = new Worker('peer', job, { ...options, concurrency })
    return rate.finally(() => worker.close())
  },
})
