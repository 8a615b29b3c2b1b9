// The two promises, held against release 0.1 as git has it: its sites keep working, and what it stored opens.

import assert from 'node:assert/strict'
import { test } from 'node:test'
import { throwawayRedis } from '../../framework/test/support/redis.fixture.ts'
import { createDatabase } from '../../framework/test/support/servers.fixture.ts'
import { BIN, copyOfKit, Folder, REPO } from './support.ts'

const RELEASE = '9f8abe8'
const PASSWORD = 'correct horse'
const GIF = Buffer.from('R0lGODlhAQABAAAAACw=', 'base64')

/** Names that a site was free to take, and that modules now have too. */
const OWN_NAMES = `import type { App } from '#framework'

declare module '#framework' {
  interface Helpers {
    mail: number
    jobs: number
  }
  interface Extensions {
    t(): number
  }
}

export function ownNames(app: App): void {
  app.helper('files', () => 1)
  app.extend('locale', () => 1)
}
`

const kit = await copyOfKit()
const release = new Folder('release')
await kit.run(`git clone -q '${REPO}' ../release && cd ../release && git checkout -q ${RELEASE}`)

/** Generates a resource and upgrades, both with the site's own 0.1, and gives what its tests then print. */
async function upgradeAndTest(site) {
  await site.run('npx zest make:resource notes title:string body:text done:boolean')
  await site.commit()
  assert.equal(await site.zest('--version'), '0.1.0\n')
  await site.run('npx zest upgrade ../kit')
  assert.equal(await site.zest('--version'), `${JSON.parse(kit.read('package.json')).version}\n`)

  const output = await site.run('npm test')
  assert.match(output, /notes can be created[\s\S]*passed +site tests\npassed +types[\s\S]*passed +browser tests/)
  assert.match(output, /^Added "#framework\/\*"/m)
  await site.run('npm run lint')
  assert.equal(await site.run('git status --porcelain -- . ":!framework" ":!package*.json" ":!tsconfig.json"'), '')
  return output
}

test('a clone of 0.1 upgrades, and passes its own tests', async () => {
  const clone = new Folder('clone')
  await release.run('git clone -q . ../clone')
  const output = await upgradeAndTest(clone)
  assert.match(output, /✔ the database, sessions, token, cache and upload of version 0.1 open whole/)
  // The one file that is not run is 0.1's list of its own folders and exports.
  assert.deepEqual(output.match(/(?<=^Not run: )[^,]+/gm), ['test/structure.test.ts'])
  assert.match(output, /✔ a lazy service/)
  const servers = await clone.zest('test test/glue.services.ts', { env: testServers() })
  assert.match(servers, /passed +tests that need servers/)
})

test('a site that 0.1 wrote upgrades, and passes its own tests', async () => {
  await release.zest('new ../site')
  const site = new Folder('site')
  await site.run('git init -q')
  site.write('app/shell/own-names.ts', OWN_NAMES)
  await upgradeAndTest(site)

  // Until the line is there, a site that takes up a module is told what to add.
  const withMapping = site.read('package.json')
  site.edit('package.json', /,\s*"#framework\/\*": "[^"]+"/, '')
  const undo = site.edit('app/main.ts', /^/, "import '#framework/testing'\n")
  assert.match(await site.zest('start', { code: 1 }), /"#framework\/\*": ".\/framework\/modules\/\*\/index.ts"/)
  undo()

  // Today's generator writes code that works on the shell of 0.1. Its fields bring in the names of i18n.
  site.remove('app/shell/own-names.ts')
  await site.zest('make:resource prices title:string amount:float')
  assert.equal(site.read('package.json'), withMapping)
  await site.run('npx tsc && npm run lint && npm test -- e2e/prices')
})

for (const engine of ['sqlite', 'postgres', 'mysql']) {
  test(`what 0.1 stored on ${engine}${engine === 'postgres' ? ' and Redis' : ''} opens in this tree`, async (t) => {
    const { url, drop } = await createDatabase(engine)
    t.after(drop)
    const env = {
      DATA_DIR: new Folder(`data-${engine}`).path,
      DATABASE_URL: url,
      REDIS_URL: engine === 'postgres' ? throwawayRedis(t).url : undefined,
    }
    const evaluate = (site, line) => site.run(`echo "${line}" | node ${BIN} console`, { env })

    const old = await release.serve('npm start', env)
    const stored = await store(old.url)
    await evaluate(release, "await app('cache').write('kept', new URL('https://example.org/é'))")
    assert.equal(await old.stop(), 0)

    const current = await kit.serve('npm start', env)
    try {
      await assertWhole(current.url, stored)
      assert.match(await evaluate(kit, "(await app('cache').read('kept')).pathname"), /'\/%C3%A9'/)
    } finally {
      await current.stop()
    }
  })
}

function testServers() {
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => /^TEST_\w+_URL$/.test(name)))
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
  return { cookie, token, slug, answers: await apiAnswers(url, token, slug) }
}

async function assertWhole(url, { cookie, token, slug, answers }) {
  assert.deepEqual(await apiAnswers(url, token, slug), answers)
  assert.deepEqual(Buffer.from(await (await fetch(url + answers[0].user.image)).arrayBuffer()), GIF)

  const page = async (path) => (await fetch(url + path, { headers: { cookie }, redirect: 'manual' })).text()
  assert.match(await page('/settings'), /zoe@example.org/)
  assert.match(await page(`/articles/${slug}`), /<strong>日本<\/strong>.*A &lt;first&gt; word/s)
  for (const word of ['日本', 'cafe', 'Łódź']) assert.match(await page(`/search?q=${word}`), /Café notes/, word)
  await post(`${url}/sign-in`, { email: 'zoe@example.org', password: PASSWORD })
}
