import assert from 'node:assert/strict'
import { test } from 'node:test'
import { form, logged, testApp } from '../test/support/app.fixture.ts'

test('production logs one JSON line a request, with its id and no secrets', async (t) => {
  const app = testApp(t, { env: 'production', log: 'info' })
  app.post('/login', () => app.log.info('Signing in', { user: { name: 'ann', password: 'hunter2' } }) ?? 'ok')
  let response: Response
  const lines = await logged(async () => {
    response = await app.request('/login?token=hunter2', form('password=hunter2', { authorization: 'hunter2' }))
  })
  const [own, request] = lines.map((line) => JSON.parse(line))
  assert.deepEqual([request.level, request.msg, request.status], ['info', 'POST /login', 200])
  assert.equal(request.requestId, response.headers.get('x-request-id'))
  assert.equal(own.requestId, request.requestId)
  assert.equal(own.user.name, 'ann')
  assert.doesNotMatch(lines.join(), /hunter2/)
})

test('an error is logged with its stack and cause, and without passwords or stray properties', async (t) => {
  const app = testApp(t, { env: 'production', log: 'error' })
  app.get('/', () => {
    const cause = new Error('mysql:host=db;password=hunter2')
    throw Object.assign(new Error('No postgres://ann:hun@ter2@db/x', { cause }), { config: 'hunter2' })
  })
  const lines = await logged(() => app.request('/'))
  const { error } = JSON.parse(lines[0])
  assert.match(error.stack, /postgres:\/\/ann:\*\*\*@db\/x\n\s+at /)
  assert.match(error.cause.stack, /password=\*\*\*/)
  assert.doesNotMatch(lines.join(), /ter2/)
})

test('development logs are for people, and a path cannot forge a line', async (t) => {
  const app = testApp(t, { env: 'development', log: 'info' })
  const [line, ...more] = await logged(() => app.request('/a%0Ab%1B[31m'))
  assert.match(line, /^\d\d:\d\d:\d\d info {2}GET \/a\\u000ab\\u001b\[31m status=404 ms=[\d.]+ .*\[\w{8}\]\n$/)
  assert.deepEqual(more, [])
})

test('log: false is silent', async (t) => {
  const app = testApp(t, { env: 'production', log: false })
  app.get('/', () => assert.fail('broken'))
  assert.deepEqual(await logged(() => app.request('/')), [])
})

test("a field may have the name of one of the line's own", async (t) => {
  const app = testApp(t, { env: 'development', log: 'info' })
  assert.match((await logged(() => app.log.info('Hi', { time: 12, level: 3 })))[0], /info {2}Hi _time=12 _level=3\n$/)
})
