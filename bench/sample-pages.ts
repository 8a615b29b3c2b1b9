// The sample's own pages, started as `npm start` starts them, beside those of release 0.1.

import assert from 'node:assert/strict'
import { execSync } from 'node:child_process'
import { existsSync, mkdirSync, mkdtempSync } from 'node:fs'
import { join } from 'node:path'
import { type Pace, type Runner, race, saveRequests } from './race.ts'
import { ask, KIT, type Server, startServer } from './tools.ts'

const RELEASE = '9f8abe8'
const [AUTHORS, ARTICLES, COMMENTS] = [4, 40, 10]
const TAGS = ['notes', 'travel', 'food', 'code', 'music', 'books', 'garden']
const PASSWORD = 'long enough'

const section = (n: number) => `## Part ${n}

We set out *early*, with **too much** in our bags & a [map](https://example.org/maps/${n}) that was "nearly" right. The
path rose through beeches, crossed two streams and gave out in a field, where we sat down and argued about \`north\`.
By noon the weather had turned, and nobody minded. It's the kind of day that is better in the telling than at the time,
and we have told it often since, each of us with a different hero.

- bread, cheese and ${n} apples
- a flask that leaked
- one dry pair of socks between us

> Next time, we said, we would take the train.

`
const bodyOf = (article: number) => Array.from({ length: 10 }, (_, n) => section(article * 10 + n)).join('')

type Page = keyof typeof SAMPLE_PAGES

interface Sample {
  server: Server
  /** Each page's path, what a signed-in visitor sends for it, and what a whole answer holds how often. */
  pages: Record<Page, { path: string; headers: Record<string, string>; holds: [RegExp, number] }>
}

export const SAMPLE_PAGES = { home: 'The home page', article: 'An article', api: '/api/articles' }

export const isSamplePage = (name: string): name is Page => Object.hasOwn(SAMPLE_PAGES, name)

export async function measureSamplePage(page: Page, folder: string, pace: Pace): Promise<void> {
  await race(`${SAMPLE_PAGES[page]} of the sample, signed in`, () => startBoth(page, folder), ['0.1'], pace)
}

async function startBoth(page: Page, folder: string): Promise<Runner[]> {
  const runners = []
  for (const [name, kit] of Object.entries({ now: KIT, '0.1': release(join(folder, 'release')) })) {
    const { server, pages } = await startSample(kit, mkdtempSync(join(folder, 'data-')))
    const { path, headers, holds } = pages[page]
    const { status, body } = await ask(server.url + path, headers)
    assert.equal(status, 200)
    assert.equal(body.match(holds[0])?.length, holds[1], `${name} does not give the whole page:\n${body}`)
    assert.match(body, page === 'api' ? /"following":true/ : /Sign out/)
    runners.push({ name, server, file: saveRequests(join(folder, `${name}.requests`), path, [headers]) })
  }
  return runners
}

/** The release's own code, on the packages that are installed here. */
function release(folder: string): string {
  if (existsSync(folder)) return folder
  mkdirSync(folder)
  execSync(`git archive ${RELEASE} | tar -x -C "$TO" && cp -a node_modules "$TO"`, {
    cwd: KIT,
    env: { ...process.env, TO: folder },
  })
  return folder
}

/** Fills a site through its API, and starts it again, since a start that migrates keeps a compiler loaded. */
export async function startSample(kit: string, dataDir: string, flags: string[] = []): Promise<Sample> {
  const start = () => startServer([...flags, join(kit, 'framework/cli/bin.js'), 'start'], { DATA_DIR: dataDir }, '/up')
  const first = await start()
  const { slug, token, cookie } = await fill(first.url)
  await first.stop()

  const browser = { accept: 'text/html,*/*;q=0.8', 'accept-language': 'en-GB,en;q=0.9', cookie }
  return {
    server: await start(),
    pages: {
      home: { path: '/', headers: browser, holds: [/>Walk \d+</g, 10] },
      article: { path: `/articles/${slug}`, headers: browser, holds: [/>Part \d+<|>Comment \d+\./g, 10 + COMMENTS] },
      api: { path: '/api/articles', headers: { authorization: `Token ${token}` }, holds: [/"Walk \d+"/g, 20] },
    },
  }
}

async function fill(url: string): Promise<{ slug: string; token: string; cookie: string }> {
  async function post<T>(path: string, token?: string, body: object = {}): Promise<T> {
    const headers = { 'content-type': 'application/json', ...(token && { authorization: `Token ${token}` }) }
    const response = await fetch(`${url}/api${path}`, { method: 'POST', headers, body: JSON.stringify(body) })
    assert.ok(response.ok, `${path}: ${response.status}`)
    return (await response.json()) as T
  }
  async function join(username: string): Promise<string> {
    const user = { username, email: `${username}@example.org`, password: PASSWORD }
    return (await post<{ user: { token: string } }>('/users', undefined, { user })).user.token
  }

  const token = await join('reader')
  const authors: string[] = []
  for (let n = 0; n < AUTHORS; n++) authors.push(await join(`author${n}`))
  await post('/profiles/author0/follow', token)

  let slug = ''
  for (let n = 0; n < ARTICLES; n++) {
    const tagList = [n, n + 1, n + 3].map((tag) => TAGS[tag % TAGS.length])
    const article = { title: `Walk ${n}`, description: 'How we got lost, and what we ate.', body: bodyOf(n), tagList }
    slug = (await post<{ article: { slug: string } }>('/articles', authors[n % AUTHORS], { article })).article.slug
    if (n % 3 === 0) await post(`/articles/${slug}/favorite`, token)
  }
  for (let n = 0; n < COMMENTS; n++) {
    const comment = { body: `Comment ${n}. I know that field, and it isn't north of anything.` }
    await post(`/articles/${slug}/comments`, authors[n % AUTHORS], { comment })
  }

  const body = new URLSearchParams({ email: 'reader@example.org', password: PASSWORD })
  const signedIn = await fetch(`${url}/sign-in`, { method: 'POST', body, redirect: 'manual' })
  const cookie = signedIn.headers.getSetCookie().map((line) => line.split(';')[0])
  // The first page takes the greeting out of the session.
  await ask(url, { cookie: cookie.join('; ') })
  return { slug, token, cookie: cookie.join('; ') }
}
