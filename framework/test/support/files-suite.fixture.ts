// What files do, whichever store holds them.

import assert from 'node:assert/strict'
import { randomBytes } from 'node:crypto'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { createApp, loadPackage } from '#framework'
import { files } from '../../modules/files/index.ts'
import { folderWith, statusOf } from './app.fixture.ts'
import { createDatabase } from './servers.fixture.ts'

const DAY = 86_400_000
const { now } = Date

/** A bucket on loopback. s3rver checks the key's name, and no signature. */
export async function startS3(directory) {
  const { default: S3rver } = await loadPackage('s3rver', 'Testing S3')
  const server = new S3rver({ address: '127.0.0.1', port: 0, silent: true, directory })
  await server.store.putBucket('uploads')
  const { port } = await server.run()
  const close = () => {
    server.httpServer.closeAllConnections()
    return server.close()
  }
  return { url: `s3+http://S3RVER:S3RVER@127.0.0.1:${port}/uploads/my%20site?region=us-east-1`, close }
}

/** A site with files and a table of events. `boot` builds one more instance on its data. */
export async function fileSite(t, engine = 'sqlite', store = 'database', settings = {}) {
  const { url, drop } = await createDatabase(engine)
  const open = []
  t.after(async () => {
    for (const one of open.reverse()) await one.close()
    await drop()
  })
  const root = folderWith(t, { 'kept/.keep': '' })
  const s3 = store === 's3' ? await startS3(join(root, 'kept')) : undefined
  if (s3) open.push(s3)
  const address = { database: '', folder: 'file:kept', s3: s3?.url }[store]

  function boot(variables = {}) {
    const app = createApp({ env: 'test', log: false, root, port: 0, stopTimeout: 0, ...settings })
    open.push(app)
    app.env = (name, fallback) => ({ FILES_URL: address, ...variables })[name] ?? fallback
    app('db').addSource('default', { dsn: url, options: { connectWait: 20 } })
    files(app)
    app.get('/guarded/:key', (c) => app('files').send(c, c.params.key))
    return app
  }

  const app = boot()
  const db = app('db').src()
  await db.query('create table venues (id integer primary key)')
  await db.query(`create table events (id integer primary key, venue integer, poster varchar(200), gallery json,
    foreign key (venue) references venues (id) on delete cascade)`)

  /** How many things are in the store, notes included, counted without the module. */
  async function stored() {
    if (store === 'database') return (await db.query('select distinct name from zest_file_chunks')).length
    const paths = readdirSync(join(root, 'kept'), { recursive: true })
    return paths.filter((path) => /[\da-f]{8}(\._S3rver_object)?$/.test(path)).length
  }

  let days = 0
  function sweepAfter(more) {
    if (days === 0) t.mock.method(Date, 'now', () => now() + days * DAY)
    days += more
    return app('files').sweep()
  }

  return { app, db, root, address, boot, stored, sweepAfter }
}

export async function bytesOf(app, key) {
  const chunks = []
  for await (const chunk of (await app('files').get(key)).stream()) chunks.push(chunk)
  return Buffer.concat(chunks)
}

export function filesSuite(engine, store) {
  const each = (name, run) =>
    test(`${engine}, ${store}: ${name}`, { timeout: 120_000 }, async (t) => run(await fileSite(t, engine, store), t))
  const hello = Buffer.from('Hello')
  const rolledBack = (db, work) =>
    assert.rejects(
      db.transaction(() => work().then(() => assert.fail('undo'))),
      /undo/,
    )

  each(
    'a file of any size comes back whole on another instance, until it is deleted',
    async ({ app, boot, stored }) => {
      const other = boot()
      for (const size of [0, 1, 256 * 1024, 256 * 1024 + 1, 5_000_000]) {
        const bytes = randomBytes(size)
        const file = await app('files').put(new File([bytes], 'Größe 😀.bin'))
        const { stream, ...record } = await other('files').get(file.key)
        assert.deepEqual([record, file.name, file.size], [file, 'Größe 😀.bin', size])
        assert.ok(bytes.equals(await bytesOf(other, file.key)))
        assert.equal(await stored(), 1)
        for (const wrong of [[file.key], file.key.toUpperCase(), '../x', '\0', '', null, undefined]) {
          assert.deepEqual([await app('files').get(wrong), await app('files').delete(wrong)], [undefined, false])
        }
        const first = other('files').delete(file.key)
        // s3rver fails when two requests empty one of its folders at once.
        if (store === 's3') await first
        const deleted = await Promise.all([first, app('files').delete(file.key)])
        assert.deepEqual(deleted.sort(), [false, true])
        assert.deepEqual([await app('files').get(file.key), await stored()], [undefined, 0])
      }
    },
  )

  each('ranges and conditional requests are answered', async ({ app }) => {
    const bytes = randomBytes(700_000)
    const url = app('files').url((await app('files').put(bytes, { public: true })).key)
    // s3rver takes a range that ends at 0 for one with no end.
    for (const range of [
      store === 's3' ? '0-1' : '0-0',
      '262143-262144',
      '262144-524287',
      '5-600000',
      '699999-699999',
    ]) {
      const [start, last] = range.split('-').map(Number)
      const response = await app.request(url, { headers: { range: `bytes=${range}` } })
      assert.equal(response.status, 206)
      assert.ok(bytes.subarray(start, last + 1).equals(Buffer.from(await response.arrayBuffer())), range)
    }
    const { headers } = await app.request(url, { method: 'HEAD' })
    assert.equal(headers.get('content-length'), '700000')
    assert.equal(await statusOf(app, url, { headers: { 'if-none-match': headers.get('etag') } }), 304)
  })

  each('a put that is rolled back leaves nothing for good', async ({ app, db, stored, sweepAfter }) => {
    const kept = await db.transaction(() => app('files').put(hello))
    let lost = kept
    await rolledBack(db, async () => (lost = await app('files').put(hello)))
    assert.equal(await app('files').get(lost.key), undefined)
    assert.equal(await sweepAfter(0.9), 0, 'its transaction might still be open')
    assert.equal(await sweepAfter(0.2), store === 'database' ? 0 : 1)
    assert.deepEqual([await stored(), await bytesOf(app, kept.key)], [1, hello])
  })

  each('a delete takes the bytes only after the commit', async ({ app, db, stored, sweepAfter }) => {
    const { key } = await app('files').put(hello)
    await rolledBack(db, () => app('files').delete(key))
    await sweepAfter(2)
    assert.deepEqual([await stored(), await bytesOf(app, key)], [1, hello])
    await db.transaction(async () => {
      await app('files').delete(key)
      assert.deepEqual([await app('files').get(key), await stored()], [undefined, 2], 'the bytes and a note')
    })
    assert.equal(await stored(), 0)
  })

  each('what a crash leaves of a put or a delete is swept', async ({ app, boot, stored, sweepAfter }, t) => {
    const [kept, deleted] = [await app('files').put(hello), await app('files').put(hello)]
    // Nothing that waits for a commit runs in a process that has died.
    const dying = boot()
    const db = dying('db').src()
    t.mock.method(db, 'afterCommit', async () => {})
    const committed = await dying('files').put(hello)
    await dying('files').delete(deleted.key)
    const { insert } = db
    db.insert = (table, row) =>
      table === 'zest_files' || row.start > 0 ? assert.fail('died') : insert.call(db, table, row)
    await assert.rejects(dying('files').put(randomBytes(600_000)), /died/)

    assert.deepEqual([await stored(), await sweepAfter(2), await stored()], [7, 2, 2])
    for (const { key } of [kept, committed]) assert.deepEqual(await bytesOf(app, key), hello)
  })

  each('a file goes a day after its row lets go of it, and no other does', async ({ app, db, stored, sweepAfter }) => {
    const keys = {}
    for (const name of ['held', 'replaced', 'cascaded', 'neverSaved', 'inAddress', 'inList', 'restored']) {
      keys[name] = (await app('files').put(hello, { heldBy: ['events.poster', 'events.gallery'] })).key
    }
    keys.undeclared = (await app('files').put(hello)).key
    await db.insert('venues', { id: 1 })
    await db.insert('events', [
      { id: 1, poster: keys.replaced },
      { id: 2, poster: keys.cascaded, venue: 1 },
      { id: 3, poster: `/downloads/${keys.inAddress}` },
      { id: 4, gallery: [keys.inList] },
    ])
    assert.equal(await sweepAfter(2), 0)
    await db.update('events', { poster: keys.held }, { id: 1 })
    await db.delete('venues', { id: 1 })
    await db.insert('events', { id: 5, poster: keys.restored })
    assert.equal(await sweepAfter(0.5), 0)
    await db.delete('events', { id: 5 })
    assert.equal(await sweepAfter(1.1), 3)
    const left = await db.find({ table: 'zest_files', fields: 'key' })
    const names = Object.keys(keys).filter((name) => left.some(({ key }) => key === keys[name]))
    assert.deepEqual([names, await stored()], [['held', 'inAddress', 'inList', 'restored', 'undeclared'], 5])
  })

  each('a column that is gone keeps its files', async ({ app, db, sweepAfter }, t) => {
    const { key } = await app('files').put(hello, { heldBy: 'events.poster' })
    await db.query('alter table events rename column poster to picture')
    const warn = t.mock.method(app.log, 'warn')
    assert.deepEqual([await sweepAfter(2), await sweepAfter(2), await bytesOf(app, key)], [0, 0, hello])
    assert.match(warn.mock.calls[0].arguments[0], /held by events.poster could not be swept/)
    await assert.rejects(app('files').put(hello, { heldBy: 'events.poster' }), /"events.poster", which cannot be read/)
  })
}
