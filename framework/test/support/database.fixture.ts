// A small site's folder and database, for this folder's tests.

import { fork } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { TestContext } from 'node:test'
import { resolveConfig, type SourceConfig } from '../../database/config.ts'
import { Connector } from '../../database/connector.ts'
import type { EngineName } from '../../database/engines/engine.ts'
import { Source } from '../../database/source.ts'
import { LOADER } from './process.fixture.ts'
import { createDatabase } from './servers.fixture.ts'

export const SCHEMA = `
  await db.schema.createTable('users').addColumn('id', types.id)
    .addColumn('name', types.string(20), (c) => c.unique())
    .addColumn('score', types.integer, (c) => c.notNull().defaultTo(5))
    .addColumn('joined', types.timestamp, (c) => c.notNull().defaultTo(now)).execute()
  await db.schema.createTable('things').addColumn('id', types.id).addColumn('user_id', types.integer)
    .addColumn('parent_id', types.integer).addColumn('small', 'integer').addColumn('big', types.integer)
    .addColumn('ratio', types.float).addColumn('body', types.text).addColumn('flag', types.boolean)
    .addColumn('at', types.timestamp).addColumn('day', 'date').addColumn('meta', types.json).addColumn('data', types.bytes)
    .addForeignKeyConstraint('things_user', ['user_id'], 'users', ['id'], (k) => k.onDelete('cascade'))
    .addForeignKeyConstraint('things_parent', ['parent_id'], 'things', ['id']).execute()`

/** Everything that it makes is released when the test ends. */
export async function createSite(test: { after(fn: () => unknown): void }, engine: EngineName = 'sqlite') {
  const root = mkdtempSync(join(tmpdir(), 'zest-site-'))
  const { url, drop } = await createDatabase(engine)
  const cleanups: (() => unknown)[] = [() => rmSync(root, { recursive: true }), drop]
  test.after(async () => {
    for (const cleanup of cleanups.reverse()) await cleanup()
  })
  mkdirSync(join(root, 'migrations'))
  const warnings: string[] = []
  const log = { debug() {}, info() {}, warn: (message: string) => void warnings.push(message), error() {} }

  function open(options: SourceConfig['options'] = {}, dsn = url) {
    const source = new Source(resolveConfig({ dsn, options: { connectWait: 20, ...options } }, root), log)
    cleanups.push(() => source.close())
    return source
  }

  function addMigration(name: string, up: string, down = ''): string {
    const file = join(root, 'migrations', `${name}.mjs`)
    const step = (name: string, body: string) =>
      `export async function ${name}(db, { types, now, engine }) {${body}\n}\n`
    writeFileSync(file, step('up', up) + step('down', down))
    return file
  }

  /** Starts database-worker.fixture.ts on this database. It begins its job when it is sent a message. */
  async function startWorker(job: 'migrate' | 'write') {
    const child = fork(join(import.meta.dirname, 'database-worker.fixture.ts'), [job, url, root], {
      execArgv: LOADER,
    })
    const exited = once(child, 'close')
    cleanups.push(() => child.kill('SIGKILL') && exited)
    await once(child, 'message')
    return { child, exited }
  }

  return { root, url, src: open(), open, addMigration, startWorker, warnings }
}

/** Each statement that any source sends from now on, with its values. */
export function watchQueries(test: TestContext): [string, readonly unknown[]][] {
  const queries: [string, readonly unknown[]][] = []
  const { run } = Connector.prototype
  Connector.prototype.run = function (sql, values = [], ...rest) {
    queries.push([sql, values])
    return run.call(this, sql, values, ...rest)
  }
  test.after(() => {
    Connector.prototype.run = run
  })
  return queries
}

export async function createMigratedSite(...args: Parameters<typeof createSite>): ReturnType<typeof createSite> {
  const site = await createSite(...args)
  site.addMigration('001_schema', SCHEMA)
  await site.src.migrate()
  return site
}
