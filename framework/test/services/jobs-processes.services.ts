// Workers as real processes.

import assert from 'node:assert/strict'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { after, describe, test } from 'node:test'
import { fileURLToPath } from 'node:url'
import { folderWith, until } from '../support/app.fixture.ts'
import { bundle } from '../support/bundle.fixture.ts'
import { defineJobs } from '../support/jobs-site.fixture.ts'
import { jobSites, redisJobSites, states } from '../support/jobs-suite.fixture.ts'
import { LOADER } from '../support/process.fixture.ts'

const href = (path) => JSON.stringify(new URL(path, import.meta.url))
const ZEST = `import { main } from ${href('../../cli/main.ts')}
  process.exitCode = await main(process.argv.slice(1))`
const COMMAND_LINE = [...LOADER, '--input-type=module', '--eval', ZEST, '--']
const compiled = await bundle(fileURLToPath(new URL('../support/jobs-command.fixture.ts', import.meta.url)))
after(compiled.remove)

/** A site's folder, an app on its data that runs no jobs, and ways to run its commands. */
async function siteOn(t, store, variables = {}) {
  const children = []
  t.after(() => Promise.all(children.map(({ child, closed }) => child.kill('SIGKILL') && closed)))
  const boot = await (store === 'bullmq' ? redisJobSites(t, 'sqlite') : jobSites(t, store))
  const cwd = folderWith(t, {
    'package.json': '{ "type": "module" }',
    'app/site.ts': `export { createSite } from ${href('../support/jobs-site.fixture.ts')}`,
    notes: '',
  })
  const app = boot()
  defineJobs(app)

  const env = { ...boot.variables, ...variables }
  function zest(...words) {
    const args = variables.COMMAND_LINE ? COMMAND_LINE : [compiled.file]
    const child = spawn(process.execPath, [...args, ...words], { cwd, env })
    let output = ''
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk))
    const closed = once(child, 'close').then(([code, signal]) => ({ status: code ?? signal, output }))
    children.push({ child, closed })
    return { child, closed }
  }
  async function work(...queues) {
    const worker = zest('jobs:work', ...queues)
    await Promise.race([once(worker.child.stdout, 'data'), worker.closed])
    return worker
  }
  const notes = () => readFileSync(join(cwd, 'notes'), 'utf8').split('\n').filter(Boolean)
  return {
    ...app('jobs'),
    app,
    work,
    /** Starts a worker whose own lease outlasts any pause. */
    takeOver() {
      env.LEASE = 60
      return work()
    },
    notes,
    run: (...words) => zest(...words).closed,
    noted: (line) => until(() => notes().includes(line)),
    release: (attempt) => writeFileSync(join(cwd, `go${attempt}`), ''),
    emptied: () => until(async () => (await states(app)).length === 0),
  }
}

function each(name, stores, variables, run) {
  describe(name, { concurrency: true }, () => {
    for (const store of stores) test(store, { timeout: 180_000 }, async (t) => run(await siteOn(t, store, variables)))
  })
}

const ALL = ['sqlite', 'postgres', 'mysql', 'bullmq']

each('the job of a killed worker passes to another', ALL, { LEASE: 2 }, async (site) => {
  await site.add('wait')
  const { child } = await site.work()
  await site.noted('began 1')
  child.kill('SIGKILL')
  site.release(2)
  await site.takeOver()
  await site.emptied()
  assert.deepEqual(site.notes(), ['began 1', 'began 2', 'ended 2'])
})

each('a job that kills its process ends as failed, and the rest go on', ALL, { LEASE: 2 }, async (site) => {
  for (const name of ['a', 'poison', 'b', 'c']) await site.add(name === 'poison' ? name : 'brief', name)
  for (const _attempt of [1, 2]) assert.equal((await site.run('jobs:work')).status, 'SIGKILL')
  await site.takeOver()
  await until(async () => (await states(site.app)).join() === 'poison failed 2')
  assert.deepEqual([...new Set(site.notes())].sort(), ['a', 'b', 'c'])
})

each('a worker that was blocked past its lease cannot finish the job', ALL, { LEASE: 2 }, async (site) => {
  await site.add('block')
  const blocked = await site.work()
  await site.noted('began 1')
  await site.takeOver()
  await site.noted('began 2')
  blocked.child.kill('SIGTERM')
  site.release(1)
  assert.equal((await blocked.closed).status, 0)
  assert.deepEqual(await states(site.app), ['block running 2'])
  site.release(2)
  await site.emptied()
  assert.deepEqual(site.notes(), ['began 1', 'began 2'])
})

each('four processes run each due time once', ALL, { CRON: '@daily' }, async (site) => {
  const workers = await Promise.all([1, 2, 3, 4].map(() => site.work()))
  await until(async () => (await site.list()) && site.app('db').src().count({ table: 'zest_schedules' }))
  for (const day of [1, 2]) {
    site.release(day)
    await site.noted(`2030-01-0${day + 1}`)
    await site.emptied()
  }
  for (const { child } of workers) child.kill('SIGTERM')
  for (const { closed } of workers) assert.equal((await closed).status, 0)
  assert.deepEqual([site.notes(), await states(site.app)], [['2030-01-02', '2030-01-03'], []])
})

const TWO = ['sqlite', 'bullmq']
const PATIENT = { COMMAND_LINE: 1, STOP_TIMEOUT: 100 }

each('jobs:work keeps to its queues, and on SIGTERM lets a job finish', TWO, PATIENT, async (site) => {
  await site.add('mail', 'sent')
  await site.add('careless')
  await site.add('wait')
  const { child, closed } = await site.work('default')
  await site.noted('began 1')
  child.kill('SIGTERM')
  await until(async () => (await states(site.app)).length === 2)
  child.kill('SIGTERM')
  site.release(1)
  const { status, output } = await closed
  assert.deepEqual([status, site.notes(), await states(site.app)], [0, ['began 1', 'ended 1'], ['mail waiting 0']])
  assert.match(output, /Working on default.*Nobody awaits this/s)
})

each('the commands list, retry and discard', TWO, {}, async (site) => {
  for (let i = 0; i < 3; i++) await site.add('fail')
  await site.add('note', 'later', { at: new Date('2035-01-01') })
  await site.drain()
  const [first, second] = (await site.list({ state: 'failed' })).map(({ id }) => id)
  const [all, waiting, ...mistakes] = await Promise.all([
    site.run('jobs:list'),
    site.run('jobs:list', 'waiting'),
    site.run('jobs:list', 'done'),
    site.run('jobs:retry'),
    site.run('jobs:work', 'male'),
  ])
  assert.match(all.output, /^( *\S+ {2}failed .* fail {2}attempts: 1 {2}two lines \[31m\n){3}.* note .*\n$/)
  assert.match(waiting.output, /^ *\S+ {2}waiting {2}2035-01-01T00:00:00.000Z {2}note {2}attempts: 0\n$/)
  assert.deepEqual(
    mistakes.map(({ status }) => status),
    [2, 2, 1],
  )
  assert.match(mistakes[2].output, /Did you mean "mail"/)

  assert.deepEqual(await site.run('jobs:retry', first), { status: 0, output: 'Retrying 1 of 1.\n' })
  const partly = await site.run('jobs:discard', second, 'meta')
  assert.match(`${partly.status} ${partly.output}`, /^1 (?=.*Discarded 1 of 2\.)(?=.*running: meta\n)/s)
  assert.deepEqual(await site.run('jobs:discard', '--failed'), { status: 0, output: 'Discarded 1 of 1.\n' })
  assert.deepEqual(await states(site.app), ['fail waiting 0', 'note waiting 0'])
})
