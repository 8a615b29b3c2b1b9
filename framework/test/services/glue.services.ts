import assert from 'node:assert/strict'
import { test } from 'node:test'
import { ask, testApp } from '../support/app.fixture.ts'
import { createDatabase } from '../support/servers.fixture.ts'

test("Glue's MySQL source, by PDO-style DSN", async (t) => {
  const app = testApp(t)
  const database = await createDatabase('mysql')
  t.after(database.drop)
  const { hostname, port, pathname, username, password } = new URL(database.url)
  const dsn = `mysql:host=${hostname};port=${port || 3306};dbname=${pathname.slice(1)}`
  app('db').addSource('default', { dsn, user: username, password: decodeURIComponent(password), options: {} })
  await app('db').src().query('create table test (id integer primary key, name text)')
  await app('db').src().insert('test', { id: 1, name: 'a' })
  app.get('/items/ids', () => app('db').src('default').find({ table: 'test', fields: 'id' }))
  assert.equal(await ask(app, '/items/ids'), '200 [{"id":1}]')
})
