// What ten uploads at once add to a server's resident memory:
//
//     node --import tsx bench/files/memory.ts [sqlite postgres mysql folder s3 photo huge png progressive]
//
// Each case has a new server on loopback, with throwaway data. A figure is the system's record of that process's peak,
// less its size after one small upload. It needs Linux, and fails if a file comes back wrong or a store adds 150 MB.

import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import sharp from 'sharp'
import { forgetSettings } from '../../framework/modules/testing/settings.ts'
import { startS3 } from '../../framework/test/support/files-suite.fixture.ts'
import { createDatabase } from '../../framework/test/support/servers.fixture.ts'

const AT_ONCE = 10
const SIZE = 20e6
const MOST_MB = 150

const plain = (width, height) => sharp({ create: { width, height, channels: 4, background: '#f008' } })
const STORES = ['sqlite', 'postgres', 'mysql', 'folder', 's3']
/** Phones' photos of 50 and 200 megapixels, and the costliest pictures that are accepted. */
const PICTURES = {
  photo: () => plain(8160, 6144).withMetadata({ orientation: 6 }).jpeg(),
  huge: () => plain(16_320, 12_240).withMetadata({ orientation: 6 }).jpeg({ optimiseCoding: false }),
  png: () => plain(5000, 5000).toColourspace('rgb16').png({ progressive: true }),
  progressive: () => plain(5000, 5000).jpeg({ progressive: true, chromaSubsampling: '4:4:4' }),
}

async function measure(name, url, pid) {
  const isPicture = name in PICTURES
  const peak = () => /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1] * 1024e-6
  async function upload(bytes) {
    const body = new FormData()
    body.set('file', new Blob([bytes]))
    const response = await fetch(`${url}/${isPicture ? 'image' : 'upload'}`, { method: 'POST', body })
    assert.equal(response.status, 200)
    return (await response.json()).key
  }

  const bytes = isPicture ? await PICTURES[name]().toBuffer() : randomBytes(SIZE)
  await upload(await plain(9, 9).png().toBuffer())
  const before = await (await fetch(`${url}/resident`)).json()
  const added = () => Math.round(peak() - before.megabytes)
  const keys = await Promise.all(Array.from({ length: AT_ONCE }, () => upload(bytes)))
  const uploads = added()
  if (isPicture) return console.log(`${name}: uploads add ${uploads} MB`)

  const download = async (key) => Buffer.from(await (await fetch(`${url}/files/${key}`)).arrayBuffer())
  await Promise.all(keys.map(async (key) => assert.ok(bytes.equals(await download(key)))))
  console.log(`${name}: uploads add ${uploads} MB; with the downloads after them, ${added()} MB`)
  if (uploads >= MOST_MB) process.exitCode = 1
}

forgetSettings()
for (const name of process.argv.length > 2 ? process.argv.slice(2) : [...STORES, ...Object.keys(PICTURES)]) {
  assert.ok(STORES.includes(name) || name in PICTURES, `No case is named "${name}".`)
  const folder = mkdtempSync(join(tmpdir(), 'zest-bench-'))
  const database = await createDatabase(name === 'postgres' || name === 'mysql' ? name : 'sqlite')
  const s3 = name === 's3' ? await startS3(folder) : undefined
  const FILES_URL = s3?.url ?? (name === 'folder' ? `file:${folder}` : '')
  const env = { ...process.env, DATA_DIR: folder, DATABASE_URL: database.url, FILES_URL, FILES_OLD_URL: '' }
  const site = fork(join(import.meta.dirname, 'site.ts'), { env })
  const exited = once(site, 'exit')
  try {
    await measure(name, (await once(site, 'message'))[0], site.pid)
  } finally {
    site.kill('SIGKILL')
    await exited
    await Promise.all([s3?.close(), database.drop()])
    rmSync(folder, { recursive: true })
  }
}
