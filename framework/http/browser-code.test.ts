import assert from 'node:assert/strict'
import { test } from 'node:test'
import { statusOf, testApp } from '../test/support/app.fixture.ts'

const files = {
  'package.json': '{ "type": "module", "imports": { "#framework": "./kit.ts" } }',
  'tsconfig.json': '{ "compilerOptions": { "paths": { "own/*": ["./app/*"] } } }',
  'kit.ts': "import 'node:fs'",
  'node_modules/shout/index.js': 'export const shout = (text) => text.toUpperCase()',
  'app/keys.ts': "export type Key = string\nexport const key = 'hunter2'",
  'app/keys.json': '"hunter2"',
  'app/words.browser.ts': "export const greeting: string = 'hello'",
  'app/events/seats.browser.ts': `import { shout } from 'shout'
import type { Key } from '../keys.ts'
import { greeting } from '../words.browser.ts'
const longName: Key = shout(greeting)
globalThis.said = [longName, longName]`,
}

test('asset() names a bundle, which is minified in production and kept for a year', async (t) => {
  for (const env of ['test', 'production']) {
    const app = testApp(t, { env, files, url: 'http://localhost/blog' })
    const url = app.asset('events/seats.js')
    assert.match(url, /^\/blog\/_zest\/app\/events\/seats\.js\?v=\w{12}$/)
    const response = await app.request(url)
    const code = await response.text()
    assert.match(response.headers.get('content-type'), /^text\/javascript/)
    assert.match(response.headers.get('cache-control'), /immutable/)
    assert.equal(/longName|sourceMappingURL/.test(code), env === 'test')
    await import(`data:text/javascript,${encodeURIComponent(code)}`)
    assert.deepEqual(globalThis.said.splice(0), ['HELLO', 'HELLO'])

    const headers = { 'if-none-match': response.headers.get('etag') }
    const old = await app.request(url.replace('?v=', '?v=0'), { headers })
    assert.deepEqual([old.status, old.headers.get('cache-control')], [304, 'no-cache'])
  }
})

test('the address follows an imported file, and a public file of the same name wins', (t) => {
  const urlWith = (more) => testApp(t, { files: { ...files, ...more } }).asset('events/seats.js')
  assert.equal(urlWith({}), urlWith({}))
  assert.notEqual(urlWith({}), urlWith({ 'app/words.browser.ts': "export const greeting = 'hi'" }))
  assert.match(urlWith({ 'public/events/seats.js': '' }), /^\/events\/seats\.js\?/)
})

test('nothing else in app/ is served', async (t) => {
  const app = testApp(t, { files })
  assert.throws(() => app.asset('keys.js'), /No asset is named "keys.js".* and for app\/keys\.browser\.ts/)
  for (const name of ['keys.js', 'keys.ts', 'keys.json', 'words.browser.ts', 'events%2F..%2Fwords.js']) {
    assert.equal(await statusOf(app, `/_zest/app/${name}`), 404, name)
  }
})

test('server code is refused, at the line that imports it', async (t) => {
  const names = ['./keys.ts', 'own/keys.ts', './keys.json', '#framework', 'zest-kit/mail', 'node:fs']
  const sources = names.map((name, i) => [`app/${i}.browser.ts`, `\nimport * as all from '${name}'\nconsole.log(all)`])
  const more = {
    'app/through.browser.ts': "import './0.browser.ts'",
    'app/any.browser.ts': "import('./' + location.hash + '.json')",
    'app/broken.browser.ts': '\n\nconst = 1',
  }
  const app = testApp(t, { files: { ...files, ...more, ...Object.fromEntries(sources) } })
  for (const [i, name] of names.entries()) {
    const start = `app/${i}.browser.ts:2: "${name}" is server code`
    assert.throws(() => app.asset(`${i}.js`), new RegExp(start))
  }
  assert.throws(() => app.asset('through.js'), /app\/0\.browser\.ts:2: /)
  assert.throws(() => app.asset('any.js'), /"app\/keys\.json" is server code/)
  assert.throws(() => app.asset('broken.js'), /app\/broken\.browser\.ts:3:/)
  assert.equal(await statusOf(app, '/_zest/app/0.js'), 500)
})
