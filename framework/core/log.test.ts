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
  const [line] = await logged(() => app.log.info('Hi', { method: 'a', headers: 'b', socket: 'c', id: 7 }))
  assert.match(line, /Hi method='a' headers='b' id=7 _socket='c'\n$/)
})

test('values that keep their contents out of sight are shown, and masked', async (t) => {
  const app = testApp(t, { env: 'production', log: 'info' })
  const loop = new Set()
  const cases = [
    [new URL('https://ann:hunter2@a.example/x?q=1&api_key=hunter2'), 'https://ann:***@a.example/x?q=1&api_key=***'],
    [new URLSearchParams('a=1&a=2&token=hunter2'), { a: ['1', '2'], token: '***' }],
    [new Headers({ accept: '*/*', cookie: 'hunter2' }), { accept: '*/*', cookie: '***' }],
    [new Map(Object.entries({ a: new Set([1]), password: 'hunter2' })), { a: [1], password: '***' }],
    [new Map([[{ id: 1 }, 2]]), { entries: [[{ id: 1 }, 2]] }],
    [Buffer.from('hunter2'), '[Buffer of 7 bytes]'],
    [new ArrayBuffer(2), '[ArrayBuffer of 2 bytes]'],
    [new File(['ab'], 'a.txt', { type: 'text/plain' }), { name: 'a.txt', type: 'text/plain', size: 2 }],
    [new Request('https://a.example/?token=hunter2'), { method: 'GET', url: 'https://a.example/?token=***' }],
    [
      [1n, 2n ** 64n, /a/g, Symbol('s'), new Date(0)],
      [1, '18446744073709551616', '/a/g', 'Symbol(s)', '1970-01-01T00:00:00.000Z'],
    ],
    [{ password: 'hunter2', toJSON: () => 'hunter2' }, { password: '***' }],
    [Object.defineProperty({}, 'a', { enumerable: true, get: () => assert.fail() }), '[unreadable]'],
    [JSON.parse('{ "__proto__": { "a": 1 }, "b": 2 }'), { b: 2 }],
    [loop.add(loop), [[[['…']]]]],
  ]
  for (const [value, shown] of cases) {
    assert.deepEqual(JSON.parse(await logged(() => app.log.info('Hi', { value }))).value, shown)
  }
})

for (const env of ['production', 'development']) {
  test(`an AggregateError shows its errors in ${env}`, async (t) => {
    const app = testApp(t, { env, log: 'info' })
    const inner = [new Error('first redis://:hunter2@db'), new Error('second', { cause: new Error('third') })]
    const error = new Error('outer', { cause: new AggregateError(inner, 'all') })
    const [line] = await logged(() => app.log.error('Failed', { error }))
    assert.match(line, /outer.*all.*first redis:\/\/:\*\*\*@db.*second.*third/s)
  })
}

test('once a log can be written again, it says how many lines were lost', async (t) => {
  const app = testApp(t, { env: 'production', log: 'info' })
  const broken = t.mock.method(process.stdout, 'write', (_line, done) => done(new Error('ENOSPC')))
  for (let i = 0; i < 3; i++) app.log.info('Lost')
  broken.mock.restore()
  const lines = (await logged(() => app.log.info('Back'))).map((line) => JSON.parse(line))
  assert.deepEqual([lines.length, lines[0].dropped, lines[1].msg], [2, 3, 'Back'])
})
