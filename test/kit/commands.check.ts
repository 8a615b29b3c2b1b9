// The `zest` command, in a clone.

import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createDatabase } from '../../framework/test/support/servers.fixture.ts'
import { onNode } from './nodes.ts'
import { BIN, copyOfKit, Folder } from './support.ts'

const site = await copyOfKit()

const inConsole = (lines, env) =>
  site.run(`printf '%s\\n' ${lines.map((line) => `"${line}"`).join(' ')} | node ${BIN} console`, { env })
const countUsers = async (env) =>
  /users=(\d+)/.exec(await inConsole(["'users=' + await app('db').src().count({ table: 'users' })"], env))[1]

test("npx zest works before anything is installed, and lists the kit's commands and the site's", async () => {
  const help = await site.run('cd views && npx zest --help')
  for (const name of ['new', 'upgrade', 'routes', 'make:resource', 'db:copy', 'user:password']) {
    assert.match(help, new RegExp(`^ +${name} `, 'm'))
  }
  assert.match(await site.zest('db:restore --help'), /^Usage: npx zest db:restore <file>/)
  assert.match(await site.zest('help user:password'), /password of the account/)
  assert.equal(await site.run('git status --porcelain'), '')
})

test('a wrong command line exits 2, with what was meant', async () => {
  assert.match(await site.zest('migrat', { code: 2 }), /Did you mean "migrate"/)
  assert.match(await site.zest('user:pasword', { code: 2 }), /Did you mean "user:password"/)
  assert.match(await site.zest('start now', { code: 2 }), /one argument too many/)
  assert.match(await site.zest('proxy ngnix', { code: 2 }), /Did you mean "nginx"/)
})

// On Node 24, tsx works in the main thread, where a command can end before any of its writes has.
test('a command that ends at once leaves no empty entry in the cache of tsx', async () => {
  for (const [words, code] of Object.entries({ routes: 0, 'routes --match POST /up': 1, 'make:resource up x': 1 })) {
    const temp = new Folder(`temp-${words.length}`)
    temp.write('keep', '')
    await site.zest(words, { code, env: { ...(await onNode(24)), TMPDIR: temp.path } })
    const entries = "find . -path './tsx*' -type f ! -name '*-expiry'"
    assert.notEqual(await temp.run(entries), '', words)
    assert.equal(await temp.run(`${entries} -empty`), '', words)
  }
})

test('routes lists and explains, and touches no database', async () => {
  assert.match(await site.zest('routes'), /^GET +\/up/m)
  const env = { APP_URL: 'https://example.org/blog' }
  for (const words of ['get /up', 'up', '"GET /blog/up"']) {
    assert.match(await site.zest(`routes --match ${words}`, { env }), /^=> +GET +\/up +matches/m)
  }
  assert.match(await site.zest('routes --match POST /up', { code: 1 }), /\/up +the path fits, but the method is GET/)
  assert.ok(!site.has('data'))
})

test('migrations are made, listed, applied and rolled back', async () => {
  const [, name] = /Wrote migrations\/(\d{4}_add_colour)\.ts/.exec(await site.zest('make:migration AddColour'))
  assert.doesNotMatch(await site.zest('migrate:status'), /applied/)
  assert.match(await site.zest('migrate'), new RegExp(`Applied ${name}\n$`))
  const undo = site.edit(`migrations/${name}.ts`, /$/, 'export const edited = true\n')
  const edited = (await site.zest('migrate:status')).split('\n').filter((line) => line.includes('EDITED'))
  assert.match(edited.join('\n'), new RegExp(`^applied +${name} .*$`))
  undo()
  assert.equal(await site.zest('migrate:rollback'), `Rolled back ${name}\n`)
  assert.match(await site.zest('migrate:status'), new RegExp(`^applied .*\n[^]*pending +${name}`))
  assert.match(await site.zest('migrate --source other', { code: 1 }), /No database source is named "other"/)
})

test("the console awaits each line, and the site's own command gives its exit code", async () => {
  const create = "const { user } = await app.service('users').create({ username: 'ada', email: 'ada@example.org' })"
  assert.match(await inConsole([create, 'user.username.toUpperCase()']), /'ADA'/)
  assert.match(await inConsole(["await app('cache').remember('typed', 9, () => new Set([{ a: 1 }]))"]), /Set\(1\)/)
  assert.match(await site.run(`echo 'a long password' | node ${BIN} user:password ada@example.org`), /ada has the new/)
  assert.match(await site.zest('user:password nobody@example.org', { code: 1 }), /No account/)
})

test('a backup of a live site restores, once the site has stopped', async () => {
  const users = await countUsers()
  const server = await site.serve()
  assert.match(await site.zest('db:backup'), /data\/backups\/.*\.db/)
  await site.run(`cd views && node ../${BIN} db:backup ../../saved.db`)
  assert.match(await site.zest('db:restore ../saved.db', { code: 1 }), /in use/)
  await server.stop()

  await inConsole(["await app('db').src().query('delete from users')"])
  assert.equal(await countUsers(), '0')
  assert.match(await site.zest('db:restore ../saved.db'), /replaced is now/)
  assert.equal(await countUsers(), users)
})

for (const engine of ['postgres', 'mysql']) {
  test(`db:copy moves the site to ${engine}, with its store`, async (t) => {
    const { url, drop } = await createDatabase(engine)
    t.after(drop)
    await inConsole(["await app('cache').write('kept', 'across')"])
    assert.match(await site.zest(`db:copy '${url}'`), /^users: (\d+) of \1 rows$/m)
    assert.equal(await countUsers({ DATABASE_URL: url }), await countUsers())
    assert.match(await inConsole(["await app('cache').read('kept')"], { DATABASE_URL: url }), /'across'/)
    assert.match(await site.zest(`db:copy '${url}'`, { code: 1 }), /has data/)
  })
}
