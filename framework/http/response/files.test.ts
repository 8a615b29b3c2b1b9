import assert from 'node:assert/strict'
import { readdirSync, readlinkSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { ask, rawRequest, statusOf, testApp, until } from '../../test/support/app.fixture.ts'

const BIG = '0123456789'.repeat(100_000)
const files = {
  'public/site.css': 'body{}',
  'public/small.txt': '0123456789',
  'public/big.txt': BIG,
  'public/empty.txt': '',
  'public/dir/naïve 100% #1?.txt': 'odd',
  'public/.env': 'SECRET',
  'public/dir/.git/config': 'SECRET',
  'public/.well-known/security.txt': 'contact',
  'public/.well-known/.hidden': 'SECRET',
  'private/report.pdf': 'report',
  '.env.local': 'SECRET',
  'secret.txt': 'SECRET',
}

test('public files come before routes, with their type, on GET and HEAD only', async (t) => {
  const app = testApp(t, { files })
  app.bind('/*', () => 'route')
  assert.equal((await app.request('/site.css')).headers.get('content-type'), 'text/css; charset=utf-8')
  assert.equal((await app.request('/big.txt', { method: 'HEAD' })).headers.get('content-length'), '1000000')
  for (const [line, expected] of [
    ['/site.css', 'body{}'],
    ['/.well-known/security.txt', 'contact'],
    [app.asset('dir/naïve 100% #1?.txt'), 'odd'],
    ['/dir/nai%CC%88ve%20100%25%20%231%3F.txt', 'odd'],
    ['/dir', 'route'],
    ['POST /site.css', 'route'],
  ]) {
    assert.equal(await ask(app, line), `200 ${expected}`)
  }
  assert.equal(await ask(app, '/empty.txt'), '200')
})

test('never a dotfile, and nothing outside the folder', async (t) => {
  const app = testApp(t, { files })
  const { root } = app.settings
  symlinkSync(join(root, 'secret.txt'), join(root, 'public/link.txt'))
  symlinkSync(root, join(root, 'public/up'))
  const { url } = await app.run({ port: 0 })
  for (const path of [
    ...['/.env', '/%2eenv', '/dir/.git/config', '/.well-known/.hidden', '/link.txt', '/up/secret.txt'],
    ...['/../secret.txt', '/dir/..%2F..%2Fsecret.txt', '/dir/..%5C..%5Csecret.txt', `/dir/${'x'.repeat(5000)}`],
  ]) {
    assert.match(await rawRequest(url, `GET ${path} HTTP/1.1`), /^HTTP\/1.1 404/, path)
  }
})

for (const path of ['/small.txt', '/big.txt']) {
  test(`conditional and range requests for ${path}`, async (t) => {
    const app = testApp(t, { files })
    const { url } = await app.run({ port: 0 })
    const size = files[`public${path}`].length
    const get = async (headers) => {
      const response = await fetch(url + path, { headers })
      return [response.status, response.headers.get('content-range'), await response.text()]
    }
    const { headers } = await fetch(url + path, { method: 'HEAD' })
    const [etag, modified] = [headers.get('etag'), headers.get('last-modified')]

    for (const sent of [
      { 'if-none-match': `"x", W/${etag}` },
      { 'if-none-match': '*' },
      { 'if-modified-since': modified },
    ]) {
      assert.deepEqual(await get(sent), [304, null, ''])
    }
    assert.deepEqual(await get({ range: 'bytes=2-4', 'if-range': etag }), [206, `bytes 2-4/${size}`, '234'])
    assert.deepEqual(await get({ range: 'bytes=-2' }), [206, `bytes ${size - 2}-${size - 1}/${size}`, '89'])
    assert.deepEqual((await get({ range: `bytes=${size - 1}-${'9'.repeat(30)}` }))[2], '9')
    for (const range of [`bytes=${size}-`, 'bytes=-0'])
      assert.deepEqual(await get({ range }), [416, `bytes */${size}`, ''])
    for (const sent of [
      { 'if-none-match': '"x"', 'if-modified-since': modified },
      { 'if-modified-since': 'nonsense' },
      { range: 'bytes=2-4', 'if-range': '"old"' },
      ...['bytes=4-2', 'bytes=0-1,3-4', 'lines=1-2', 'bytes=-'].map((range) => ({ range })),
    ]) {
      const [status, , text] = await get(sent)
      assert.deepEqual([status, text.length], [200, size])
    }
  })
}

test("an asset's URL follows its content, and only the present one is cached for a year", async (t) => {
  const app = testApp(t, { files, url: 'http://localhost/blog' })
  const cacheControl = async (url) => (await app.request(url)).headers.get('cache-control')
  const old = app.asset('site.css')
  assert.match(old, /^\/blog\/site.css\?v=\w+$/)
  assert.equal(await cacheControl(old), 'public, max-age=31536000, immutable')
  writeFileSync(app.path('public:site.css'), 'body{color:red}')
  assert.notEqual(app.asset('/site.css'), old)
  for (const url of [old, '/blog/site.css']) assert.equal(await cacheControl(url), 'no-cache')
  assert.equal(await cacheControl(app.asset('big.txt')), 'public, max-age=31536000, immutable')
  assert.throws(() => app.asset('none.css'), /No asset is named "none.css"/)
})

test('production notices new and changed files', async (t) => {
  const app = testApp(t, { files, env: 'production' })
  await app.request('/site.css')
  for (const name of ['site.css', 'new.css']) writeFileSync(join(app.settings.root, 'public', name), 'changed')
  for (const path of ['/site.css', '/new.css']) await until(async () => (await ask(app, path)) === '200 changed')
})

test('c.file sends a file under any name, and no name from a URL leaves its folder', async (t) => {
  const app = testApp(t, { files })
  app.path('private', 'private')
  app.get('/save', (c) => c.file(app.path('private:report.pdf'), { download: 'Übersicht "1".pdf', maxAge: 60 }))
  app.get('/alias/:name', (c) => c.file(`private:${c.params.name}`))
  app.get('/relative/:name', (c) => c.file(`private/${c.params.name}`))
  app.get('/absolute/:name', (c) => c.file(`${app.settings.root}/private/${c.params.name}`))
  const { headers } = await app.request('/save')
  assert.equal(
    headers.get('content-disposition'),
    `attachment; filename="_bersicht _1_.pdf"; filename*=UTF-8''%C3%9Cbersicht%20%221%22.pdf`,
  )
  assert.deepEqual(
    [headers.get('content-type'), headers.get('cache-control')],
    ['application/pdf', 'private, max-age=60'],
  )
  for (const way of ['alias', 'relative', 'absolute']) {
    assert.equal(await ask(app, `/${way}/report.pdf`, { headers: { range: 'bytes=0-2' } }), '206 rep')
    for (const name of ['none', '..%2Fsecret.txt', '..%2F.env.local'])
      assert.equal(await statusOf(app, `/${way}/${name}`), 404)
  }
})

const noProc = process.platform !== 'linux' && 'open files are listed only on Linux'

test('HEAD, and a client that leaves, keep no file open', { skip: noProc }, async (t) => {
  const app = testApp(t, { files: { 'public/huge.bin': Buffer.alloc(30 << 20) } })
  const { url } = await app.run({ port: 0 })
  const isOpen = () =>
    readdirSync('/proc/self/fd').some((fd) => {
      try {
        return readlinkSync(`/proc/self/fd/${fd}`).endsWith('huge.bin')
      } catch {
        return false
      }
    })
  await fetch(`${url}/huge.bin`, { method: 'HEAD' })
  assert.ok(!isOpen())
  const reader = (await fetch(`${url}/huge.bin`)).body.getReader()
  await reader.read()
  assert.ok(isOpen())
  await reader.cancel()
  await until(() => !isOpen())
})

test('a version that the client insists on is checked, and a compressed one still counts as fresh', async (t) => {
  const app = testApp(t, { files })
  const { headers } = await app.request('/small.txt')
  const [etag, modified] = [headers.get('etag'), headers.get('last-modified')]
  const past = new Date(0).toUTCString()
  for (const [sent, expected] of [
    [{ 'if-match': '"old"' }, '412'],
    [{ 'if-match': `W/${etag}` }, '412'],
    [{ 'if-unmodified-since': past }, '412'],
    [{ 'if-match': `"old", ${etag}`, 'if-unmodified-since': past }, '206 01'],
    [{ 'if-match': '*' }, '206 01'],
    [{ 'if-unmodified-since': modified }, '206 01'],
    [{ 'if-unmodified-since': 'nonsense' }, '206 01'],
    ...['gzip', 'br', 'zstd'].map((coding) => [{ 'if-none-match': etag.replace(/"$/, `-${coding}"`) }, '304']),
    [{ 'if-range': etag.replace(/"$/, '-gzip"') }, '200 0123456789'],
  ]) {
    const headers = { range: 'bytes=0-1', ...sent }
    assert.equal(await ask(app, '/small.txt', { headers }), expected, JSON.stringify(sent))
  }
})

test('maxAge is whole seconds', async (t) => {
  const app = testApp(t, { files })
  app.get('/:age', (c) => c.file('secret.txt', { maxAge: Number(c.params.age) }))
  for (const [given, sent] of Object.entries({ 1.5: 1, '-1': 0, NaN: 0, Infinity: 2147483647 })) {
    assert.equal((await app.request(`/${given}`)).headers.get('cache-control'), `private, max-age=${sent}`)
  }
})

test('c.file sends bytes from any source, and reads only what it sends', async (t) => {
  const bytes = Buffer.from('0123456789')
  const modified = new Date('2020-01-02T03:04:05.678Z')
  const readers = {
    bytes: (start, end) => bytes.subarray(start, end),
    web: async (start, end) => new Blob([bytes]).slice(start, end).stream(),
    async *generator(start, end) {
      for (let i = start; i < end; i++) yield bytes.subarray(i, i + 1)
    },
  }
  for (const reader of Object.values(readers)) {
    const app = testApp(t)
    const read = t.mock.fn(reader)
    app.get('/', (c) => c.file({ name: 'é.pdf', size: 10, etag: 'v "1"', modified, read }, { download: true }))
    const { headers } = await app.request('/', { method: 'HEAD' })
    assert.deepEqual(
      ['content-type', 'content-length', 'content-disposition', 'etag'].map((name) => headers.get(name)),
      ['application/pdf', '10', `attachment; filename="_.pdf"; filename*=UTF-8''%C3%A9.pdf`, '"v%20%221%22"'],
    )
    for (const [sent, expected] of [
      [{ 'if-none-match': headers.get('etag') }, '304'],
      [{ 'if-modified-since': headers.get('last-modified') }, '304'],
      [{ 'if-match': '"v0"' }, '412'],
      [{ range: 'bytes=10-' }, '416'],
      [{ range: 'bytes=2-4', 'if-range': headers.get('etag') }, '206 234'],
      [{}, '200 0123456789'],
    ]) {
      assert.equal(await ask(app, '/', { headers: sent }), expected)
    }
    assert.deepEqual(
      read.mock.calls.map((call) => call.arguments.join()),
      ['2,5', '0,10'],
    )
  }
})

test('a source with no version is never fresh, and a bad one is reported', async (t) => {
  const app = testApp(t)
  const errors = []
  app.on('error', (error) => errors.push(error.message))
  const source = { name: 'a', type: 'text/html;\r\nx: y', read: () => Buffer.from('abc') }
  app.get('/:size', (c) => c.file({ ...source, size: Number(c.params.size) }))
  const headers = { 'if-modified-since': new Date().toUTCString(), range: 'bytes=0-0', 'if-range': '"x"' }
  const response = await app.request('/3', { headers })
  assert.deepEqual(
    [response.headers.get('content-type'), response.headers.get('etag'), await response.text()],
    ['application/octet-stream', null, 'abc'],
  )
  assert.equal(await ask(app, '/0'), '200')
  await assert.rejects(ask(app, '/2'), /"a" from 0 up to 2 gave too many bytes/)
  await assert.rejects(ask(app, '/4'), /too few bytes/)
  assert.equal(await statusOf(app, '/1.5'), 500)
  assert.match(errors.join('|'), /too many.*too few.*size of "a"/)
})

test('a source is ended when the client leaves', async (t) => {
  const app = testApp(t)
  let ended = false
  async function* read() {
    try {
      while (true) yield Buffer.alloc(65_536)
    } finally {
      ended = true
    }
  }
  app.get('/', (c) => c.file({ name: 'huge', size: 2 ** 40, read }))
  const reader = (await fetch((await app.run({ port: 0 })).url)).body.getReader()
  await reader.read()
  await reader.cancel()
  await until(() => ended)
})
