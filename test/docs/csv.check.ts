// The CSV recipe, read back with a parser.

import assert from 'node:assert/strict'
import { test } from 'node:test'
import { parse } from 'csv-parse/sync'
import { follow } from './recipe.fixture.ts'

const serve = await follow('A CSV export')

const GUESSED = [
  '=1+1',
  '+49 30 1234',
  '-2',
  '@SUM(A1)',
  '\t=1',
  '\r=1',
  ' =1',
  '＝1',
  "'a",
  '007',
  '1e5',
  '1/2',
  'March 1',
  'SEPT2',
  'true',
]
const PLAIN = ['Zoë, "Łódź"; 日本 🎉', 'one\ntwo\r\nthree', 'a",=1+1', 'Born in 1815.', '']

test('an admin gets every member in a stream, and their text stays text', async (t) => {
  const { app, visitor } = await serve(t)
  const db = app('db').src()
  const admin = await visitor()
  await admin.post('sign-up', { form: { username: 'Ada', email: 'ada@example.org', password: 'long enough' } })
  assert.equal((await admin.get('members.csv')).status(), 403)
  await db.update('users', { is_admin: true }, { username: 'Ada' })

  const { id: _, ...ada } = await db.findOne({ table: 'users', where: { username: 'Ada' } })
  const bios = [...GUESSED, ...PLAIN, ...Array(1100).fill('More.')]
  const named = (name) => ({ username: name, username_key: name, email: `${name}@example.org` })
  await db.insert(
    'users',
    bios.map((bio, i) => ({ ...ada, ...named(`m${i}x`), bio, created_at: new Date('2030-01-31T18:30Z') })),
  )

  for (const [language, delimiter] of Object.entries({ en: ',', de: ';' })) {
    const response = await admin.get('members.csv', { headers: { 'accept-language': language } })
    const [headers, bytes] = [response.headers(), await response.body()]
    assert.equal(headers['transfer-encoding'], 'chunked')
    assert.equal(headers['content-type'], 'text/csv; charset=utf-8')
    assert.equal(headers['content-disposition'], 'attachment; filename="members.csv"')
    assert.equal(bytes.toString('hex', 0, 3), 'efbbbf')

    const rows = parse(bytes, { bom: true, columns: true, delimiter, record_delimiter: '\r\n' })
    assert.equal(rows.length, await db.count({ table: 'users' }))
    const added = rows.slice(-bios.length)
    assert.deepEqual(
      added.map(({ Bio }) => Bio),
      bios.map((bio) => (GUESSED.includes(bio) ? `'${bio}` : bio)),
    )
    assert.match(`${added[0].Id} ${added[0]['Joined (UTC)']}`, /^\d+ 2030-01-31 18:30:00$/)
  }
})
