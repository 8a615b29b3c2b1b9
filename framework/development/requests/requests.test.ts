import assert from 'node:assert/strict'
import { createHash } from 'node:crypto'
import { join } from 'node:path'
import { test } from 'node:test'
import { pathToFileURL } from 'node:url'
import { jobs } from '../../modules/jobs/index.ts'
import { mail } from '../../modules/mail/index.ts'
import { ask, form, json, testApp } from '../../test/support/app.fixture.ts'
import { Entry } from './entry.ts'
import { History } from './history.ts'
import { createMask } from './secrets.ts'

const LIST = '/_zest/requests'
const BROWSER = { headers: { accept: 'text/html' } }
const files = {
  'views/layout.eta': '<body><%~ it.contentForLayout %></body>',
  'views/notes.eta': "<% for (const note of it.notes) { %><%~ include('note', note) %><% } %>",
  'views/note.eta': '<p><%= it.text %>',
  'public/site.css': '',
  'site.mjs': `export default (app, db) => {
  const textOf = (id) => db.findOne({ table: 'notes', where: { id } })
  const total = () => db.count({ table: 'notes' })
  const ids = () => db.kysely.selectFrom('notes').select('id').execute()
  app.get('/notes/:page', async (c) => {
    const notes = []
    for (const { id } of await ids()) notes.push(await textOf(id))
    app.log.warn('Listed', { total: await total() })
    await app('mail').send({ to: 'ann@example.org', subject: 'Your notes', text: 'Here.' })
    return c.render('notes', { notes })
  })
  app.get('/broken', () => db.query('select nobody from notes'))
  app('jobs').define('tidy', async ({ fail }) => {
    await db.transaction(async () => {
      await db.kysely.updateTable('notes').set({ text: 'tidy' }).execute()
    })
    if (fail) throw new Error('Too untidy', { cause: new Error('Socks') })
  })
}`,
}

async function site(t, settings = {}) {
  const app = testApp(t, { env: 'development', database: 'sqlite::memory:', files, ...settings })
  jobs(app)
  mail(app)
  const db = app('db').src()
  await db.migrate()
  await db.query('create table notes (id integer primary key, text text, password text)')
  await db.query("insert into notes (text) values ('a'), ('b'), ('c'), ('d'), ('e'), ('f'), ('g')")
  ;(await import(pathToFileURL(join(app.settings.root, 'site.mjs')).href)).default(app, db)
  return { app, db }
}

/** The list, and then each entry's page, newest first. */
async function pagesOf(app) {
  const list = await ask(app, app.baseUrl(LIST), BROWSER)
  const links = [...list.matchAll(/href="([^"]*\/requests\/\w+)"/g)]
  return [list, ...(await Promise.all(links.map(([, link]) => ask(app, link, BROWSER))))]
}

const textOf = (page) =>
  page
    .replace(/<[^>]*>/g, '')
    .replaceAll('&quot;', '"')
    .replace(/\s+/g, ' ')

test('a request shows its route, queries with their lines, views, mail and log, under a sub-path too', async (t) => {
  const { app } = await site(t, { url: 'http://localhost/blog' })
  assert.match(await ask(app, `/blog${LIST}`), /^200 .*There are none yet/s)
  await Promise.all(['/blog/notes/1?sort=old', '/blog/notes/2', '/blog/site.css'].map((path) => ask(app, path)))
  const [list, , page, ...others] = await pagesOf(app)
  assert.deepEqual(others, [])
  assert.match(
    textOf(list),
    /GET \/notes\/2 200 Repeated query route GET \/notes\/:page [\d.]+ ms .*GET \/notes\/1 200/,
  )
  assert.doesNotMatch(list + page, /<script|href="(?!\/blog\/)/)

  const text = textOf(page)
  assert.match(
    text,
    /Repeated queriesThis ran 7 times from site.mjs:2\..*?select \* from "notes" where "id" = \?[^.]*Input/,
  )
  assert.match(text, /querysort=oldparams\{"page":"1"\}/)
  assert.match(text, /select "id" from "notes"site.mjs:4 7 rows [\d.]+ ms/)
  assert.match(text, /site.mjs:2 1 row [\d.]+ ms values \[1,1\]/)
  assert.match(text, /select count\(\*\)[^?]*?site.mjs:3 1 row/)
  assert.match(text, /insert into "zest_jobs".*?site.mjs:9 1 row [\d.]+ ms values \*\*\* 2 more are counted/)
  assert.match(text, /Viewsnotesnote × 7layout MailYour notes, to ann@example.org Logwarn Listed \{"total":7\}/)
  assert.match(await ask(app, /href="([^"]*\/mail\/\d+)"/.exec(page)[1]), /^200 .*Your notes/s)
  assert.match(await ask(app, `/blog${LIST}/00000000`), /^404 .*no longer listed/s)
})

test('the error page leads to its request, and jobs are listed with how they ended', async (t) => {
  const { app } = await site(t)
  const [, link] = /href="([^"]*)">Its queries/.exec(await ask(app, '/broken', BROWSER))
  assert.match(
    textOf(await ask(app, link)),
    /500 route GET \/broken.*ErrorSqliteError: no such column.*site.mjs:12 failed/,
  )

  for (const fail of [false, true]) {
    await app('jobs').add('tidy', { fail })
    await app('jobs').drain()
  }
  const [, failed, done] = (await pagesOf(app)).map(textOf)
  assert.match(done, /Job tidy done [\d.]+ ms 3 queries.*data\{"fail":false\}.*update "notes".*site.mjs:15 7 rows/)
  assert.match(failed, /Job tidy failed .*Error: Too untidy .*site.mjs:17.*Caused by Error: Socks/)
})

test("visitors' text stays text, and no password or token shows anywhere", async (t) => {
  const { app, db } = await site(t, { log: 'silent' })
  const random = createHash('sha256').update('a token').digest('base64url')
  const markup = '<img src=x onerror=alert(1)>'
  app('jobs').define('leak', (data) => app.log.info(`Leaking ${data.innocent}`))
  app.post('/reset/:token/*', async (c) => {
    const password = c.param('user/password', '')
    await db.insert('notes', { text: markup, password: 'hush-hashed' })
    await db.query('select ?, ?, ?, ?', [password, random, markup, 'hush-mailed'])
    await db.query('select ?, ?', ['smtp.password', 'hush-setting'])
    await db.query("update notes set password = 'hush-literal' where id = 0")
    app.log.info(`${markup} signs in with ${password} and ${c.cookie('remember')}`, { resetCode: 'hush-field' })
    app.log.info('Calling https://ann:hush-url@example.org/?apiKey=hush-key with Bearer hush-bearer')
    await app('mail').send({ to: 'ann@example.org', subject: markup, text: 'http://localhost/reset?token=hush-mailed' })
    await app('jobs').add('leak', { innocent: password, nested: [{ secret: 'hush-job' }], link: `/confirm/${random}` })
    c.setCookie('fresh', 'hush-new-cookie').header('location', `/next?signature=hush-location`)
    throw new Error(`${markup} refused ${password}`)
  })
  const headers = {
    authorization: 'hush',
    cookie: 'a=1; remember=hush-cookie',
    referer: 'http://localhost/?code=hush-referer',
  }
  const path = `/reset/hush-path/${encodeURIComponent(markup)}?token=hush-query&user[pin]=hush&q=${encodeURIComponent(markup)}`
  assert.match(await ask(app, path, form(`user[password]=hush+"a%26b"&${markup}=1`, headers)), /^500/)
  await ask(app, `/unknown/${random}`, json('{"deep":[{"newPassword":"hush"}]}', { 'x-note': markup }))
  await app('jobs').drain()

  const pages = (await pagesOf(app)).join('\n')
  for (const shown of [
    'Job leak',
    'Job mail:send',
    'Leaking ***',
    'POST /unknown/***',
    'POST /reset/***/&lt;img src=x',
  ]) {
    assert.ok(pages.includes(shown), shown)
  }
  assert.match(textOf(pages), /values \["\*\*\*","\*\*\*","&lt;img src=x onerror=alert\(1\)&gt;","\*\*\*"\]/)
  assert.doesNotMatch(pages, /<img/)
  assert.deepEqual(pages.match(RegExp(`.{0,40}(hush|${random}|${app.settings.secrets[0]}).{0,20}`, 'g')), null)
})

test('a password is hidden under the names that forms give it, and inside an encoded URL', async (t) => {
  const app = testApp(t, { env: 'development' })
  app.post('/', (c) => void app.log.info(`Was ${c.param('current')}`))
  await ask(app, '/', form('current=hush-current&password=hush-new&again=hush-mistyped'))
  const names = ['pass1', 'pw2', 'newpass', 'passcode', 'pin_number', 'credentials', 'privatekey', 'cardNumber']
  const referer = 'http://localhost/?next=%2Fx%3Fpassword%3Dhush-encoded'
  await ask(app, '/', form(names.map((name, i) => `${name}=hush${i}`).join('&'), { referer }))
  await ask(app, '/', form('current=shown&postcode=shown&compass=shown'))

  const pages = textOf((await pagesOf(app)).join('\n'))
  assert.deepEqual(pages.match(/.{0,40}hush.{0,20}/g), null)
  assert.match(pages, /\{"current":"shown","postcode":"shown","compass":"shown"\}/)
})

test('a request can be looked at while it runs, and no log line can break or stall it', async (t) => {
  const app = testApp(t, { env: 'development' })
  const tangle = {
    get unreadable() {
      throw new Error('No')
    },
  }
  const circle = {}
  for (let i = 0; i < 8; i++) circle[i] = circle
  app.post('/:token', (c) => {
    app.log.debug(`Got ${c.params.token} and ${c.param('password')}`, { tangle, deep: [[[circle]]] })
    return pagesOf(app).then((pages) => pages.join('\n'))
  })
  const pages = await ask(app, '/hush-path', form('password=hush-body'))
  assert.match(textOf(pages), /^200 .*POST \/\*\*\* running.*debug Got \*\*\* and \*\*\*/)
  assert.doesNotMatch(pages, /hush/)
})

test('tokens are told from names, slugs and times', () => {
  const mask = createMask([])
  const hashes = Array.from({ length: 300 }, (_, i) => createHash('sha256').update(String(i)).digest())
  for (const hash of hashes)
    for (const token of [hash.toString('hex'), hash.toString('base64url')]) assert.equal(mask(`/a/${token}`), '/a/***')
  assert.equal(mask('3b241101-e2bb-4255-8caf-4136c566a962'), '***')
  const plain = 'top-10-3d-printers-of-2026 processTicksAndRejections SQLITE_CONSTRAINT_UNIQUE 2030-01-01T09:00:00.000Z'
  assert.equal(mask(plain), plain)
})

test('the history is bounded in entries and in bytes, and so is each entry', () => {
  const history = new History()
  for (let i = 0; i < 150; i++) history.add(new Entry(`GET /${i}`))
  assert.deepEqual(
    [history.entries.length, history.entries[0].title, history.entries[99].title],
    [100, 'GET /149', 'GET /50'],
  )

  const long = 'word '.repeat(1000)
  for (let i = 0; i < 8; i++) {
    const entry = new Entry(long)
    for (let line = 0; line < 250; line++) entry.addLogLine('info', long)
    assert.deepEqual([entry.log.length, entry.totals.log], [200, 250])
    history.add(entry)
  }
  assert.ok(history.entries.length > 0 && 2 * JSON.stringify(history.entries).length < 10 * 1024 * 1024)
})

test("the page is ahead of a catch-all, but behind the site's middleware and its own route for that path", async (t) => {
  const app = testApp(t, { env: 'development' })
  app.use((c, next) => (c.req.header('x-stranger') ? c.text('Keep out', 401) : next()))
  app.get('/_zest/requests/mine', () => 'mine')
  app.get('/*', () => 'anything')
  assert.match(await ask(app, LIST), /^200 .*Requests and jobs/s)
  assert.equal(await ask(app, LIST, { headers: { 'x-stranger': '1' } }), '401 Keep out')
  assert.equal(await ask(app, `${LIST}/mine`), '200 mine')
  app.get(LIST, () => 'ours')
  assert.doesNotMatch(await ask(app, LIST), /Requests and jobs/)
})

for (const env of ['production', 'test']) {
  test(`nothing is recorded or shown in ${env}`, async (t) => {
    const app = testApp(t, { env })
    assert.match(await ask(app, LIST, BROWSER), /^404 /)
    assert.equal(app.has('zest:history'), false)
  })
}
