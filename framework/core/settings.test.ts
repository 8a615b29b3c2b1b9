import assert from 'node:assert/strict'
import { readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { inspect } from 'node:util'
import { folderWith, testApp } from '../test/support/app.fixture.ts'
import { resolveSettings } from './settings.ts'

function resolve(t, variables, given = {}, files = {}) {
  const real = process.env
  process.env = variables
  try {
    return resolveSettings({ root: folderWith(t, files), ...given })
  } finally {
    process.env = real
  }
}

test('the defaults are safe, and reading them writes nothing', (t) => {
  const { env, host, port, trustProxy, log, basePath, root } = resolve(t, {})
  assert.deepEqual([env, host, port, trustProxy, log, basePath], ['production', '127.0.0.1', 3000, 0, 'info', ''])
  assert.deepEqual(readdirSync(root), [])
  assert.equal(resolve(t, { NODE_ENV: 'test' }).log, 'silent')
})

test('code beats the environment, which beats .env; a blank variable is unset', (t) => {
  const files = { '.env': 'PORT=1\nHOST=file\nTRUST_PROXY=1\nWORKERS=4' }
  const settings = resolve(t, { PORT: '2', HOST: 'variable', WORKERS: '' }, { port: 3 }, files)
  assert.deepEqual([settings.port, settings.host, settings.trustProxy, settings.workers], [3, 'variable', 1, 4])
})

test('a site reads its own variables with app.env', (t) => {
  const real = process.env
  process.env = { FROM_SHELL: ' shell ' }
  t.after(() => (process.env = real))
  const { env } = testApp(t, { files: { '.env': 'FROM_FILE=file\nFROM_SHELL=file\nBLANK=' } })
  assert.deepEqual([env('FROM_FILE'), env('FROM_SHELL'), env('BLANK', 'none')], ['file', 'shell', 'none'])
  assert.throws(() => env('BLANK'), /^Error: Set BLANK, in the environment or in .env/)
  assert.equal(process.env.FROM_FILE, undefined)
})

test('a value in .env that is not UTF-8 is refused, while a comment is not', (t) => {
  const saved = (text) => ({ '.env': Buffer.from(text, 'latin1') })
  assert.equal(resolve(t, {}, {}, saved('# café\nPORT=1')).port, 1)
  assert.throws(() => resolve(t, {}, {}, saved('SMTP_PASSWORD=café')), /SMTP_PASSWORD in .* is not UTF-8/)
})

test('a folder named .env is no file of settings', (t) => {
  assert.equal(resolve(t, {}, {}, { '.env/bin/python': '' }).port, 3000)
})

test('ENV_FILE names another file', (t) => {
  assert.equal(resolve(t, { ENV_FILE: '.env.live' }, {}, { '.env': 'PORT=1', '.env.live': 'PORT=2' }).port, 2)
})

test('.env works as editors save it', (t) => {
  const text = 'PORT = 8080 \r\n# a note\r\nexport APP_URL="https://Example.org/blög/"\r\nNODE_ENV= Development\r\n'
  const utf16 = Buffer.from(`\ufeff${text}`, 'utf16le')
  for (const content of [text, `\ufeff${text}`, utf16, Buffer.from(utf16).swap16()]) {
    const { port, url, basePath, env } = resolve(t, {}, {}, { '.env': content })
    assert.deepEqual([port, url, basePath, env], [8080, 'https://example.org/bl%C3%B6g', '/bl%C3%B6g', 'development'])
  }
})

test('a bad value stops the boot with its name and what is expected', (t) => {
  for (const [variables, given, message] of [
    [{ PORT: 'eighty' }, {}, /^PORT must be a whole number from 0 to 65535, not "eighty"/],
    [{ NODE_ENV: 'staging' }, {}, /^NODE_ENV must be one of production, development, test/],
    [{ APP_URL: 'example.org' }, {}, /^APP_URL must be an http or https address/],
    [{ TRUST_PROXY: 'true' }, {}, /^TRUST_PROXY must be a whole number/],
    [{}, { session: { ttl: 0 } }, /^The setting "session.ttl" must be/],
    [
      {},
      { crossSite: { origins: ['https://a.example/x'] } },
      /"crossSite.origins" must be a list, each item an origin/,
    ],
    [{}, { databse: 'sqlite:x' }, /No setting is named "databse". Did you mean "database"/],
    [{}, { limits: { feilds: 1 } }, /Did you mean "limits.fields"/],
  ]) {
    assert.throws(() => resolve(t, variables, given), { message })
  }
})

test('a bad secret or URL is not repeated in its error', (t) => {
  for (const name of ['APP_SECRET', 'DATABASE_URL', 'REDIS_URL']) {
    assert.throws(
      () => resolve(t, { [name]: 'hunter2' }),
      ({ message }) => message.startsWith(name) && !message.includes('hunter2'),
    )
  }
})

test('secrets rotate as a list, and stay out of printed settings', (t) => {
  const [fresh, old] = ['n'.repeat(32), 'o'.repeat(32)]
  const settings = resolve(t, { APP_SECRET: `${fresh}, ${old}` })
  assert.deepEqual(settings.secrets, [fresh, old])
  assert.deepEqual(resolve(t, {}, { secret: `a, ${old}` }).secrets, [`a, ${old}`])
  assert.ok(!(JSON.stringify(settings) + inspect(settings)).includes(fresh))
})

test('the secret is made once, for its owner alone', (t) => {
  const { secrets, root, dataDir } = resolve(t, {})
  assert.deepEqual(resolve(t, {}, { root }).secrets, secrets)
  assert.deepEqual(readdirSync(dataDir), ['secret'])
  if (process.platform !== 'win32') assert.equal(statSync(join(dataDir, 'secret')).mode & 0o777, 0o600)
  assert.throws(() => resolve(t, {}, {}, { 'data/secret': '' }).secrets, /under 32 characters/)
})

test('a damaged secret stops the boot, unless another is set', async (t) => {
  for (const content of ['', '\n', 'cut short', '\0'.repeat(44)]) {
    const site = { dataDir: 'data', files: { 'data/secret': content } }
    await assert.rejects(testApp(t, site).run({ port: 0 }), /data.secret is under 32 characters. Restore it, or/)
    await testApp(t, { ...site, secret: 's'.repeat(32) }).run({ port: 0 })
  }
})

test('what a shell would read differently in .env gets a message, without the value, and still boots', (t) => {
  const warn = t.mock.method(console, 'warn', () => {})
  const messages = (text, variables = {}) => {
    warn.mock.resetCalls()
    resolve(t, variables, {}, { '.env': `# it's a note\r\nexport MINE=${text}\r\nPORT=1\r\n` })
    return warn.mock.calls.map((call) => call.arguments[0])
  }
  for (const [mend, ...values] of [
    [/cut short at a #.*single quotes/, 'Blue#Sky42', '#Sky42', 'redis://:Blue#Sky@db', '"Blue"#Sky'],
    [/home folder.*full path/, '~/Sky', '"~/Sky"', '~ann/Sky', 'sqlite:~/Sky.db', '~'],
    [/nothing is filled in/, '$HOME/Sky', `"$\{HOME}/Sky"`, '$(cat Sky)', '`Sky`', 'Blue$$Sky'],
    [/backslash/, 'Blue\\ Sky', '"Blue\\"Sky"', '"Blue\\\\Sky"'],
    [/line break/, '"C:\\new\\Sky"'],
    [/quotes/, '"Blue Sky', 'Blue"Sky"', "'Blue''Sky'"],
  ]) {
    for (const value of values) {
      const [message = '', ...more] = messages(value)
      assert.match(message, /^MINE in .*\.env /, value)
      assert.match(message, mend, value)
      assert.doesNotMatch(message.replace(/ in .*\.env/, ''), /Blue|Sky/)
      assert.deepEqual(more, [])
    }
  }
  const plain = [
    "'Blue#$ky~\\'",
    '"Blue#Sky" # a $note',
    "Sky # it's",
    ' # unset',
    '',
    'a~b',
    '5$',
    'C:\\data',
    'a=1&b=2',
  ]
  for (const value of [...plain, 'Club <a@example.org>', '"one\nB=#two"', 'a#b\nMINE=c']) {
    assert.deepEqual(messages(value), [], value)
  }
  assert.deepEqual(messages('Blue#Sky42', { MINE: 'set' }), [])
})

test('the time zone is UTC unless set, in any case, and must exist', () => {
  assert.equal(resolveSettings({}, () => undefined).timeZone, 'UTC')
  assert.equal(resolveSettings({ timeZone: ' europe/berlin' }).timeZone, 'Europe/Berlin')
  assert.throws(() => resolveSettings({ timeZone: 'Berlin' }), /a time zone such as Europe\/Berlin, not "Berlin"/)
})
