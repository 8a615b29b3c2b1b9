// Zest's side of each part.

import { randomUUID } from 'node:crypto'
import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs'
import { setTimeout } from 'node:timers/promises'
import { type App, createApp } from '../../framework/index.ts'
import { jobs } from '../../framework/modules/jobs/index.ts'
import { counter, offer } from './child.js'

const now = () => Number(process.hrtime.bigint()) / 1e6

function boot(options = {}): App {
  const app = createApp({ root: process.cwd(), port: 0, log: false, secret: 's'.repeat(32) })
  app('db').addSource('default', { dsn: process.env.DATABASE_URL as string, options: { connectWait: 20 } })
  jobs(app, options)
  return app
}

async function addMany(app: App, name: string, count: number): Promise<void> {
  await app('db')
    .src()
    .transaction(async () => {
      for (let i = 0; i < count; i++) await app('jobs').add(name)
    })
  // On BullMQ, this waits until they have left the table.
  await app('jobs').list({ limit: 1 })
}

let app: App
const delays: number[] = []
let drained = 0
let paused: Promise<void> | undefined
let resume = () => {}

/** Notes each run in the file `ran`. A kill uses up an attempt, so the job has many. */
async function work(): Promise<void> {
  app = boot({ lease: 1 })
  const run = (id: unknown) => setTimeout(Math.random() * 5).then(() => ++drained && appendFileSync('ran', `${id}\n`))
  app('jobs').define('order', run, { attempts: 1000 })
  await app.run()
}

/** A third of the jobs are committed with an order, a third rolled back, and a third added with no transaction. */
async function addForEver(): Promise<never> {
  const db = app('db').src()
  for (;;) {
    const kind = ['committed', 'undone', 'plain'][Math.floor(Math.random() * 3)]
    const id = `${kind}-${randomUUID()}`
    const add = () => app('jobs').add('order', id, Math.random() < 0.2 ? { key: id } : {})
    const order = async () => {
      await add()
      await db.query('insert into orders values (?)', [id])
      await setTimeout(Math.random() * 2)
      if (kind === 'undone') throw id
    }
    await (kind === 'plain' ? add() : db.transaction(order)).then(
      () => appendFileSync('acknowledged', `${id}\n`),
      (error) => error === id || Promise.reject(error),
    )
    await setTimeout(Math.random() * 5)
  }
}

offer({
  async rate(count: number, concurrency: number) {
    const app = boot({ concurrency })
    const { job, rate } = counter(count)
    app('jobs').define('empty', job)
    await addMany(app, 'empty', count)
    await app.run()
    return rate.finally(() => app.close())
  },

  async startTiming(isWorking: boolean) {
    app = boot()
    app('jobs').define('timed', (addedAt) => delays.push(now() - Number(addedAt)))
    await (isWorking ? app.run() : app('jobs').list())
  },
  async addTimed(count: number) {
    for (let i = 0; i < count; i++)
      await app('jobs')
        .add('timed', now())
        .then(() => setTimeout(5 + Math.random() * 10))
  },
  async delays(count: number) {
    while (delays.length < count) await setTimeout(10)
    return delays.splice(0)
  },

  async servePage() {
    app = boot()
    const db = app('db').src()
    await db.query('create table posts (id integer primary key, title text)')
    await db.insert(
      'posts',
      Array.from({ length: 1000 }, (_, i) => ({ id: i + 1, title: `Notes & news, part ${i}` })),
    )
    mkdirSync('views')
    writeFileSync('views/posts.eta', '<% for (const post of it.posts) { %><h2><%= post.title %></h2><% } %>')
    app.get('/', async (c) =>
      c.render('posts', { posts: await db.find({ table: 'posts', order: 'id desc', limit: 20 }) }),
    )
    app('jobs').define('note', () => ++drained && paused)
    return (await app.run()).url
  },
  /** Jobs that wait hold every place, so the worker is idle although a backlog is there. */
  pause() {
    paused ??= new Promise((resolve) => (resume = resolve))
    return drained
  },
  async resume() {
    const before = drained
    paused = undefined
    resume()
    while (drained === before) await setTimeout(1)
    return drained
  },

  async makeTables() {
    app = boot()
    await app('jobs').list()
  },
  async idle(isWorking: boolean) {
    const app = isWorking ? boot() : createApp({ port: 0, log: false, secret: 's'.repeat(32) })
    if (isWorking) app('jobs').define('later', () => {})
    if (isWorking) await app('jobs').add('later', null, { delay: 3600 })
    await app.run()
  },
  cpu: () => process.cpuUsage().user + process.cpuUsage().system,

  work,
  /** Returns once it is in its stride, however slow the machine. */
  async addAndWork() {
    await work()
    void addForEver()
    while (drained < 3) await setTimeout(5)
  },
  async finish() {
    const deadline = Date.now() + 300_000
    while ((await app('jobs').list({ limit: 1 })).length > 0 && Date.now() < deadline) await setTimeout(250)
    return (await app('jobs').list()).length
  },
})
