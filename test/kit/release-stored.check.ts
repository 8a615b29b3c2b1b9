// What each release's own server stores, on each engine, opens whole in this tree.

import assert from 'node:assert/strict'
import { test } from 'node:test'
import { throwawayRedis } from '../../framework/test/support/redis.fixture.ts'
import { createDatabase } from '../../framework/test/support/servers.fixture.ts'
import { checkOut, RELEASES } from '../releases/releases.ts'
import { onNode } from './nodes.ts'
import { BIN, copyPackages, Folder, linkedCopy } from './support.ts'

const PASSWORD = 'correct horse'
const GIF = Buffer.from('R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7', 'base64')

const kit = await linkedCopy('kit')
// There this tree has better-sqlite3 13, and the releases wrote with 12.
const node24 = await onNode(24)

for (const release of RELEASES) {
  const clone = copyPackages(await checkOut(release))

  for (const engine of ['sqlite', 'postgres', 'mysql']) {
    const servers = engine === 'postgres' ? 'postgres and Redis' : engine
    test(`what ${release.version} stored on ${servers} opens in this tree`, async (t) => {
      const { url, drop } = await createDatabase(engine)
      t.after(drop)
      const env = {
        DATA_DIR: new Folder(`data-${release.version}-${engine}`).path,
        DATABASE_URL: url,
        REDIS_URL: engine === 'postgres' ? throwawayRedis(t).url : undefined,
      }
      const newEnv = { ...env, ...node24 }
      const evaluate = (site, env, line) => site.run(`echo "${line}" | node ${BIN} console`, { env })

      const old = await clone.serve(`node ${BIN} start`, env)
      const stored = await store(old.url)
      // Later releases resize a picture.
      if (release.version === '0.1.0') assert.deepEqual(stored.picture, GIF)
      await evaluate(clone, env, "await app('cache').write('kept', new URL('https://example.org/é'))")
      assert.equal(await old.stop(), 0)

      const current = await kit.serve(`node ${BIN} start`, newEnv)
      try {
        await assertWhole(current.url, stored)
        assert.match(await evaluate(kit, newEnv, "(await app('cache').read('kept')).pathname"), /'\/%C3%A9'/)
      } finally {
        await current.stop()
      }
    })
  }
}

async function post(url, fields, cookie = '') {
  const body = fields instanceof FormData ? fields : new URLSearchParams(fields)
  const response = await fetch(url, { method: 'POST', body, headers: { cookie }, redirect: 'manual' })
  assert.equal(response.status, 303, `${url}: ${await response.text()}`)
  return response
}

/** Everything that the API says of the data, less the server's address and the token, which is new each time. */
async function apiAnswers(url, token, slug) {
  const paths = ['user', 'tags', 'articles', 'articles/feed', `articles/${slug}`, `articles/${slug}/comments`]
  const read = async (path) => {
    const response = await fetch(`${url}/api/${path}`, { headers: { authorization: `Token ${token}` } })
    assert.equal(response.status, 200, path)
    return JSON.parse((await response.text()).replaceAll(url, '').replace(/(?<="token":")[\w.-]+/, 'a token'))
  }
  return Promise.all(paths.map(read))
}

async function store(url) {
  const account = { username: 'Zoë', email: 'zoe@example.org', password: PASSWORD }
  const cookie = (await post(`${url}/sign-up`, account)).headers.getSetCookie().at(-1).split(';')[0]
  const upload = new FormData()
  upload.set('_method', 'PUT')
  upload.set('avatar', new File([GIF], 'a.gif'))
  await post(`${url}/settings/avatar`, upload, cookie)

  let token = ''
  const call = async (path, body = {}) => {
    const headers = { 'content-type': 'application/json', authorization: `Token ${token}` }
    const response = await fetch(`${url}/api/${path}`, { method: 'POST', headers, body: JSON.stringify(body) })
    assert.ok(response.ok, path)
    return response.json()
  }
  token = (await call('users/login', { user: account })).user.token
  const article = { title: 'Café notes', description: 'Short.', body: '**日本** and Łódź', tagList: ['tea', 'été'] }
  const { slug } = (await call('articles', { article })).article
  await call(`articles/${slug}/comments`, { comment: { body: 'A <first> word.' } })
  await call(`articles/${slug}/favorite`)
  await call('profiles/zest/follow')
  const answers = await apiAnswers(url, token, slug)
  return { cookie, token, slug, answers, picture: await pictureOf(url, answers) }
}

async function pictureOf(url, [{ user }]) {
  const response = await fetch(url + user.image)
  assert.match(response.headers.get('content-type'), /^image\//)
  return Buffer.from(await response.arrayBuffer())
}

async function assertWhole(url, { cookie, token, slug, answers, picture }) {
  assert.deepEqual(await apiAnswers(url, token, slug), answers)
  assert.deepEqual(await pictureOf(url, answers), picture)

  const page = async (path) => (await fetch(url + path, { headers: { cookie }, redirect: 'manual' })).text()
  assert.match(await page('/settings'), /zoe@example.org/)
  assert.match(await page(`/articles/${slug}`), /<strong>日本<\/strong>.*A &lt;first&gt; word/s)
  for (const word of ['日本', 'cafe', 'Łódź']) assert.match(await page(`/search?q=${word}`), /Café notes/, word)
  await post(`${url}/sign-in`, { email: 'zoe@example.org', password: PASSWORD })
}
