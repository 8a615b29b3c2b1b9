// What `import '#framework'` loads, as docs/architecture.md describes it.
import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { test } from 'node:test'
import { fileURLToPath } from 'node:url'

const MAX_LINES = 8500
const FRAMEWORK = new URL('..', import.meta.url).href

/** A fresh process imports the kit's source, through plain tsx, and V8 lists the scripts that it has compiled. */
const PROGRAM = `
  import { Session } from 'node:inspector'
  await import('#framework')
  const session = new Session()
  session.connect()
  session.on('Debugger.scriptParsed', ({ params }) => console.log(params.url))
  session.post('Debugger.enable')`

const urls = execFileSync(process.execPath, ['--import', 'tsx', '--input-type=module', '--eval', PROGRAM], {
  cwd: fileURLToPath(new URL('..', FRAMEWORK)),
  encoding: 'utf8',
}).split(/\r?\n/)
const files = [...new Set(urls)].filter((url) => url.startsWith(FRAMEWORK)).map((url) => url.slice(FRAMEWORK.length))

/** The lines that are neither blank nor a comment. */
function linesIn(file) {
  const lines = readFileSync(new URL(file, FRAMEWORK), 'utf8').split('\n')
  return lines.filter((line) => !/^\s*($|\/\/|\/\*|\*)/.test(line)).length
}

test(`importing the kit loads at most ${MAX_LINES} lines`, (t) => {
  for (const file of ['index.ts', 'http/lifecycle.ts', 'database/source.ts']) assert.ok(files.includes(file), file)
  const lines = files.reduce((sum, file) => sum + linesIn(file), 0)
  t.diagnostic(`${lines} lines in ${files.length} files`)
  assert.ok(lines <= MAX_LINES, `It loads ${lines} lines. Move, delete, or load on first use what few sites need.`)
})

test('importing the kit loads no server engine, Redis client, module or command', () => {
  const lazy = ['mysql', 'postgres', 'pool'].map((name) => `database/engines/${name}.ts`)
  for (const file of [...lazy, 'stores/redis.ts', 'stores/redis-connection.ts']) {
    assert.ok(linesIn(file) > 0 && !files.includes(file), file)
  }
  assert.deepEqual(
    files.filter((file) => /^(modules|cli)\//.test(file)),
    [],
  )

  const packages = new Set(urls.map((url) => /.*[\\/]node_modules[\\/]([^\\/]+)/.exec(url)?.[1]))
  assert.ok(packages.has('kysely'))
  for (const name of ['pg', 'mysql2', 'ioredis', 'bullmq']) assert.ok(!packages.has(name), name)
})
