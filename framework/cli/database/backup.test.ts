import assert from 'node:assert/strict'
import { once } from 'node:events'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { createMigratedSite } from '../../test/support/database.fixture.ts'
import { backup, restore } from './backup.ts'

test('a backup under write load restores whole, and the replaced database keeps its last writes', async (t) => {
  const { src, root, open, startWorker } = await createMigratedSite(t)
  await src.close()
  const { child, exited } = await startWorker('write')
  const acknowledged = []
  child.on('message', (id) => acknowledged.push(id)).send('go')
  while (acknowledged.length < 30) await once(child, 'message')

  const before = acknowledged.length
  const { file } = await backup(src, join(root, 'backups', 'one.db'))
  assert.deepEqual(readdirSync(join(root, 'backups')), ['one.db'])
  await assert.rejects(restore(src, file), /in use. Stop the site/)
  await once(child, 'message')
  child.kill('SIGKILL')
  await exited

  const { kept } = await restore(src, file)
  const restored = open()
  const users = await restored.count({ table: 'users' })
  assert.ok(users >= before)
  assert.equal(await restored.count({ table: 'things' }), users)
  assert.ok((await open({}, `sqlite:${kept}`).count({ table: 'users' })) >= acknowledged.length)
})

test('a backup never overwrites, and a bad one is never restored', async (t) => {
  const { src, root, open } = await createMigratedSite(t)
  await src.insert(
    'users',
    Array.from({ length: 2000 }, (_, i) => ({ name: `n${i}` })),
  )
  const { file } = await backup(src, join(root, 'good.db'))
  await assert.rejects(backup(src, file), /exists already/)
  await assert.rejects(restore(src, file), /in use/)
  await src.close()

  const good = readFileSync(file)
  for (const bytes of ['', 'not a database', good.subarray(0, 20_000), Buffer.from(good).fill(7, 50_000, 60_000)]) {
    writeFileSync(join(root, 'bad.db'), bytes)
    await assert.rejects(restore(src, join(root, 'bad.db')), /Nothing was changed/)
  }
  await assert.rejects(restore(src, join(root, 'absent.db')), /no database at/)
  assert.deepEqual(readdirSync(join(src.file, '..')), ['test.db'])
  assert.equal(await open().count({ table: 'users' }), 2000)
})

test('a restore replaces a damaged database and keeps it', async (t) => {
  const { src, root, open } = await createMigratedSite(t)
  await src.insert('users', {})
  const { file } = await backup(src, join(root, 'good.db'))
  await src.close()
  writeFileSync(src.file, 'ruined'.repeat(1000))
  const { kept } = await restore(src, file)
  assert.equal(readFileSync(kept, 'utf8'), 'ruined'.repeat(1000))
  assert.equal(await open().count({ table: 'users' }), 1)
})
