import assert from 'node:assert/strict'
import { randomBytes } from 'node:crypto'
import { truncateSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { statusOf, until } from '../../test/support/app.fixture.ts'
import { bytesOf, fileSite, filesSuite, startS3 } from '../../test/support/files-suite.fixture.ts'
import { Storage } from './storage.ts'
import { chooseStores } from './stores/choice.ts'

for (const store of ['database', 'folder', 's3']) filesSuite('sqlite', store)

const GIF = Buffer.from('R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw==', 'base64')

test('the content decides the type, and only a safe one is inline', async (t) => {
  const { app } = await fileSite(t)
  for (const [content, type] of [
    [GIF, 'image/gif'],
    ['<!doctype html><script>alert(1)</script>', 'text/plain'],
    ['<svg xmlns="http://www.w3.org/2000/svg" onload="alert(1)"/>', 'text/plain'],
    ['<?xml version="1.0"?><svg xmlns="http://www.w3.org/2000/svg"/>', 'application/xml'],
    [Buffer.from('\ufeffname,größe', 'utf16le'), 'text/plain'],
    ['%PDF-1.7\n', 'application/pdf'],
    ['\0\0\0', 'application/octet-stream'],
  ]) {
    const file = await app('files').put(new File([content], 'a.png', { type: 'image/png' }), { public: true })
    const { headers } = await app.request(app('files').url(file.key))
    assert.deepEqual([file.type, headers.get('content-type').split(';')[0]], [type, type])
    assert.equal(headers.get('x-content-type-options'), 'nosniff')
    assert.equal(headers.get('content-disposition'), content === GIF ? null : 'attachment; filename="a.png"')
    if (content !== GIF) assert.match(headers.get('content-security-policy'), /sandbox/)
  }
})

test('only a public file has an address, and only there may caches share it', async (t) => {
  const { app } = await fileSite(t, 'sqlite', 'database', { url: 'http://localhost/club' })
  const [open, secret] = [await app('files').put(GIF, { public: true }), await app('files').put(GIF)]
  const caching = async (path) => (await app.request(path)).headers.get('cache-control')
  assert.equal(app('files').url(open.key), `/club/files/${open.key}`)
  assert.equal(await caching(`/club/files/${open.key}`), 'public, max-age=86400, immutable')
  assert.equal(await caching(`/club/guarded/${secret.key}`), 'private, no-cache')
  assert.throws(() => app('files').url(secret.key), /Put it with \{ public: true \}/)
  for (const key of [secret.key, `public-${secret.key}`]) {
    assert.equal(await statusOf(app, `/club/files/${key}`), 404)
    assert.doesNotMatch(String(await caching(`/club/files/${key}`)), /public/)
  }
})

test('a name is only ever a name', async (t) => {
  const { put } = (await fileSite(t)).app('files')
  const nameOf = async (name) => (await put(GIF, { name })).name
  assert.equal(await nameOf('..\\..//a\r\n\0\u202efdp.exe'), 'afdp.exe')
  assert.equal(await nameOf(undefined), 'file')
  assert.equal(await nameOf(`${'😀'.repeat(500)}.gif`), `${'😀'.repeat(196)}.gif`)
})

test('files open after FILES_URL has changed, and can be moved', async (t) => {
  const { app, boot, root, stored } = await fileSite(t)
  const s3 = await startS3(join(root, 'kept'))
  t.after(s3.close)
  const bytes = randomBytes(600_000)
  const { key } = await app('files').put(bytes)
  const move = (site) => {
    const db = async () => site('db').src()
    return new Storage(db, chooseStores(site, db)).move()
  }
  for (const [FILES_OLD_URL, FILES_URL] of [
    ['', 'file:kept'],
    ['file:kept', s3.url],
    [s3.url, ''],
  ]) {
    if (FILES_OLD_URL) await assert.rejects(bytesOf(boot({ FILES_URL }), key), /Name it in FILES_OLD_URL/)
    const moving = boot({ FILES_URL, FILES_OLD_URL })
    assert.ok(bytes.equals(await bytesOf(moving, key)))
    assert.deepEqual(await move(moving), { moved: 1, failures: [] })
    assert.ok(bytes.equals(await bytesOf(boot({ FILES_URL }), key)))
    assert.equal(await stored(), FILES_URL ? 0 : 1)
  }

  const onDisk = boot({ FILES_URL: 'file:kept' })
  const cut = await onDisk('files').put(bytes)
  const { stored_as } = await app('db')
    .src()
    .findOne({ table: 'zest_files', where: { key: cut.key } })
  truncateSync(join(root, 'kept', stored_as.slice(0, 2), stored_as), 10)
  assert.match((await move(boot({ FILES_OLD_URL: 'file:kept' }))).failures[0], /is damaged/)
  assert.equal(await stored(), 1)
})

test('a database that knows nothing of a folder’s files does not sweep them', async (t) => {
  const { app, db, stored, sweepAfter } = await fileSite(t, 'sqlite', 'folder')
  await app('files').put(GIF)
  await db.query('delete from zest_files')
  assert.deepEqual([await sweepAfter(2), await stored()], [0, 1])
})

test('a running site sweeps by itself', async (t) => {
  const { app, db, stored } = await fileSite(t)
  const { key } = await app('files').put(GIF, { heldBy: 'events.poster' })
  await db.update('zest_files', { unheld_at: 1 }, { key })
  t.mock.timers.enable({ apis: ['setTimeout'] })
  await app.trigger('app:listening', '')
  t.mock.timers.tick(450_000)
  t.mock.timers.reset()
  await until(async () => (await stored()) === 0)
})

test('a bucket that is down is a 503, and one that refuses says why', async (t) => {
  const { boot, root } = await fileSite(t)
  const s3 = await startS3(join(root, 'kept'))
  const put = (FILES_URL) => boot({ FILES_URL })('files').put(GIF)
  await assert.rejects(put(s3.url.replace('uploads', 'missing')), /NoSuchBucket/).finally(s3.close)
  await assert.rejects(put(s3.url), { status: 503 })
})

test('a mistake is named where it is made', async (t) => {
  const { app, boot } = await fileSite(t)
  for (const FILES_URL of [
    'files',
    'file://x',
    's3://bucket',
    's3://k:hunter/2@127.0.0.1/b',
    's3://k:hunter%@127.0.0.1/b',
  ]) {
    assert.throws(() => boot({ FILES_URL }), /^(?!.*hunter).*FILES_URL must be like/)
  }
  assert.throws(() => boot({ FILES_URL: 'file:a', FILES_OLD_URL: 'file:b' }), /of one kind/)
  await assert.rejects(app('files').put('a.png'), /multipart\/form-data/)
  await assert.rejects(app('files').put(GIF, { heldBy: 'poster' }), /"table.column"/)
  await assert.rejects(app('files').put(GIF, { image: { width: 0 } }), RangeError)
  await assert.rejects(app('files').put(GIF, { image: { width: 9, fit: 'cover' } }), /both a width and a height/)
})
