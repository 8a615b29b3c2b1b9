// Tries to exhaust the site's memory with what it accepts:
//
//     node --import tsx bench/site/memory.ts
//
// It starts the site as `npm start` does, on loopback with a 256 MB heap and throwaway data. It sends the most costly
// articles, profiles, pictures and comments, then reads everything, several at once. It fails if any answer is wrong or missing.

import assert from 'node:assert/strict'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { get } from 'node:http'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import sharp from 'sharp'
import { randomHan, worstBodies } from '../../app/articles/worst.fixture.ts'
import { createSite } from '../../app/site.ts'
import { table } from '../../framework/core/text.ts'
import { freePort, startServer } from '../../framework/modules/testing/server.ts'
import { forgetSettings } from '../../framework/modules/testing/settings.ts'
import { createStorage } from '../../framework/modules/testing/storage.ts'

const HEAP_MB = 256
const AT_ONCE = 8
const COMMENTS = 10_000
const POSTED = 100
const STALLED_READERS = 20

/** Quotes grow most when escaped, and one wide character doubles the size of a string in memory. */
const costly = (length) => `語${'"'.repeat(length - 1)}`

forgetSettings()
const storage = await createStorage()
const peaksFile = join(storage.variables.DATA_DIR, 'peaks.json')
const site = await startServer({
  ...storage.variables,
  HOST: '127.0.0.1',
  PORT: String(await freePort()),
  WORKERS: '1',
  PEAKS_FILE: peaksFile,
  NODE_OPTIONS: `--max-old-space-size=${HEAP_MB} --import=${new URL('peaks.js', import.meta.url)}`,
})
const headers = { 'content-type': 'application/json' }

/** Large bodies that come together are asked to wait, so it tries again as a client would. */
async function send(method, path, body, status = 200, tries = 30) {
  const response = await fetch(new URL(path, site.url), { method, headers, body: JSON.stringify(body) })
  const text = await response.text()
  if (response.status === 503 && response.headers.has('retry-after') && tries > 1) {
    await setTimeout(response.headers.get('retry-after') * 1000)
    return send(method, path, body, status, tries - 1)
  }
  assert.equal(response.status, status, `${method} ${path}: ${text.slice(0, 200)}`)
  return text
}

async function severalAtOnce(items, work) {
  const queue = items.values()
  const worker = async () => {
    for (const item of queue) await work(item)
  }
  await Promise.all(Array.from({ length: AT_ONCE }, worker))
}

const slugs = []
async function publish(body) {
  const tagList = Array.from({ length: 10 }, (_, i) => i + costly(49))
  const article = { title: costly(200), description: costly(300), body, tagList }
  slugs.push(JSON.parse(await send('POST', '/api/articles', { article }, 201)).article.slug)
}

async function signUp(username) {
  const user = { username, email: `${username}@example.org`, password: 'correct horse' }
  headers.authorization = `Token ${JSON.parse(await send('POST', '/api/users', { user }, 201)).user.token}`
  await send('PUT', '/api/user', { user: { bio: costly(1000), image: `https://example.org/${costly(1980)}` } })
  const body = new URLSearchParams(user)
  const signedIn = await fetch(new URL('/sign-in', site.url), { method: 'POST', body, redirect: 'manual' })
  headers.cookie = signedIn.headers.getSetCookie()[0].split(';')[0]
}

const STAGES = {
  async 'Publish the costly articles'() {
    await signUp('writer')
    const long = Array.from({ length: AT_ONCE - 1 }, (_, i) => randomHan(50_000, i + 2))
    await severalAtOnce([...long, ...Object.values(worstBodies())], publish)
  },
  async 'Preview them, and upload the largest pictures'() {
    await severalAtOnce(Object.values(worstBodies()), (body) => send('POST', '/articles/preview', { body }))
    const plain = (width, height) => sharp({ create: { width, height, channels: 4, background: '#f008' } })
    const photo = await plain(16_320, 12_240).jpeg({ optimiseCoding: false }).toBuffer()
    const png = await plain(5000, 5000).toColourspace('rgb16').png({ progressive: true }).toBuffer()
    await severalAtOnce([photo, png, photo, png, photo, png, photo, png], async (bytes) => {
      const body = new FormData()
      body.set('avatar', new Blob([bytes]), 'picture')
      const options = { method: 'PUT', headers: { cookie: headers.cookie }, body, redirect: 'manual' }
      assert.equal((await fetch(new URL('/settings/avatar', site.url), options)).status, 303)
    })
  },
  async 'Send fields of a megabyte'() {
    const article = { title: 'T', description: 'D', body: 'B' }
    const fields = ['title', 'body', 'tagList'].map((name) => ({ [name]: 'ﷺ'.repeat(340_000) }))
    const lists = [Array(500_000).fill(1), Array(250_000).fill('a'), Array(340_000).fill({})].map((tagList) => ({
      tagList,
    }))
    await severalAtOnce([...fields, ...lists, ...fields, ...lists], (field) =>
      send('POST', '/api/articles', { article: { ...article, ...field } }, 422),
    )
  },
  async [`Store ${COMMENTS} long comments`]() {
    const post = (path) => send('POST', path, { comment: { body: costly(5000) } })
    await severalAtOnce(Array(POSTED).fill(`/api/articles/${slugs[0]}/comments`), post)
    // The rest are copies, which is quicker.
    const app = createSite({ ...storage.settings, log: false })
    const columns = 'article_id, author_id, body, created_at'
    const copy = `insert into comments (${columns}) select ${columns} from comments order by id limit ${POSTED}`
    for (let count = POSTED; count < COMMENTS; count += POSTED) await app('db').src().query(copy)
    await app.close()
  },
  async 'Read every article, list and feed'() {
    await severalAtOnce(slugs, (slug) => send('GET', `/articles/${slug}/edit`))
    await signUp('reader')
    await send('POST', '/api/profiles/writer/follow')
    await severalAtOnce(slugs, (slug) => send('POST', `/api/articles/${slug}/favorite`))
    const pages = [
      '/',
      '/feed',
      `/tags/0${costly(49)}`,
      '/profiles/writer',
      '/profiles/reader/favourites',
      '/articles.rss',
    ]
    const searches = ['語', 'ﷺ'.repeat(200), randomHan(200)].map((q) => `/search?q=${q}`)
    const api = ['?', '/feed?', '?author=writer&', '?favorited=reader&'].map((list) => `/api/articles${list}limit=100`)
    const articles = slugs.flatMap((slug) => [`/api/articles/${slug}`, `/articles/${slug}`])
    const lists = [...pages, ...searches, ...api, '/api/tags'].flatMap((path) => Array(AT_ONCE).fill(path))
    await severalAtOnce([...articles, ...lists], (path) => send('GET', path))
  },
  async [`Read every comment, beside ${STALLED_READERS} stalled readers`]() {
    const url = new URL(`/api/articles/${slugs[0]}/comments`, site.url)
    const stalled = Array.from({ length: STALLED_READERS }, () => get(url, { agent: false }))
    const responses = await Promise.all(stalled.map((request) => once(request, 'response')))
    await severalAtOnce([url, url], async () => {
      let bytes = 0
      for await (const chunk of (await fetch(url)).body) bytes += chunk.length
      assert.ok(bytes > COMMENTS * 10_000)
    })
    const pages = Array.from({ length: 40 }, (_, i) => `/articles/${slugs[0]}?after=${(i * COMMENTS) / 40}`)
    await severalAtOnce(pages, (path) => send('GET', path))
    for (const [response] of responses) response.destroy()
  },
  async 'Delete it all'() {
    const user = { email: 'writer@example.org', password: 'correct horse' }
    headers.authorization = `Token ${JSON.parse(await send('POST', '/api/users/login', { user })).user.token}`
    await severalAtOnce(slugs, (slug) => send('DELETE', `/api/articles/${slug}`, undefined, 204))
  },
}

const samples = () => readFileSync(peaksFile, 'utf8').trim().split('\n').map(JSON.parse)
const results = [['', 'Heap, MB', 'Resident, MB', 'Longest hold, ms of CPU']]
try {
  for (const [name, stage] of Object.entries(STAGES)) {
    await setTimeout(600)
    const from = samples().length
    await stage()
    await setTimeout(600)
    const taken = samples().slice(from)
    const peak = (key) => String(Math.round(Math.max(...taken.map((sample) => sample[key]))))
    results.push([name, peak('heap'), peak('resident'), peak('hold')])
    console.error(results.at(-1).join('  '))
  }
} finally {
  console.log(table(results))
  await site.stop()
  await storage.drop()
}
