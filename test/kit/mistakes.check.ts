// `npx zest check`, on the sample and on a site with mistakes planted in it.

import assert from 'node:assert/strict'
import { test } from 'node:test'
import { PLANTED } from './planted.ts'
import { freePort, linkedCopy, TSC, until } from './support.ts'

const TABLES = 'migrations/tables.d.ts'
const sample = await linkedCopy('sample')
const site = await linkedCopy('planted')
await site.run('rm -r app views migrations')
for (const [file, text] of Object.entries(PLANTED)) site.write(file, text)
await site.zest('db:types')

const planted = Object.entries(PLANTED).flatMap(([file, text]) =>
  text.split(/\r?\n/).flatMap((line, i) => {
    const part = / !! (.*?)( \*\/.*)?$/.exec(line)?.[1]
    return part ? { place: `${file}:${i + 1}`, part } : []
  }),
)

/** The reports, by their places. */
async function check() {
  const reports = (await site.zest('check', { code: 1 })).split(/\n(?=\S+:\d+: |Found)/).slice(0, -1)
  return reports.map((text) => ({ place: text.split(': ')[0], text }))
}

async function checkForMore() {
  const reports = await check()
  return reports.filter((report) => !planted.some(({ place }) => place === report.place)).map(({ text }) => text)
}

test('a fresh clone compiles, and its check finds nothing and leaves no trace', async () => {
  await sample.run(TSC)
  const env = { DATABASE_URL: 'sqlite:precious.db' }
  assert.equal(await sample.zest('check', { env }), 'Found no mistakes.\n')
  assert.equal(await sample.run('git status --porcelain --ignored'), '!! .zest/\n!! node_modules/\n')
  assert.equal(await sample.run(`grep -rLE '@typedef .* Data\\b|\\} Data\\b' views || true`), '')
  assert.equal(await sample.run(`grep -rE '(@typedef|@property|@type|@param) .*\\bany\\b' views || true`), '')
})

test('each planted mistake is reported at its file and line, and nothing else is', async () => {
  const reports = await check()
  const all = reports.map(({ text }) => text).join('\n')
  assert.deepEqual(reports.map(({ place }) => place).sort(), planted.map(({ place }) => place).sort(), all)
  for (const { place, part } of planted) {
    const { text } = reports.find((report) => report.place === place)
    assert.ok(text.includes(part), `"${part}" is not in:\n${text}`)
  }
})

test('the compiler alone, as in an editor, then sees the data of a render, and nothing in a generated file', async () => {
  const output = await site.run(`${TSC} --pretty false || true`)
  assert.match(output, /^app\/pages\.ts\(17,.*(\n .*)*'note' is missing/m)
  assert.doesNotMatch(output, /^(\.zest|framework|app\/pages\.ts\(([5-9]|1[0-5]),)/m)
})

test('the types of a view that has since changed, or gone, mislead neither the check nor the type tests', async (t) => {
  const declare = (name, data) => sample.write(`views/${name}.eta`, `<% /** @typedef {${data}} Data */ %>`)
  const render = "export const show = (c: import('#framework').Context) => c.render('job', { done: async () => {} })"
  t.after(() => sample.run('rm -f app/job.ts views/job.eta views/task.eta'))
  sample.write('app/job.ts', render)
  declare('job', '{ done: () => void }')
  assert.match(await sample.zest('check', { code: 1 }), /^app\/job\.ts:1: .*no-misused-promises/)
  declare('job', '{ done: () => Promise<void> }')
  assert.equal(await sample.zest('check'), 'Found no mistakes.\n')

  sample.remove('views/job.eta')
  declare('task', '{ id: number }')
  assert.match(await sample.zest('check', { code: 1 }), /^app\/job\.ts:1: .*"job".*\nFound 1 mistake/)
  assert.ok(!sample.has('.zest/views/job.js'))

  sample.write('app/job.ts', render.replace("'job'", "'task'"))
  declare('task', '{ done: () => Promise<void> }')
  await sample.zest('test types')
})

test('table types follow kinds, defaults and nullability', () => {
  const notes = `  notes: {
    id: Generated<number>
    title: string
    body: string | null
    done: Generated<boolean>
    'made at': Generated<Date>
    more: unknown
    size: GeneratedAlways<number | null>
  }`
  assert.ok(site.read(TABLES).includes(notes), site.read(TABLES))
})

test('a renamed column is reported in the saved types, and where it is used', async (t) => {
  const rename = "db.schema.alterTable('notes').renameColumn('body', 'text').execute()"
  site.write('migrations/0002_rename.ts', `export const up: import('#framework').Migration = (db) => ${rename}`)
  t.after(() => site.remove('migrations/0002_rename.ts'))
  const [types, view, ...others] = await checkForMore()
  assert.match(types, /^migrations\/tables\.d\.ts:9: .*npx zest db:types/)
  assert.match(view, /^views\/note\.eta:8: Property 'body' does not exist/)
  assert.deepEqual(others, [])
})

test('a view that cannot be parsed and a migration that fails are reported at their lines', async (t) => {
  site.write('views/broken.eta', '<p>\n<% if (it.a { %>\n<% } %>')
  site.write('views/unclosed.eta', '<p>\n\n<%= it.a')
  site.write('migrations/0002_bad.ts', "export function up() {\n  throw new Error('No good.')\n}")
  t.after(() => site.run('rm views/broken.eta views/unclosed.eta migrations/0002_bad.ts'))
  const places = (await checkForMore()).map((text) => text.split(': ')[0])
  assert.deepEqual(places, ['migrations/0002_bad.ts:2', 'views/broken.eta:2', 'views/unclosed.eta:3'])
})

test('a failure of the migrations that has no line is reported at their folder', async (t) => {
  for (const kind of ['ts', 'js']) site.write(`migrations/0002_twice.${kind}`, 'export function up() {}')
  t.after(() => site.run('rm migrations/0002_twice.*'))
  assert.match((await checkForMore()).join(), /^migrations:1: Two migrations .* are named "0002_twice"/)
})

test('a site that does not load is reported at its line, and fails npm test', async (t) => {
  t.after(site.edit('app/site.ts', 'const app =', 'const = '))
  assert.match(
    await site.zest('test check', { code: 1 }),
    /^app\/site\.ts:7: The site does not load[\s\S]*FAILED +check/m,
  )
})

test('npm run dev keeps the types fresh, shows why the site does not start, and marks the copy', async (t) => {
  const command = "app.command('where', '', (_, { isDevelopment }) => console.log(isDevelopment))"
  sample.edit('app/site.ts', '  shell(app)', `  ${command}\n$&`)
  const isDevelopment = async (env) => JSON.parse((await sample.zest('where', { env })).match(/^(true|false)$/m)[0])
  assert.equal(await isDevelopment(), false)
  assert.equal(await isDevelopment({ NODE_ENV: 'development' }), true)

  const server = await sample.serve('npm run dev', { PORT: await freePort() })
  t.after(() => server.stop())
  const page = () =>
    fetch(`${server.url}/up`, { headers: { accept: 'text/html' } }).then((answer) => answer.text(), String)
  const shows = (pattern) =>
    until(
      async () => pattern.test(await page()),
      () => server.output,
    )

  sample.write('views/added.eta', '<% /** @typedef {{ added: true }} Data */ %>')
  const create = "db.schema.createTable('added').addColumn('id', 'integer').execute()"
  sample.write('migrations/9998_added.ts', `export const up = (db) => ${create}`)
  await until(() => sample.read('.zest/views.d.ts').includes('"added"') && sample.read(TABLES).includes('added: {'))
  assert.equal(server.output.match(/Listening/g).length, 1)

  const mend = sample.edit('app/site.ts', /^/, '\nconst = 1\n')
  await shows(/app\/site\.ts:2<\/h3>[\s\S]*<mark> +2 +const = 1<\/mark>[\s\S]*_zest\/reload\.js/)
  sample.write('migrations/9999_bad.ts', "export function up() {\n  throw new Error('No good.')\n}")
  mend()
  await shows(/<mark>.*No good/)
  sample.remove('migrations/9999_bad.ts')
  await shows(/^OK$/)
  assert.equal(await server.stop(), 0)

  assert.equal(await isDevelopment(), true)
  assert.equal(await isDevelopment({ NODE_ENV: 'production' }), false)
  assert.equal(await isDevelopment({ DATABASE_URL: 'sqlite:data/other.db' }), false)
  await (await sample.serve('npm start', { DATA_DIR: 'data/of-a-test' })).stop()
  assert.equal(await isDevelopment(), true)
  await (await sample.serve()).stop()
  assert.equal(await isDevelopment(), false)
})
