// Live pages in a real browser.

import assert from 'node:assert/strict'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { after, before, test } from 'node:test'
import { setTimeout } from 'node:timers/promises'
import { expect as baseExpect, chromium } from '@playwright/test'
import { findBrowser } from '../../cli/tools.ts'
import { freePort } from '../../modules/testing/server.ts'
import { until } from '../support/app.fixture.ts'
import { liveSites } from '../support/live.fixture.ts'
import { throwawayRedis } from '../support/redis.fixture.ts'

const POLICY = "default-src 'self'; object-src 'none'; base-uri 'none'; form-action 'self'"
const FILES = {
  'public/own.js': "document.querySelector('aside').append(document.createElement('canvas'))",
  'views/room.eta': `<!doctype html>
<html><head><title><%= it.notes.length %> notes</title><script defer src="<%= asset('own.js') %>"></script></head><body>
  <% if (it.notice) { %><p role="status" class="notice"><%= it.notice %></p><% } %>
  <p role="status" class="count"><%= it.notes.length %> notes</p>
  <%~ live('notes') %><%~ live('room') %><%~ it.extra && live(it.extra) %>
  <aside></aside>
  <details><summary>More</summary><%= it.notes.length %></details>
  <section data-live-keep><%= it.notes.length %></section>
  <% for (const note of it.notes) { %><div class="note"><%= note %></div><% } %>
  <% if (!it.isClosed) { %><div><form method="post" action="<%= routeUrl('/notes') %>">
    <textarea name="text"><%= it.draft %></textarea>
    <input name="last" value="<%= it.notes.at(-1) %>"><input name="tick" type="checkbox">
    <select name="kind"><option>talk</option><option>trip</option></select>
    <button>Add</button>
  </form></div><% } %>
  <pre><%= '\\n'.repeat(200) %></pre>
</body></html>`,
}

const expect = baseExpect.configure({ timeout: 40_000 })
const each = (name, run) => test(name, { timeout: 150_000 }, run)
let browser = null
before(async () => {
  browser = await chromium.launch({ executablePath: await findBrowser(process.env.CHROMIUM_PATH) })
})
after(() => browser.close())

/** `start()` runs one more instance. They show the same `room`, and record what they were asked. */
async function rooms(t, common = {}) {
  const boot = await liveSites(t, 'sqlite', { stopTimeout: 1, ...common }, FILES)
  const room = { notes: [], asked: [], refetches: 0, answer: undefined }
  async function start(settings = {}) {
    const app = boot(settings)
    const add = (note) => room.notes.push(note) && app('live').publish('notes')
    app.on('after', (c) => {
      c.header('content-security-policy', POLICY)
      room.asked.push(`${c.method} ${c.path}`)
      if (c.req.header('zest-live')) room.refetches++
    })
    const show = (c) =>
      c.render('room', { ...room, notice: c.session.flash('notice'), draft: c.session.flash('draft') })
    app.get('/', async (c) => (await room.answer?.(c)) ?? show(c))
    app.get('/sign-in', (c) => c.render('topics', { topics: ['room'] }))
    app.get('/leave/:key', (c) => void c.session.flash(c.params.key, 'Left for you') ?? 'left')
    app.post('/notes', async (c) => {
      if (!c.param('text')) return show(c.status(422))
      await add(c.param('text'))
      c.session.flash('notice', 'Added')
      return c.redirect('/')
    })
    const { url } = await app.run()
    return { app, add, url: `${url}/`, port: Number(new URL(url).port) }
  }
  /** Does something, and waits for the refetch that follows, and a little for its merge. */
  async function refetched(work) {
    const { refetches } = room
    const result = await work()
    await until(() => room.refetches > refetches)
    await setTimeout(300)
    return result
  }
  return { room, start, refetched }
}

async function visitor(t, options) {
  const context = await browser.newContext(options)
  t.after(() => context.close())
  return context
}

async function open(context, url) {
  const page = await context.newPage()
  await page.goto(url)
  return page
}

const shows = (page, notes) => expect(page.locator('.note')).toHaveText(notes)

async function send(page, text) {
  await page.fill('textarea', text)
  await Promise.all([page.waitForEvent('load'), page.click('button')])
}

for (const way of ['the database', 'Redis']) {
  each(`two browsers on two instances see each other's change through ${way}, and after a restart`, async (t) => {
    const { start, refetched } = await rooms(t, way === 'Redis' ? { redis: throwawayRedis(t).url } : {})
    let sites = [await start(), await start()]
    const ann = await refetched(async () => open(await visitor(t), sites[0].url))
    const bob = await refetched(async () => open(await visitor(t), sites[1].url))
    await send(ann, 'a')
    await shows(bob, ['a'])
    await send(bob, 'b')
    await shows(ann, ['a', 'b'])

    for (const { app } of sites) await app.close()
    await (await start()).add('meanwhile')
    sites = await Promise.all(sites.map(({ port }) => start({ port })))
    for (const page of [ann, bob]) await shows(page, ['a', 'b', 'meanwhile'])
    await send(ann, 'c')
    await shows(bob, ['a', 'b', 'meanwhile', 'c'])
    await send(bob, 'd')
    await shows(ann, ['a', 'b', 'meanwhile', 'c', 'd'])
  })
}

each('under a policy and a sub-path a page has one script and one stream, and needs neither', async (t) => {
  const { room, start, refetched } = await rooms(t)
  const port = await freePort()
  const { url, add, app } = await start({ port, url: `http://127.0.0.1:${port}/club` })
  const page = await (await visitor(t)).newPage()
  const problems = []
  page.on('pageerror', (error) => problems.push(error))
  page.on('console', (message) => message.location().url.endsWith('favicon.ico') || problems.push(message.text()))
  await refetched(() => page.goto(url))
  const plain = await open(await visitor(t, { javaScriptEnabled: false }), url)
  await send(plain, '<b>a</b>')
  for (const one of [plain, page]) await shows(one, ['<b>a</b>'])
  await expect(page).toHaveTitle('1 notes')
  const own = room.asked.filter((line) => line.includes('_zest'))
  assert.deepEqual([own, problems], [['GET /_zest/live.js', 'GET /_zest/live'], []])

  room.extra = 'new topic'
  await add('b')
  await until(() => room.asked.filter((line) => line === 'GET /_zest/live').length === 2)
  await setTimeout(500)
  room.notes.push('c')
  await app('live').publish('new topic')
  await shows(page, ['<b>a</b>', 'b', 'c'])
})

each('seven tabs all load, since a hidden one has no stream, and it catches up when shown', async (t) => {
  const { start, refetched } = await rooms(t)
  const { url, add } = await start()
  const context = await visitor(t)
  // A headless browser calls every tab visible.
  const hide = (page, value) =>
    page.evaluate((value) => {
      Object.defineProperty(document, 'hidden', { value, configurable: true })
      document.dispatchEvent(new Event('visibilitychange'))
    }, value)
  const tabs = []
  while (tabs.length < 7) {
    if (tabs.length > 0) await hide(tabs.at(-1), true)
    tabs.push(await refetched(() => open(context, url)))
  }
  await add('a')
  await shows(tabs[6], ['a'])
  await shows(tabs[0], [])
  await hide(tabs[0], false)
  await shows(tabs[0], ['a'])
})

each('a page catches up with a change between its render and its stream', async (t) => {
  const { start } = await rooms(t)
  const { url, add } = await start()
  const context = await visitor(t)
  await context.route(/live\.js/, (route) => add('early').then(() => route.continue()))
  await shows(await open(context, url), ['early'])
})

each('a page outlasts a deploy that answers 502 and changes the secret, and a refetch that fails', async (t) => {
  const { room, start, refetched } = await rooms(t)
  const { url, port, app } = await start()
  const page = await refetched(async () => open(await visitor(t), url))
  await app.close()
  const proxy = createServer((_, response) => response.writeHead(502, { connection: 'close' }).end('Bad gateway'))
  await once(proxy.listen(port, '127.0.0.1'), 'request')
  await once(proxy.close(), 'close')
  room.notes.push('a')
  const { add } = await start({ port, secret: 'new'.repeat(11) })
  await shows(page, ['a'])
  await refetched(() => add('b'))
  await shows(page, ['a', 'b'])
  room.answer = (c) => {
    room.answer = undefined
    c.stop(503)
  }
  await add('c')
  await shows(page, ['a', 'b', 'c'])
})

each('text, focus, scroll and a notice stay, and the flash of another tab is left for it', async (t) => {
  const { room, start, refetched } = await rooms(t)
  const { url, add, app } = await start()
  const context = await visitor(t)
  const page = await refetched(() => open(context, url))
  await send(page, 'a')
  // The first merge decides what was shown only once, so it must come before the notes change.
  await refetched(() => app('live').publish('room'))
  await page.click('summary')
  await page.check('[name=tick]')
  await page.selectOption('select', 'trip')
  await page.fill('textarea', 'Half a thought')
  await page.evaluate(() => {
    document.activeElement.setSelectionRange(2, 4)
    scrollTo(0, 900)
  })
  const place = () => page.evaluate(() => Math.round(document.querySelector('pre').getBoundingClientRect().top))
  const before = await place()
  await context.request.get(`${url}leave/notice`)
  for (const note of ['b', 'c']) {
    await add(note)
    await shows(page, room.notes)
  }

  const state = await page.evaluate(() => {
    const { name, value, selectionStart, selectionEnd } = document.activeElement
    const { tick, kind, last } = document.forms[0]
    return [name, value, selectionStart, selectionEnd, tick.checked, kind.value, last.value]
  })
  assert.deepEqual(state, ['text', 'Half a thought', 2, 4, true, 'trip', 'c'])
  assert.ok(Math.abs((await place()) - before) <= 1)
  await expect(page.locator('[role=status], details[open], section')).toHaveText(['Added', '3 notes', 'More3', '1'])
  await expect(page.locator('aside canvas')).toHaveCount(1)
  await expect(page.locator('[id]')).toHaveCount(0)
  await expect((await open(context, url)).locator('.notice')).toHaveText('Left for you')

  room.isClosed = true
  await add('d')
  await shows(page, room.notes)
  await expect(page.locator('form textarea')).toHaveValue('Half a thought')
})

each(
  'a draft that came with the page stays, as does a field with the focus, and a form that nobody touched goes',
  async (t) => {
    const { room, start, refetched } = await rooms(t)
    const { url, add } = await start()
    const context = await visitor(t)
    await context.request.get(`${url}leave/draft`)
    const writer = await refetched(() => open(context, url))
    const reader = await refetched(() => open(context, url))
    const starter = await refetched(() => open(context, url))
    await starter.focus('textarea')
    room.isClosed = true
    await add('a')
    for (const page of [writer, reader, starter]) await shows(page, ['a'])
    await expect(writer.locator('textarea')).toHaveValue('Left for you')
    await expect(reader.locator('form')).toHaveCount(0)
    await starter.keyboard.type('Just in time')
    await expect(starter.locator('form:has(button) textarea')).toHaveValue('Just in time')
  },
)

each('a refetch of the same content changes nothing, and a burst of signals makes few', async (t) => {
  const { room, start, refetched } = await rooms(t)
  const { url, app, add } = await start()
  const context = await visitor(t)
  await context.addInitScript(() => {
    window.changes = []
    const all = { subtree: true, childList: true, attributes: true, characterData: true }
    const observer = new MutationObserver((records) => changes.push(...records.map(({ type }) => type)))
    addEventListener('DOMContentLoaded', () => observer.observe(document, all))
  })
  const page = await refetched(() => open(context, url))
  await page.fill('textarea', 'Typed')
  await refetched(() => app('live').publish('room'))
  assert.deepEqual(await page.evaluate('changes'), [])

  const [began, before] = [Date.now(), room.refetches]
  for (let count = 0; count < 100; count++) await add(String(count))
  await shows(page, room.notes)
  assert.ok(room.refetches - before <= 2 + (Date.now() - began) / 250)
})

each('a refused form is not sent again, and no sign-in page is merged in', async (t) => {
  const { room, start, refetched } = await rooms(t)
  const { url, add } = await start()
  const refused = await refetched(async () => open(await visitor(t), url))
  await send(refused, '')
  const page = await refetched(async () => open(await visitor(t), url))
  const endings = [
    (c) => c.redirect('/sign-in'),
    (c) => c.status(401).render('topics', { topics: ['room'] }),
    (c) => c.render('topics', { topics: ['sign-in'] }),
    () => '<h1>Sign in</h1>',
  ]
  for (const ending of endings) {
    room.answer = ending
    await refetched(() => add('hidden'))
    await expect(page.locator('.count')).toHaveText('0 notes')
  }
  room.answer = undefined
  await add('back')
  await expect(page.locator('.count')).toHaveText('5 notes')
  await shows(refused, [])
  assert.deepEqual(
    room.asked.filter((line) => /notes|sign-in/.test(line)),
    ['POST /notes'],
  )
})
