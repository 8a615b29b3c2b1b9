// Follows the club tutorial into a new site, and then uses that site: on every engine, and in a browser.

import assert from 'node:assert/strict'
import { join } from 'node:path'
import { test } from 'node:test'
import { pathToFileURL } from 'node:url'
import { chromium, expect as plainExpect } from '@playwright/test'
import { findBrowser } from '../../framework/cli/tools.ts'
import { expectAccessible } from '../../framework/modules/testing/browser/steps.ts'
import { secondInstance, testApp, Visitor } from '../../framework/modules/testing/index.ts'
import { createDatabase } from '../../framework/test/support/servers.fixture.ts'
import { Folder, linkedCopy, linkPackages } from '../kit/support.ts'
import { readPage } from './pages.ts'
import { apply, checkSource } from './site.ts'

const MOST_LINES = 100
const HOUR = 3_600_000
const GERMAN = { 'accept-language': 'de' }

const expect = plainExpect.configure({ timeout: 60_000 })
const page = readPage('docs/tutorial-club.md')
const [start, ...listings] = page.blocks
const club = new Folder('club')
const load = (file) => import(pathToFileURL(join(club.path, file)).href)

test(`it has at most ${MOST_LINES} lines of TypeScript to write`, (t) => {
  const lines = listings
    .filter(({ file }) => file?.endsWith('.ts'))
    .flatMap(({ language, text }) => (language === 'diff' ? text.match(/(?<=^\+).*/gm) : text.split('\n').slice(1)))
    .filter((line) => line.trim())
  t.diagnostic(`${lines.length} lines, counting all but blank ones`)
  assert.ok(lines.length <= MOST_LINES, `There are ${lines.length}.`)
})

test('it works as written, with no further package', async () => {
  await (await linkedCopy('kit')).run(start.text)
  await linkPackages(club).run('git init -q')
  const manifest = club.read('package.json')
  let printed = ''
  for (const block of listings) {
    if (block.language === 'sh') printed += await club.run(`set -e\n${block.text}`)
    else apply(club, page, block)
    // The number of a new migration follows the sample's.
    if (block.file?.startsWith('migrations/')) assert.ok(printed.includes(`Wrote ${block.file}`), printed)
  }
  assert.match(printed, /Found no mistakes.*passed +site tests.*passed +browser tests/s)
  assert.equal(club.read('package.json'), manifest)
  await checkSource(club, listings)
})

/** The club with one event, three days from now. */
async function openClub(t, settings = {}) {
  const { createSite } = await load('app/site.ts')
  const app = await testApp(t, createSite, { root: club.path, timeZone: 'Europe/Berlin', ...settings })
  await app.ready()
  const { Passwords } = await load('app/accounts/passwords.ts')
  app.service('passwords', () => new Passwords({ N: 16, r: 8, p: 1 }, app.context))
  const { addSample } = await load('app/events/seed.ts')
  const starts_at = new Date(Date.now() + 72 * HOUR)
  const id = await addSample(app, { title: 'Owls & <bats>', seats: 3, starts_at })

  async function mail(subject) {
    await app('jobs').drain()
    return (await app('mail').outbox()).filter((kept) => subject.test(kept.subject))
  }
  async function member(username, headers = {}, confirmed_at = new Date()) {
    const visitor = new Visitor(app)
    await visitor.post('/sign-up', { username, email: `${username}@example.org`, password: 'correct horse' }, headers)
    await app('db').src().update('users', { confirmed_at }, { username })
    return visitor
  }
  return { app, path: `/events/${id}`, mail, member }
}

for (const engine of ['sqlite', 'postgres', 'mysql']) {
  test(`on ${engine}, twelve members at two instances get three seats, and each of those two mails`, async (t) => {
    const { url, drop } = await createDatabase(engine)
    const { app, path, mail, member } = await openClub(t, { database: url }).finally(() => t.after(drop))
    const instances = [app, secondInstance(app)]
    const members = []
    for (let i = 0; i < 12; i++) members.push(new Visitor(instances[i % 2], (await member(`member${i}`)).cookie))
    for (const visitor of members) assert.match((await visitor.get(path)).text, /3 seats left/)

    // Each clicks twice.
    const answers = await Promise.all([...members, ...members].map((visitor) => visitor.post(`${path}/booking`)))
    assert.deepEqual([...new Set(answers.map(({ location }) => location))], [path])
    const db = app('db').src()
    const bookings = await db.query('select email from bookings join users on users.id = user_id order by email')
    assert.equal(bookings.length, 3)
    const readers = async (subject) => (await mail(subject)).map(({ to }) => to[0].address).sort()
    const booked = bookings.map(({ email }) => email)
    assert.deepEqual(await readers(/You are booked/), booked)

    // Nothing but the clock starts the reminder.
    t.mock.timers.enable({ apis: ['Date'], now: Date.now() })
    for (const [hours, reminded] of [
      [47, []],
      [2, booked],
      [2, booked],
    ]) {
      t.mock.timers.tick(hours * HOUR)
      assert.deepEqual(await readers(/Coming up: Owls & <bats>/), reminded)
    }
    t.mock.timers.reset()
  })
}

test('a member gets pages and mail in German, and a stranger or an unconfirmed member no seat', async (t) => {
  const { app, path, mail, member } = await openClub(t)
  assert.match((await new Visitor(app).post(`${path}/booking`)).location, /^\/sign-in/)
  const unconfirmed = await member('newcomer', {}, null)
  assert.match((await unconfirmed.follow(unconfirmed.post(`${path}/booking`))).text, /before you book.*3 seats left/s)
  for (const id of ['99', 'x']) assert.equal((await unconfirmed.post(`/events/${id}/booking`)).status, 404)

  const anna = await member('anna', GERMAN)
  const { text } = await anna.follow(anna.post(`${path}/booking`, {}, GERMAN))
  assert.match(text, /Termine.*Ihr Platz ist gebucht.*Noch 2 Plätze frei.*Beginn.*Vortrag/s)
  await app('db')
    .src()
    .update('events', { starts_at: new Date(Date.now() + HOUR) }, { seats: 3 })
  await app('jobs').add('remind')
  const letters = await mail(/gebucht|Demnächst/)
  assert.equal(letters.length, 2)
  for (const { html, links } of letters) {
    assert.match(html, /Owls &amp; &lt;bats&gt;.*Wir erwarten Sie am \d+\. /s)
    assert.ok(links.some((link) => link.endsWith(path)))
  }
})

test('the seat count follows a booking and a cancellation in another browser', async (t) => {
  const browser = await chromium.launch({ executablePath: await findBrowser(process.env.CHROMIUM_PATH) })
  t.after(() => browser.close())
  const { app, path, member } = await openClub(t)
  const { url } = await app.run({ port: 0 })
  async function open(locale, cookie = '') {
    const context = await browser.newContext({ locale })
    const pairs = cookie.split('; ').filter(Boolean)
    await context.addCookies(pairs.map((pair) => pair.split(/=(.*)/)).map(([name, value]) => ({ name, value, url })))
    const tab = await context.newPage()
    await tab.goto(url + path)
    return tab
  }
  const [viewer, ada] = [await open('de'), await open('en', (await member('ada')).cookie)]
  await viewer.evaluate('window.isSamePage = true')
  await expect(viewer.getByRole('main')).toContainText('Noch 3 Plätze frei')

  await ada.getByRole('button', { name: 'Book a seat' }).click()
  await expect(viewer.getByRole('main')).toContainText('Noch 2 Plätze frei')
  for (const tab of [viewer, ada]) await expectAccessible(tab)
  await ada.getByRole('button', { name: 'Cancel my booking' }).click()
  await expect(viewer.getByRole('main')).toContainText('Noch 3 Plätze frei')
  assert.equal(await viewer.evaluate('window.isSamePage'), true)
})
