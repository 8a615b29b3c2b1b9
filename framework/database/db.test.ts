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
import { readSearchPath } from './engines/search-path.ts'
import { readTls } from './engines/tls.ts'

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

test('reads TLS as each host spells it', () => {
  function checked(engine, query, options) {
    const { driver } = resolveConfig({ dsn: `${engine}://db/site?${query}`, options }, '/')
    const { ssl, ...rest } = readTls(engine, driver).options
    assert.deepEqual(rest, { host: 'db', database: 'site', ...(rest.uselibpqcompat && { uselibpqcompat: 'true' }) })
    if (!ssl?.rejectUnauthorized) return ssl && 'nothing'
    return (engine === 'mysql' ? ssl.verifyIdentity : !ssl.checkServerIdentity) ? 'host' : 'issuer'
  }
  const ownCa = { ssl: Object.freeze({ ca: 'text' }) }
  for (const [query, options, postgres, mysql = postgres] of [
    ['', {}, undefined],
    ['sslmode=', {}, undefined],
    ['ssl=false', {}, false],
    ['useSSL=false&verifyServerCertificate=false', {}, false],
    ['sslmode=disable', ownCa, false],
    ['sslmode=disable', { ssl: true }, 'host'],
    ['ssl=1', {}, 'host'],
    ['tls=true', {}, 'host'],
    ['ssl={"rejectUnauthorized":true}', {}, 'host'],
    ['sslaccept=strict', {}, 'host'],
    ['SSL_MODE=Verify_Identity', { ssl: { rejectUnauthorized: false } }, 'host'],
    ['sslrootcert=system&sslmode=require', {}, 'host'],
    ['sslmode=verify-ca', {}, 'host'],
    ['sslmode=verify-ca', ownCa, 'issuer'],
    ['', ownCa, 'host', 'issuer'],
    ['ssl-mode=REQUIRED', {}, 'host', 'nothing'],
    ['sslmode=require', ownCa, 'host', 'issuer'],
    ['sslmode=require&ssl=true', {}, 'host'],
    ['sslmode=require&uselibpqcompat=true', {}, 'nothing'],
    ['sslmode=require', { ssl: { rejectUnauthorized: false } }, 'nothing'],
    ['ssl=true&sslaccept=accept_invalid_certs', {}, 'nothing'],
    ['ssl=no-verify', {}, 'nothing'],
  ]) {
    assert.deepEqual([checked('postgres', query, options), checked('mysql', query, options)], [postgres, mysql], query)
  }
  for (const [query, message] of [
    ['sslmod=require', /Did you mean "sslmode"/],
    ['sslmode=hunter2', /"sslmode" must be one of .*require/],
    ['sslcrl=list.pem', /"sslcrl".*no effect/],
    ['sslkey=hunter2', /"sslkey" cannot be read \(ENOENT\)/],
    ['ssl={hunter2', /not valid JSON/],
  ]) {
    const isHelpful = (error) => message.test(error.message) && !inspect(error).includes('hunter2')
    for (const engine of ['postgres', 'mysql']) assert.throws(() => checked(engine, query), isHelpful, query)
  }
})

test('reads a search path', () => {
  for (const [driver, schemas, rest = {}] of [
    [{ schema: 'My Shop' }, ['My Shop']],
    [{ currentSchema: 'b' }, ['b']],
    [{ search_path: ' B , "a,""B""", $user' }, ['b', 'a,"B"', '$user']],
    [{ schema: 'b', search_path: 'b,public' }, ['b', 'public']],
    [{ options: '-c search_path=b,\\ public -c jit=off' }, ['b', 'public'], { options: '-c jit=off' }],
    [{ schema: '' }, undefined],
  ]) {
    const read = readSearchPath(driver)
    assert.deepEqual([read.path?.schemas, read.rest], [schemas, rest])
  }
  assert.throws(() => readSearchPath({ schema: 'a', search_path: 'b' }), /"schema" and "search_path" must begin/)
})
