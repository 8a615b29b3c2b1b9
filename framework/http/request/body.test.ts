import assert from 'node:assert/strict'
import { readdirSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { test } from 'node:test'
import { setTimeout } from 'node:timers/promises'
import fc from 'fast-check'
import { HttpError } from '../../core/errors.ts'
import {
  ask,
  folderWith,
  form,
  json,
  openSocket,
  rawRequest,
  statusOf,
  testApp,
  until,
} from '../../test/support/app.fixture.ts'

function echoApp(t, settings) {
  const app = testApp(t, settings)
  const plain = async (value) => {
    if (value instanceof File) return `${value.name} (${value.type}): ${await value.text()}`
    return Array.isArray(value) ? Promise.all(value.map(plain)) : value
  }
  app.error((error) => error.message)
  app.get('/', (c) => c.query)
  app.post('/', async (c) =>
    Object.fromEntries(
      await Promise.all(Object.entries(c.body).map(async ([name, value]) => [name, await plain(value)])),
    ),
  )
  return app
}

const part = (disposition, value, type) =>
  `--b\r\nContent-Disposition: form-data; ${disposition}${type ? `\r\nContent-Type: ${type}` : ''}\r\n\r\n${value}\r\n`
const multipart = (body, extra = '') => form(body, { 'content-type': `multipart/form-data; boundary=b${extra}` })
const parts = (...all) => multipart(`${all.join('')}--b--\r\n`)
const bytes = (text) => Buffer.from(text, 'latin1')

/** Has uploads spool to a folder that the test can watch. */
function spoolFolder(t) {
  const folder = folderWith(t)
  const name = process.platform === 'win32' ? 'TEMP' : 'TMPDIR'
  const real = tmpdir()
  process.env[name] = folder
  t.after(() => Object.assign(process.env, { [name]: real }))
  return folder
}

for (const [sent, expected] of [
  ['a=1+2&b=%C3%A9%26&c&d=&=e&&f=1=2&g=100%', { a: '1 2', b: 'é&', c: '', d: '', '': 'e', f: '1=2', g: '100%' }],
  ['a[b][c]=1&a[d]=2', { a: { b: { c: '1' }, d: '2' } }],
  ['a=1&a=2&b[]=3&c%5B%5D=4&c[]=5', { a: ['1', '2'], b: ['3'], c: ['4', '5'] }],
  ['a[][x]=1&a[][x]=2', { a: [{ x: '1' }, { x: '2' }] }],
  ['a[b=1&[c]=2&d[e]f]=3', { 'a[b': '1', '[c]': '2', 'd[e]f]': '3' }],
  [
    '__proto__[x]=1&a[__proto__][x]=1&constructor[prototype][x]=1&toString=1',
    { constructor: { prototype: { x: '1' } } },
  ],
]) {
  test(`the fields ${sent} read alike in a query, a form and multipart`, async (t) => {
    const app = echoApp(t)
    const data = new FormData()
    for (const [name, value] of new URLSearchParams(sent)) data.append(name, value)
    for (const [path, init] of [[`/?${sent}`], ['/', form(sent)], ['/', { method: 'POST', body: data }]]) {
      assert.deepEqual(await (await app.request(path, init)).json(), expected)
    }
    assert.equal({}.x, undefined)
  })
}

test('text arrives whole in the charset that it declares, and past a byte-order mark', async (t) => {
  const app = echoApp(t)
  const cp1252 = part('name="a"', '\x80\xe9')
  for (const init of [
    form('a=%80%E9', { 'content-type': 'Application/X-WWW-Form-Urlencoded; Charset="Windows-1252"' }),
    form(bytes('a=\x80\xe9'), { 'content-type': 'application/x-www-form-urlencoded; charset=iso-8859-1' }),
    form('\ufeffa=€é'),
    json('\ufeff{"a":"€é"}\r\n'),
    json(Buffer.from('\ufeff{"a":"€é"}', 'utf16le')),
    json(bytes('{"a":"\x80\xe9"}'), { 'content-type': 'application/vnd.api+json; charset=windows-1252' }),
    multipart(bytes(`${cp1252}--b--`), '; charset=windows-1252'),
    multipart(bytes(`${part('name=a', '\x80\xe9', 'text/plain; charset=windows-1252')}--b--`)),
  ]) {
    assert.equal(await ask(app, '/', init), '200 {"a":"€é"}')
  }
  assert.match(await ask(app, '/', form('a=%93%FA&_charset_=Shift_JIS')), /"a":"日"/)
  assert.match(
    await ask(app, '/', multipart(bytes(`${cp1252}${part('name="_charset_"', 'windows-1252')}--b--`))),
    /"a":"€é"/,
  )
})

test('only a body has a byte-order mark', async (t) => {
  const app = echoApp(t)
  assert.match(await ask(app, '/?q=%FF%FEab'), /^400 .*not valid utf-8/)
  assert.match(await ask(app, '/', form('%FE%FFab=1')), /^400 .*not valid utf-8/)
  assert.match(await ask(app, '/', multipart(bytes(`${part('name="\xff\xfeab"', '')}--b--`))), /^400 .*not valid utf-8/)
  assert.match(await ask(app, '/?q=%FF%FEab&_charset_=windows-1252'), /"q":"ÿþab"/)
  assert.equal(await ask(app, '/?q=%EF%BB%BFab'), '200 {"q":"\ufeffab"}')
  assert.equal(await ask(app, '/', form(Buffer.from('\ufeffa=€&b=%C3%A9', 'utf16le'))), '200 {"a":"€","b":"é"}')
})

test('the position in broken JSON is that of the mistake', async (t) => {
  const app = echoApp(t)
  const property = fc.asyncProperty(
    fc.jsonValue(),
    fc.nat(),
    fc.constantFrom('/', "'", '\0'),
    async (value, n, stray) => {
      const lines = JSON.stringify([value], null, 1).split('\n')
      const before = `${lines.splice(0, 1 + (n % lines.length)).join('\n')}\n`
      const answer = await ask(app, '/', json(before + stray + lines.join('\n')))
      assert.equal(answer, `400 The body is not valid JSON at position ${before.length}.`)
    },
  )
  await fc.assert(property, { seed: 1, numRuns: 300 })
})

test('a bad body is refused, with its cause', async (t) => {
  const app = echoApp(t)
  for (const [init, expected] of [
    [json('{"password":hunter2}'), /^400 The body is not valid JSON at position 12\.$/],
    [json('{"a":1,}'), /^400 .*not valid JSON at position 7/],
    [json('{"a":1, // note\n"b":2}'), /^400 The body is not valid JSON at position 8\. JSON has no comments\.$/],
    [json('[1, /* at position 9 */ 2]'), /^400 .* at position 4\. JSON has no comments\.$/],
    [json('{"a":'), /^400 .*not valid JSON at position 5/],
    [json('null'), /^400 .*object or a list/],
    [json('{}', { 'content-encoding': 'gzip' }), /^415 .*uncompressed/],
    [json('{}', { 'content-type': 'application/json; charset=klingon' }), /^415 .*"klingon"/],
    [form('a=%E9'), /^400 .*not valid utf-8/],
    [form('a=1&a[b]=2'), /^400 The field "a"/],
    [form('a[b]=2&a[]=1'), /^400 The field "a"/],
    [form('', { 'content-type': 'multipart/form-data' }), /^400 .*boundary/],
    [multipart(''), /^400 The multipart body is broken/],
    [multipart('nonsense'), /^400 The multipart body is broken/],
    [multipart(part('name="a"', '1')), /^400 The multipart body is broken/],
    [multipart(part('name="a"; filename="a"', '1').slice(0, -2)), /^400 The multipart body is broken/],
    [parts(part('other="a"', '1')), /^400 .*no name/],
    [multipart('--b\r\n\r\n--b--'), /^400 The multipart body is broken/],
  ]) {
    assert.match(await ask(app, '/', init), expected)
  }
})

test('a body that breaks off is a 400, unless it was ended with a status', async (t) => {
  const app = echoApp(t)
  for (const init of [form(''), multipart('')]) {
    const endedBy = (error) => ({ ...init, body: new ReadableStream({ pull: (c) => c.error(error) }), duplex: 'half' })
    assert.match(await ask(app, '/', endedBy(new Error('reset'))), /^400 The request ended/)
    assert.equal(await ask(app, '/', endedBy(new HttpError(408))), '408 Request Timeout')
  }
})

test('an empty body is no fields, and JSON cannot reach a prototype', async (t) => {
  const app = echoApp(t)
  for (const init of [json(''), form(''), parts(), { method: 'POST' }, json('{"__proto__":{"x":1}}')]) {
    assert.equal(await ask(app, '/', init), '200 {}')
  }
})

test('uploads are Files with a base name, and an empty file input is no file', async (t) => {
  const response = await echoApp(t).request(
    '/',
    parts(
      part('name="a"; filename="../../x.txt"', 'one', 'text/plain'),
      part('name="a"; filename="C:\\Users\\me\\naïve %22日本%22.png"', 'two', 'image/png'),
      part(`name="b"; filename="x"; filename*=UTF-8''%E2%82%AC.txt`, ''),
      part('name="c"; filename=".."', 'three'),
      part('name="empty"; filename=""', '', 'application/octet-stream'),
    ),
  )
  assert.deepEqual(await response.json(), {
    a: ['x.txt (text/plain): one', 'naïve "日本".png (image/png): two'],
    b: '€.txt (): ',
    c: 'upload (): three',
  })
})

test('a multipart body reads the same wherever its chunks are cut', async (t) => {
  const app = echoApp(t)
  const nearBoundaries = fc.string({ unit: fc.constantFrom('\r', '\n', '-', '\r\n--', '\r\n-', 'x') })
  const cuts = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 })
  const property = fc.asyncProperty(nearBoundaries, cuts, async (content, sizes) => {
    const { body, headers } = parts(part('name=a', content), part('name=e', ''), part('name=f; filename=f', content))
    async function* chunks() {
      for (let at = 0, i = 0; at < body.length; at += sizes[i++ % sizes.length]) {
        yield Buffer.from(body.slice(at, at + sizes[i % sizes.length]))
      }
    }
    const response = await app.request('/', { method: 'POST', headers, body: chunks(), duplex: 'half' })
    assert.deepEqual(await response.json(), { a: content, e: '', f: `f (): ${content}` })
  })
  await fc.assert(property, { seed: 1, numRuns: 1000 })
})

test('each limit lets its own size pass, and names itself one past it', async (t) => {
  const app = echoApp(t, { limits: { body: 1000, upload: 2000, fields: 3, depth: 2 } })
  const fields = (n) => [...'abcd'].slice(0, n)
  for (const [limit, status, make, size] of [
    ['body', 413, (n) => form('a'.repeat(n)), 1000],
    ['body', 413, (n) => json('{}'.padEnd(n)), 1000],
    ['body', 413, (n) => parts(part('name=a', 'x'.repeat(n - 1)), part('name=b', 'x')), 1000],
    ['body', 413, (n) => parts(part(`name=${'a'.repeat(n)}`, '')), 1000],
    ['upload', 413, (n) => parts(part('name=a; filename=a', 'x'.repeat(n - 1)), part('name=a; filename=b', 'x')), 2000],
    ['fields', 400, (n) => form(fields(n).join('&')), 3],
    ['fields', 400, (n) => parts(...fields(n).map((name) => part(`name=${name}`, ''))), 3],
    ['fields', 400, (n) => json(`{${fields(n).map((name) => `"${name}":1`)}}`), 3],
    ['depth', 400, (n) => form(`a${'[b]'.repeat(n)}=1`), 2],
    ['depth', 400, (n) => json(`{"a":${'['.repeat(n)}${']'.repeat(n)}}`), 2],
  ]) {
    assert.equal(await statusOf(app, '/', make(size)), 200, `${make}`)
    assert.match(await ask(app, '/', make(size + 1)), new RegExp(`^${status} .*limits.${limit}`))
  }
  assert.match(await ask(app, '/?a&b&c&d'), /^400 .*limits.fields/)
})

test('raw bytes stay readable, and other types are left unparsed within the upload limit', async (t) => {
  const app = testApp(t, { limits: { upload: 10 } })
  app.post('/', async (c) => [c.body, await c.req.text()])
  const { url } = await app.run({ port: 0 })
  const send = async (init) => (await fetch(url, init)).json()
  assert.deepEqual(await send(json('{ "a" : 1 }')), [{ a: 1 }, '{ "a" : 1 }'])
  assert.deepEqual(await send(form('a=%31')), [{ a: '1' }, 'a=%31'])
  assert.deepEqual(await send({ method: 'POST', body: '<xml/>' }), [{}, '<xml/>'])
  for (const target of [app.request, (path, init) => fetch(url + path, init)]) {
    assert.equal(
      (await target('/', { method: 'POST', body: new Blob(['x'.repeat(11)]).stream(), duplex: 'half' })).status,
      413,
    )
  }
})

test('_method turns a POST into PUT, PATCH or DELETE, and nothing else', async (t) => {
  const app = testApp(t)
  app.bind('/', (c) => c.method)
  for (const [path, init, expected] of [
    ['/', form('_method=+patch'), 'PATCH'],
    ['/', parts(part('name="_method"', 'DELETE')), 'DELETE'],
    ['/?_method=PUT', form(''), 'PUT'],
    ['/', form('_method=GET'), 'POST'],
    ['/', form('_method[]=PUT'), 'POST'],
    ['/', { ...form('_method=DELETE'), method: 'PUT' }, 'PUT'],
    ['/?_method=DELETE', {}, 'GET'],
  ]) {
    assert.equal(await ask(app, path, init), `200 ${expected}`)
  }
})

test('a client that sends 8 MB before it reads still receives its 413', { timeout: 60_000 }, async (t) => {
  const { url } = await echoApp(t).run({ port: 0 })
  const half = Buffer.alloc(4 << 20, 'a')
  const chunk = Buffer.concat([Buffer.from('400000\r\n'), half, Buffer.from('\r\n')])
  const head = 'POST / HTTP/1.1\r\nContent-Type: application/json'
  const pause = () => setTimeout(700)
  const answers = await Promise.all([
    rawRequest(url, `${head}\r\nContent-Length: ${8 << 20}`, half, pause, half),
    rawRequest(url, `${head}\r\nTransfer-Encoding: chunked`, chunk, pause, chunk, '0\r\n\r\n'),
  ])
  for (const answer of answers) assert.match(answer, /^HTTP\/1.1 413 .*limits.body/s)
})

test('uploads last until the answer is sent, and are then removed', async (t) => {
  const app = testApp(t)
  const folder = spoolFolder(t)
  app.post('/echo', (c) => c.body.file)
  app.post('/fail', () => assert.fail('broken'))
  const { url } = await app.run({ port: 0 })
  const content = 'x'.repeat(3 << 20)
  const upload = parts(part('name=file; filename=a', content))
  assert.ok((await (await fetch(`${url}/echo`, upload)).text()) === content)
  assert.equal((await fetch(`${url}/fail`, upload)).status, 500)
  await until(() => readdirSync(folder).length === 0)
})

test('a client that leaves during an upload is cleaned up after, quietly', async (t) => {
  const app = echoApp(t)
  const folder = spoolFolder(t)
  const errors = []
  app.on('error', (error) => errors.push(error))
  const socket = await openSocket((await app.run({ port: 0 })).url)
  socket.write(
    'POST / HTTP/1.1\r\nHost: x\r\nContent-Type: multipart/form-data; boundary=b\r\nContent-Length: 999999\r\n\r\n',
  )
  socket.write(part('name=a; filename=a', 'x'.repeat(5000)))
  await until(() => readdirSync(folder).length === 1)
  socket.destroy()
  await until(() => readdirSync(folder).length === 0)
  assert.deepEqual(errors, [])
})
