import assert from 'node:assert/strict'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { inspect } from 'node:util'
import { createLog } from '../core/log.ts'
import { resolveSettings } from '../core/settings.ts'
import { createSite } from '../test/support/database.fixture.ts'
import { resolveConfig } from './config.ts'
import { Db } from './db.ts'

test('the database setting is the default source, which touches the disk on first use', async (t) => {
  const { root } = await createSite(t)
  const settings = resolveSettings({ root, env: 'test', database: 'sqlite:deep/er/site.db' })
  const db = new Db({ settings, log: createLog(settings, () => undefined) })
  db.addSource('reports', 'mysql://reader:hunter2@127.0.0.1/reports')
  assert.doesNotMatch(inspect(db.src('reports'), { depth: 9, showHidden: true }), /hunter2/)
  assert.equal(db.src().engine, 'sqlite')
  assert.equal(existsSync(join(root, 'deep')), false)
  assert.deepEqual(await db.src().query('select 1 as one'), [{ one: 1 }])
  assert.equal(existsSync(join(root, 'deep/er/site.db')), true)
  assert.throws(() => db.src('report'), /Did you mean "reports"/)
  assert.throws(() => db.addSource('default', 'sqlite::memory:'), /already in use/)
  await db.close()
  await assert.rejects(db.src().query('select 1'), /closed/)
})

test('reads URLs and DSNs', () => {
  const read = (given) => resolveConfig(given, '/site')
  const driver = { host: 'db', port: 99, user: 'me', password: 'p@/ %', database: 'site' }
  for (const given of [
    'postgresql://me:p@%2F%20%@db:99/site',
    ' MariaDB://me:p%40%2F %25@db:99/site\r\n',
    { dsn: 'pgsql: Host = db; port=99; dbname=site;', user: 'me', password: 'p@/ %', options: {} },
    'mysql:host=db;port=99;dbname=site;user=me;password=p@/ %',
  ]) {
    assert.deepEqual(read(given).driver, driver)
  }
  assert.equal(read('postgres://[::1]/site?pool=3').driver.host, '::1')
  assert.equal(read('postgres://db/site?pool=3').pool, 3)
  const files = ['sqlite:a b.db', 'sqlite:/a.db', 'sqlite:///a.db', 'sqlite://a.db', 'sqlite::memory:']
  assert.deepEqual(
    files.map((dsn) => read(dsn).file),
    ['/site/a b.db', '/a.db', '/a.db', '/site/a.db', undefined],
  )
})

test('explains a bad source without its password', () => {
  for (const [dsn, message] of [
    ['oracle://me:hunter2@db/site', /one of sqlite, postgres, mysql/],
    ['postgres://me:hunter2#@db/site', /%23/],
    ['postgres://me:12/hunter2@db/site', /%2F/],
    ['mysql:host=db;password=a;hunter2', /malformed/],
    ['mysql:password=hunter2;port=x', /port must be/],
    ['sqlite:a.db?synchronus=full', /Did you mean "synchronous"/],
    ['hunter2', /URL or DSN/],
  ]) {
    const isHelpful = (error) => message.test(error.message) && !inspect(error).includes('hunter2')
    assert.throws(() => resolveConfig(dsn, '/'), isHelpful)
  }
})
