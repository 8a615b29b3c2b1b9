// The sample site as several real processes on the same data.
import assert from 'node:assert/strict'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import sharp from 'sharp'
import { Visitor } from '#framework/testing'
import { startServer } from '../framework/modules/testing/server.ts'
import { forgetSettings } from '../framework/modules/testing/settings.ts'

forgetSettings()

const PASSWORD = 'correct horse'
const PICTURE = await sharp({ create: { width: 8, height: 8, channels: 3, background: '#f00' } })
  .png()
  .toBuffer()

/** Boots them all at once. Each gets a data folder of its own if `apart`, as on separate machines. */
export async function startInstances(t, count, variables = {}, { apart = false } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'zest-instances-'))
  const starting = Array.from({ length: count }, (_, n) =>
    startServer({ PORT: '0', LOG_LEVEL: 'warn', DATA_DIR: join(folder, apart ? String(n) : 'data'), ...variables }),
  )
  t.after(async () => {
    for (const { value } of await Promise.allSettled(starting)) await value?.stop()
    rmSync(folder, { recursive: true })
  })
  return (await Promise.all(starting)).map(({ url }) => ({
    request: (path, init) => fetch(url + path, { ...init, redirect: 'manual' }),
  }))
}

export async function signUp(instance, name) {
  const visitor = new Visitor(instance)
  const { status } = await visitor.post('/sign-up', {
    username: name,
    email: `${name}@example.org`,
    password: PASSWORD,
  })
  assert.equal(status, 303)
  return visitor
}

export async function checkSharing(instances) {
  const [first, second] = instances
  const json = async (instance, path) => (await instance.request(path)).json()

  // The starter articles went in once.
  const { articles } = await json(second, '/api/articles')
  assert.ok(articles.length > 0)
  assert.equal(new Set(articles.map(({ title }) => title)).size, articles.length)

  // A sign-in is known everywhere, which also shows that all have one secret.
  const { cookie } = await signUp(first, 'ann')
  const ann = instances.map((instance) => new Visitor(instance, cookie))
  for (const visitor of ann) assert.equal((await visitor.get('/settings')).status, 200)

  // An avatar.
  const upload = new FormData()
  upload.set('_method', 'PUT')
  upload.set('avatar', new File([PICTURE], 'a.png'))
  await ann[0].post('/settings/avatar', upload)
  const { image } = (await json(second, '/api/profiles/ann')).profile
  const [there, here] = await Promise.all([ann[0], ann[1]].map((visitor) => visitor.get(image)))
  assert.deepEqual(here.bytes, there.bytes)
  assert.deepEqual((await sharp(here.bytes).stats()).dominant, (await sharp(PICTURE).stats()).dominant)

  // Concurrent writes on every instance all succeed, and end what another instance had cached.
  assert.ok(!(await json(second, '/api/tags')).tags.includes('shared'))
  await ann[0].post('/articles', { title: 'First', description: 'd', body: 'b', tags: 'shared' })
  assert.ok((await json(second, '/api/tags')).tags.includes('shared'))
  const writers = await Promise.all(instances.map((instance, n) => signUp(instance, `writer${n}`)))
  const writes = writers.flatMap((writer, n) =>
    Array.from({ length: 25 }, (_, i) =>
      writer.post('/articles', { title: `Post ${i}`, description: 'd', body: `${n}`, tags: 'busy' }),
    ),
  )
  for (const { status, text } of await Promise.all(writes)) assert.equal(status, 303, text)
  assert.equal((await json(first, '/api/articles?tag=busy')).articlesCount, writes.length)

  // One rate limit, wherever the tries arrive.
  const statuses = []
  for (let i = 0; i < 11; i++) {
    const stranger = new Visitor(instances[i % instances.length])
    statuses.push((await stranger.post('/sign-in', { email: 'ann@example.org', password: 'wrong' })).status)
  }
  assert.deepEqual(statuses, [...Array(10).fill(422), 429])

  // Signing out on one ends the old cookie on all.
  await ann[1].post('/sign-out')
  for (const instance of instances) assert.equal((await new Visitor(instance, cookie).get('/settings')).status, 302)
}
