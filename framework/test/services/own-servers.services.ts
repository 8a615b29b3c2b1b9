import assert from 'node:assert/strict'
import { execFile } from 'node:child_process'
import { EventEmitter, once } from 'node:events'
import { readFileSync } from 'node:fs'
import { after, before, describe, test } from 'node:test'
import { setTimeout as sleep } from 'node:timers/promises'
import { promisify } from 'node:util'
import { createApp } from '#framework'
import { UnavailableError } from '../../core/errors.ts'
import { folderWith } from '../support/app.fixture.ts'
import { type OwnServer, startMariadb, startPgBouncer, startPostgres } from '../support/own-servers.fixture.ts'
import { LOADER } from '../support/process.fixture.ts'
import { openSource, startProxy } from '../support/servers.fixture.ts'

const limit = { timeout: 60_000 }
const times = (count, work) => Promise.all(Array.from({ length: count }, (_, index) => work(index)))

const ENCRYPTED = {
  postgres: 'select count(*) as yes from pg_stat_ssl where pid = pg_backend_pid() and ssl',
  mysql: `select count(*) as yes from information_schema.session_status
    where variable_name = 'ssl_cipher' and variable_value <> ''`,
}

function open(t, dsn, options = {}) {
  const source = openSource({ dsn, options })
  t.after(() => source.close())
  return source
}

async function ask(dsn, sql, options = {}) {
  const source = openSource({ dsn, options: { connectWait: 20, ...options } })
  return source.query(sql).finally(() => source.close())
}

async function isEncrypted(dsn, options) {
  const [{ yes }] = await ask(dsn, ENCRYPTED[dsn.split(':')[0]], options)
  return yes === 1
}

const as = (user, url) => url.replace(/\/\/\w+@/, `//${user}@`)
const byOtherName = (url) => url.replace('127.0.0.1', 'localhost')

/** What holds on both engines. `use` gives the running server. */
function testBoth(engine, use) {
  test('50 queries take turns at a server that allows 3 connections', limit, async (t) => {
    const src = open(t, as('limited', use().url), { wait: 50, connectWait: 20 })
    const answers = await times(50, () => src.query(`select ${engine === 'postgres' ? 'pg_sleep' : 'sleep'}(0.02)`))
    assert.equal(answers.flat().length, 50)

    // When the wait runs out, the server's own words say why. A place that comes free is taken.
    const hasty = open(t, as('limited', use().url), { wait: 0.7, connectWait: 20 })
    const steps = new EventEmitter()
    const allHeld = once(steps, 'held')
    let count = 0
    const holding = times(3, () =>
      src.transaction(() => {
        if (++count === 3) steps.emit('held')
        return once(steps, 'done')
      }),
    )
    await allHeld
    await assert.rejects(hasty.query('select 1'), { status: 503, message: /too many connections|max_user_conn/ })
    const patient = open(t, as('limited', use().url), { wait: 50, connectWait: 20 }).query('select 1 as one')
    steps.emit('done')
    await holding
    await src.close()
    assert.deepEqual(await patient, [{ one: 1 }])
  })

  test('connects with TLS over a long round trip', limit, async (t) => {
    for (const roundTrip of [200, 500]) {
      const proxy = await startProxy(use().url, roundTrip)
      t.after(proxy.close)
      const url = `${as('guarded:secret', proxy.url)}?sslmode=verify-full&sslrootcert=${use().folder}/ca.pem`
      assert.equal(await isEncrypted(url, { connectWait: undefined }), true)
    }
  })

  test('checks a certificate as strictly as it was asked to', limit, async () => {
    const { url, folder } = use()
    const ca = `${folder}/ca.pem`
    const ssl = { ca: readFileSync(ca, 'utf8') }
    for (const off of ['', 'ssl=false', 'ssl=0', 'sslmode=disable', 'ssl-mode=DISABLED']) {
      assert.equal(await isEncrypted(`${url}?${off}`), false, off)
    }
    for (const lax of ['sslmode=no-verify', 'sslaccept=accept_invalid_certs', `ssl-mode=VERIFY_CA&ssl-ca=${ca}`]) {
      assert.equal(await isEncrypted(`${byOtherName(url)}?${lax}`), true, lax)
    }
    for (const strict of ['ssl=true', 'sslaccept=strict', 'sslmode=verify-full', 'ssl-mode=VERIFY_IDENTITY']) {
      await assert.rejects(isEncrypted(`${url}?${strict}`), /self.signed|unable to verify/, strict)
      await assert.rejects(isEncrypted(`${byOtherName(url)}?${strict}&sslca=${ca}`), /does not match/, strict)
      assert.equal(await isEncrypted(`${url}?${strict}&sslcert=${ca}`), true, strict)
    }
    assert.equal(await isEncrypted(`${url}?sslmode=require`, { ssl }), true)
  })

  test('checks the host under an authority that Node trusts', limit, async () => {
    const { url, folder } = use()
    const script = `
      const { openSource } = await import('${new URL('../support/servers.fixture.ts', import.meta.url)}')
      for (const dsn of process.argv.slice(1)) {
        const source = openSource({ dsn, options: { connectWait: 20 } })
        console.log(await source.query(${JSON.stringify(ENCRYPTED[engine])}).then(([row]) => row.yes, String))
        await source.close()
      }`
    const urls = ['ssl=true', 'sslrootcert=system'].flatMap((on) => [`${url}?${on}`, `${byOtherName(url)}?${on}`])
    const env = { ...process.env, NODE_EXTRA_CA_CERTS: `${folder}/ca.pem`, FORCE_COLOR: '0' }
    const node = [...LOADER, '--input-type=module', '-e', script]
    const { stdout } = await promisify(execFile)(process.execPath, [...node, ...urls], { env })
    assert.match(stdout, /^(1\n.*does not match.*\n){2}$/)
  })
}

describe('MariaDB', () => {
  let server: OwnServer
  before(async () => {
    server = await startMariadb()
    await ask(server.url, 'create user limited with max_user_connections 3')
    await ask(server.url, `create user guarded identified by 'secret' require ssl`)
    await ask(server.url, 'create user certified require x509')
  })
  after(() => server?.remove())
  testBoth('mysql', () => server)

  test('"required" encrypts, and only "preferred" settles for a server with no TLS', limit, async (t) => {
    const plain = await startMariadb({ tls: false })
    t.after(plain.remove)
    for (const on of ['ssl-mode=REQUIRED', 'sslmode=require', 'sslMode=required', 'tls=skip-verify']) {
      assert.equal(await isEncrypted(`${server.url}?${on}`), true, on)
      await assert.rejects(isEncrypted(`${plain.url}?${on}`), /does not support secure/, on)
    }
    assert.equal(await isEncrypted(`${server.url}?ssl-mode=PREFERRED`), true)
    assert.equal(await isEncrypted(`${plain.url}?ssl-mode=PREFERRED`), false)
  })

  test('shows a certificate of its own', limit, async () => {
    const { url, folder } = server
    const base = `${as('certified', url)}?ssl-ca=${folder}/ca.pem`
    await assert.rejects(isEncrypted(base), /Access denied/)
    assert.equal(await isEncrypted(`${base}&ssl-cert=${folder}/client.pem&ssl-key=${folder}/client.key`), true)
  })
})

describe('PostgreSQL', () => {
  let server: OwnServer
  before(async () => {
    server = await startPostgres()
    await ask(server.url, 'create user limited connection limit 3')
    await ask(server.url, `create user guarded password 'secret'`)
    await ask(server.url, 'create schema b')
    await ask(server.url, `create table people as select 'first' as name`)
    await ask(server.url, `create table b.people as select 'second' as name`)
  })
  after(() => server?.remove())
  testBoth('postgres', () => server)

  async function bounce(t, ...settings) {
    const bouncer = await startPgBouncer(server, ...settings)
    t.after(bouncer.remove)
    return bouncer.url
  }

  test('takes a password function beside sslmode, and binds a login to its channel', limit, async () => {
    const tls = `sslmode=verify-full&sslrootcert=${server.folder}/ca.pem`
    const url = `${as('guarded', server.url)}?${tls}`
    assert.equal(await isEncrypted(url, { password: async () => 'secret' }), true)
    assert.equal(await isEncrypted(`${url}&channel_binding=require`, { password: 'secret' }), true)
    await assert.rejects(isEncrypted(`${server.url}?${tls}&channel_binding=require`), /needs TLS and a SCRAM/)
  })

  test('the site is healthy again by itself after its backends hang', limit, async (t) => {
    const app = createApp({ env: 'test', log: 'error', root: folderWith(t), database: `${server.url}?pool=3&wait=60` })
    t.after(() => app.close())
    const src = app('db').src()
    const pids = await times(3, async () => (await src.query('select pg_backend_pid() as pid, pg_sleep(0.3)'))[0].pid)
    try {
      for (const pid of pids) process.kill(pid, 'SIGSTOP')
      const ping = assert.rejects(app.ping(), UnavailableError)
      await assert.rejects(Promise.race([src.query('select 1'), sleep(20_000, '', { ref: false })]), UnavailableError)
      await ping
      // The idle one has gone with them.
      await app.ping()
      assert.deepEqual((await times(3, () => src.query('select 1 as one'))).flat(), Array(3).fill({ one: 1 }))
    } finally {
      for (const pid of new Set(pids)) process.kill(pid, 'SIGCONT')
    }
  })

  test('gives up on a connection to a primary that has been replaced', limit, async (t) => {
    const proxy = await startProxy(server.url)
    t.after(proxy.close)
    const src = open(t, proxy.url, { pool: 1, wait: 1, connectWait: 20 })
    await src.query('select 1')
    proxy.strand()
    await server.stop()
    await server.start()
    await assert.rejects(src.query('select 1'), /gone silent/)
    assert.deepEqual(await src.query('select 1 as one'), [{ one: 1 }])
  })

  test('writes wait while every connection of PgBouncer is busy', limit, async (t) => {
    const url = await bounce(t, 'default_pool_size = 2')
    await ask(url, 'create table notes (id integer)')
    const src = open(t, url)
    await src.insert('notes', { id: 0 })
    const busy = times(2, () => ask(url, 'select pg_sleep(3.5)'))
    const sleepers = `select from pg_stat_activity where wait_event = 'PgSleep'`
    while ((await ask(server.url, sleepers)).length < 2) await sleep(20)
    await Promise.all([busy, times(5, (id) => src.insert('notes', { id }))])
    assert.equal(await src.count({ table: 'notes' }), 6)
    assert.deepEqual((await times(4, () => src.query('show timezone'))).flat(), Array(4).fill({ TimeZone: 'UTC' }))
  })

  test('waits its turn at a PgBouncer that is full, and answers 503 when that stops waiting', limit, async (t) => {
    const full = open(t, await bounce(t, 'max_client_conn = 3'), { connectWait: 20 })
    assert.equal((await times(20, () => full.query('select pg_sleep(0.02)'))).flat().length, 20)

    const url = await bounce(t, 'default_pool_size = 1', 'query_wait_timeout = 1')
    await open(t, url).transaction(() => assert.rejects(ask(url, 'select 1'), { status: 503, message: /query_wait/ }))
  })

  test('fails while the server behind PgBouncer is down, and recovers', limit, async (t) => {
    const src = open(t, await bounce(t, 'server_login_retry = 1'), { wait: 60 })
    await src.query('select 1')
    await server.stop()
    try {
      await times(30, () => assert.rejects(src.query('select 1'), UnavailableError))
    } finally {
      await server.start()
    }
    while (!(await src.query('select 1').catch((error) => assert.equal(error.status, 503)))) await sleep(100)
  })

  for (const way of ['directly', 'through one shared backend']) {
    test(`each site finds its own schema, ${way}`, limit, async (t) => {
      const url = way === 'directly' ? server.url : await bounce(t, 'default_pool_size = 1')
      const first = open(t, url, { connectWait: 20 })
      const name = async (src) => (await src.query('select name from people'))[0].name
      for (const query of ['schema=b', 'search_path=b,public', 'options=-c%20search_path%3Db,public']) {
        const second = open(t, `${url}?${query}`, { pool: 1, connectWait: 20 })
        assert.deepEqual(await Promise.all([second, first, second].map(name)), ['second', 'first', 'second'], query)

        const undone = second.transaction(async () => {
          await second.query(`update people set name = 'changed'`)
          await assert.rejects(second.transaction(() => second.query('select nothing')))
          assert.equal(await name(second), 'changed')
          throw new Error('Undo')
        })
        await assert.rejects(undone, /Undo/)
        await assert.rejects(second.query('select nothing'), /nothing/)
        const refusedAtCommit = second.transaction(async () => {
          await second.query('create table twice (id integer unique deferrable initially deferred)')
          await second.query('insert into twice values (1), (1)')
        })
        await assert.rejects(refusedAtCommit, { kind: 'unique' })
        assert.deepEqual([await name(second), await name(first)], ['second', 'first'], query)
      }
      const up = `export const up = (db) => db.schema.createTable('pets').addColumn('name', 'text').execute()`
      const schema = way.split(' ')[0]
      await first.query(`create schema ${schema}`)
      const migrations = folderWith(t, { '001_pets.mjs': up })
      const site = openSource({ dsn: `${url}?search_path=${schema},public`, migrations })
      await site.migrate().finally(() => site.close())
      assert.deepEqual(await first.query(`select * from ${schema}.pets`), [])
      await assert.rejects(first.query('select * from pets'), /does not exist/)

      for (const query of ['schema=absent', 'search_path=absent,public']) {
        await assert.rejects(name(open(t, `${url}?${query}`)), /no schema "absent".*create schema "absent"/)
      }
    })
  }
})
