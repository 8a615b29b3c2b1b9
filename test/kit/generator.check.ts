// make:resource, make:job and db:seed, in a clone and in a blank site.

import assert from 'node:assert/strict'
import { test } from 'node:test'
import { BIN, Folder, linkedCopy, TSC } from './support.ts'

const site = await linkedCopy('generator')

/** What resources do to each other, which the tests of no single one can know. */
const TOGETHER = `import assert from 'node:assert/strict'
import { test } from 'node:test'
import { quickSite, signUp } from '../accounts/accounts.fixture.ts'
import { addSample as addEntry } from '../todo-entries/seed.ts'
import { addSample as addVenue } from '../venues/seed.ts'

async function setUp(t) {
  const app = await quickSite(t, { timeZone: 'Europe/Berlin' })
  const [ada, db] = [await signUp(app, 'ada'), app('db').src()]
  const venue_id = await addVenue(app)
  const fields = { title: 'Owls', starts_at: '2040-07-01T18:30', price: '19,99', kind: 'trip', venue_id }
  const add = async () => db.findOne({ table: 'events', where: { id: (await ada.post('/events', fields)).location.slice(8) } })
  return { app, ada, db, fields, add }
}

test('together: values are stored as they were meant, and refusals are in German', async (t) => {
  const { ada, fields, add } = await setUp(t)
  const { id, starts_at, price, notes, poster } = await add()
  assert.deepEqual([starts_at.toISOString(), price, notes, poster], ['2040-07-01T16:30:00.000Z', 1999, null, null])
  const german = { 'accept-language': 'de' }
  assert.match((await ada.get('/events/' + id + '/edit', german)).text, /Eintrag bearbeiten.*"2040-07-01T18:30".*"19,99".*"trip" selected/s)
  const page = new File(['<p>Hello</p>'], 'a.png', { type: 'image/png' })
  assert.match((await ada.post('/events', { ...fields, poster: page }, german)).text, /Das Bild muss/)
  assert.match((await ada.post('/events', { ...fields, venue_id: 999 }, german)).text, /gibt es nicht mehr.*value="Owls"/s)
})

test('together: a row that others refer to stays, with a message', async (t) => {
  const { ada, add } = await setUp(t)
  const event = await add()
  const deleteVenue = async () => (await ada.follow(ada.post('/venues/' + event.venue_id, { _method: 'DELETE' }))).text
  assert.match(await deleteVenue(), /cannot be deleted while other entries refer to it/)
  await ada.post('/events/' + event.id, { _method: 'DELETE' })
  assert.match(await deleteVenue(), /Venue deleted/)
})

test('together: no reference keeps an account from being deleted', async (t) => {
  const { app, db, add } = await setUp(t)
  const [shared, own] = [await add(), await add()]
  const { owner_id } = own
  await addEntry(app, { event_id: own.id, owner_id })
  const entry = await addEntry(app, { event_id: shared.id, author_id: owner_id })
  await db.update('articles', { author_id: owner_id }, (eb) => eb.lit(true))
  await app.service('users').remove(owner_id)
  assert.equal(await app.service('users').withId(owner_id), undefined)
  assert.deepEqual(await db.find({ table: 'events', fields: ['id', 'owner_id'] }), [{ id: shared.id, owner_id: null }])
  const left = await db.find({ table: 'todo_entries', fields: ['id', 'author_id', 'article_id'] })
  assert.deepEqual(left, [{ id: entry, author_id: null, article_id: null }])
})
`

test('what cannot work is refused, and nothing is written', async () => {
  const refusals = {
    'resource articles title': /exists already/,
    'resource comments title': /makes the table "comments"/,
    'resource up title': /has routes under/,
    'resource class title': /reserved word/,
    'resource app title': /uses the name/,
    'resource add-links title': /uses the name/,
    'resource zest_store title': /kept for/,
    'resource events venue:references': /First run: npx zest make:resource venues name/,
    'resource topics parent:references=topics': /Make it optional/,
    'resource votes follow:references': /primary key is not a number named "id"/,
  }
  for (const [words, reason] of Object.entries(refusals)) {
    assert.match(await site.zest(`make:${words}`, { code: 1 }), reason)
  }
  assert.equal(await site.run('git status --porcelain'), '')
})

test('what is generated passes the check, the linter and its own tests, on every engine', async () => {
  await site.zest("make:resource Venues name 'site:url?' contact:email 'parent:references=venues?'")
  const printed = await site.zest(
    "make:resource events title 'notes:text?' starts_at:datetime 'price:money?' 'poster:image?' kind:enum=talk,trip venue:references --owner",
  )
  await site.zest(
    "make:resource todo-entries content:text order:int Weight:float isDone:bool due-on:date scan:file photo:image 'level:enum=1,very_high?' article:references author:references=users 'event:references?' --owner",
  )
  await site.zest('make:job SendDigest')
  assert.match(printed, /locales\/de.json. These are left for you to translate: "Events", .*"Starts at"/)
  assert.match(await site.zest('make:job send-digest', { code: 1 }), /exists already/)
  assert.match(site.read('app/todo-entries/controller.ts'), /table: 'users', label: 'username'/)
  assert.doesNotMatch(site.read('app/events/rows.ts'), /declare module/)

  await site.zest('check')
  await site.run(`${TSC} && node_modules/.bin/biome check --error-on-warnings app e2e migrations locales`)
  site.write('app/events/together.test.ts', TOGETHER)
  const folders = ['venues', 'events', 'todo-entries'].flatMap((name) => [`app/${name}`, `e2e/${name}`])
  const output = await site.zest(`test unit e2e services app/jobs ${folders.join(' ')}`)
  assert.equal(output.match(/\b3 passed/g).length, 3)
  assert.equal(output.match(/✔ together:/g).length, 9)
  assert.equal(output.match(/✔ the job send-digest/g).length, 3)
})

test('seeds run only on a developer’s data, and add nothing the second time', async () => {
  for (const env of [{}, { NODE_ENV: 'production' }]) {
    assert.match(await site.zest('db:seed', { code: 1, env }), /Seeds are for development/)
  }
  assert.ok(!site.has('data/site.db'))

  await (await site.serve(`node ${BIN} dev`)).stop()
  assert.match(await site.zest('db:seed event', { code: 2 }), /Did you mean "events"/)
  assert.match(await site.zest('db:seed events'), /^Ran app\/events\/seed.ts\n$/)
  await site.zest('db:seed events venues')
  const count = (table) => `await app('db').src().count({ table: '${table}' })`
  assert.match(await site.run(`echo "[${count('events')}, ${count('venues')}]" | node ${BIN} console`), /\[ 5, 5 \]/)
})

test('a blank site gets the modules and the package that it lacks, but has no owners', async () => {
  await site.run('git checkout -q . && git clean -qfd')
  await site.zest('new ../blank --blank')
  const blank = new Folder('blank')
  await blank.run('git init -q')
  assert.match(await blank.zest('make:resource photos title --owner', { code: 1 }), /needs accounts/)
  await blank.zest('make:resource photos picture:image taken_at:datetime')
  await blank.zest('make:job tidy')
  assert.ok(JSON.parse(blank.read('package.json')).dependencies.sharp)
  assert.match(await blank.zest('test check unit app/photos app/jobs'), /the job tidy runs.*the file stays until/s)
  await blank.run('npm run lint')
})
