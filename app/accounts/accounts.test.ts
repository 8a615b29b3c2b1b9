import assert from 'node:assert/strict'
import { test } from 'node:test'
import { secondInstance, Visitor } from '#framework/testing'
import { details, isSignedIn, PASSWORD, quickSite, runCommand, signUp } from './accounts.fixture.ts'
import { costOf, Passwords } from './passwords.ts'

test('an email or a name is the same in any case, width or spacing', async (t) => {
  const app = await quickSite(t)
  const post = (path, fields) => new Visitor(app).post(path, fields)
  assert.equal((await post('/sign-up', { ...details('x'), username: 'Zoë', email: ' Zoe@Example.ORG ' })).status, 303)
  assert.equal((await post('/sign-in', { email: 'ZOE@example.org\u00a0', password: PASSWORD })).status, 303)

  const again = await post('/sign-up', { username: ' ＺOE\u0308', email: 'zoe@example.org', password: 'another one' })
  assert.equal(again.status, 422)
  assert.match(again.text, /username is taken.*already has an account/s)
  assert.doesNotMatch(again.text, /another one/)
})

test('names may be in any script, and odd fields are refused by name', async (t) => {
  const app = await quickSite(t)
  const post = (fields) => new Visitor(app).post('/sign-up', fields)
  for (const [i, username] of ['紫式部', 'محمد علي', 'सरोजिनी', "O'Neil-Smith", 'ﷺ'.repeat(40)].entries()) {
    assert.equal((await post({ ...details(`n${i}`), username })).status, 303, username)
  }
  const wrong = {
    username: ['', '..', '<b>', 'a/b', '\u3164', 'x'.repeat(41)],
    email: ['', 'ada', 'a@b', 'a b@example.org', `${'㍿'.repeat(100)}@example.org`],
    password: ['', 'seven..', 'x'.repeat(1001)],
  }
  for (const [field, values] of Object.entries(wrong)) {
    for (const value of values) {
      assert.match((await post({ ...details('ada'), [field]: value })).text, new RegExp(`id="${field}-error"`), value)
    }
  }
  assert.equal((await post({ 'username[a]': 'x', 'email[]': 'y' })).status, 422)
})

test('both requests of a double-clicked sign-up end signed in to one account', async (t) => {
  const app = await quickSite(t)
  for (const visitor of await Promise.all([signUp(app, 'ada'), signUp(app, 'ada')]))
    assert.ok(await isSignedIn(visitor))
  assert.equal(
    await app('db')
      .src()
      .count({ table: 'users', where: { username: 'ada' } }),
    1,
  )
})

test('sign-in and sign-out hold on every instance, and leave the old cookie dead', async (t) => {
  const app = await quickSite(t)
  const visitor = await signUp(app, 'ada')
  const first = visitor.cookie
  await visitor.post('/sign-in', details('ada'))
  assert.equal(await isSignedIn(new Visitor(app, first)), false)

  const elsewhere = new Visitor(secondInstance(app), visitor.cookie)
  assert.equal((await elsewhere.get('/settings')).headers.get('cache-control'), 'no-store')
  await elsewhere.post('/sign-out')
  assert.equal(await isSignedIn(visitor), false)
})

test('`next` never leaves the site', async (t) => {
  for (const base of ['', '/blog']) {
    const app = await quickSite(t, { url: `http://localhost${base}` })
    const visitor = await signUp(app, 'ada')
    const after = async (next) => {
      const { location } = await visitor.post(`${base}/sign-in?next=${encodeURIComponent(next)}`, details('ada'))
      return new URL(location, 'http://localhost').href
    }
    assert.equal(await after(`${base}/settings?a=%20`), `http://localhost${base}/settings?a=%20`)
    const away = ['https://a.invalid', '//a.invalid', '/\\a.invalid', '/\t/a.invalid', '/.//a.invalid', 'javascript:1']
    for (const next of [...away, '/blog/../other', '/blog/%2e%2e/other', '/\0']) {
      assert.ok((await after(next)).startsWith(`http://localhost${base}`), next)
    }
  }
})

test('ten wrong passwords close that account to that address, and no other account', async (t) => {
  const app = await quickSite(t)
  await signUp(app, 'ada')
  await signUp(app, 'bob')
  const signIn = (fields) => new Visitor(app).post('/sign-in', fields)
  for (let i = 0; i < 10; i++) {
    assert.equal((await signIn({ email: `${' '.repeat(i)}Ada@example.org`, password: 'wrong' })).status, 422)
  }
  const refused = await signIn(details('ada'))
  assert.equal(refused.status, 429)
  assert.ok(Number(refused.headers.get('retry-after')) > 0)
  assert.equal((await signIn(details('bob'))).status, 303)
})

test('an unknown email costs a hash too, and gets the same answer', async (t) => {
  const app = await quickSite(t)
  await signUp(app, 'ada')
  const answer = async (email) => (await new Visitor(app).post('/sign-in', { email, password: 'wrong' })).text
  const known = await answer('ada@example.org')
  const hash = t.mock.method(app.service('passwords'), 'hash')
  assert.equal((await answer('eve@example.org')).replace('eve@', 'ada@'), known)
  assert.equal(hash.mock.callCount(), 1)
})

test('a hash is salted, names its cost, and takes an accent in either spelling', async () => {
  const passwords = new Passwords()
  const hash = await passwords.hash('café au lait')
  assert.match(hash, /^scrypt\$32768\$8\$3\$/)
  const quick = new Passwords({ N: 16, r: 8, p: 1 })
  assert.equal(await quick.verify('cafe\u0301 au lait', hash), true)
  assert.equal(await quick.verify('a ', await quick.hash('a')), false)
  assert.notEqual(await quick.hash('a'), await quick.hash('a'))
})

test('PASSWORD_COST sets the cost, within bounds', async () => {
  assert.match(await new Passwords(costOf('4')).hash('a'), /^scrypt\$16\$8\$3\$/)
  for (const steps of ['3', '21', '4.5', 'high'])
    assert.throws(() => costOf(steps), /PASSWORD_COST must be a whole number from 4 to 20/)
})

test('a new password needs the old one, and ends the other sessions', async (t) => {
  const app = await quickSite(t)
  const visitor = await signUp(app, 'ada')
  const other = new Visitor(app)
  await other.post('/sign-in', details('ada'))
  const change = (current) => visitor.post('/settings/password', { _method: 'PUT', current, password: 'a new one' })

  assert.equal((await change('a guess')).status, 422)
  assert.equal(await isSignedIn(other), true)
  assert.equal((await change(PASSWORD)).status, 303)
  assert.deepEqual([await isSignedIn(visitor), await isSignedIn(other)], [true, false])
  assert.equal((await other.post('/sign-in', details('ada'))).status, 422)
})

test('settings change only the fields of the form, and not to what another has', async (t) => {
  const app = await quickSite(t)
  await signUp(app, 'bob')
  const ada = await signUp(app, 'ada')
  const save = (fields) => ada.post('/settings/profile', { _method: 'PUT', ...details('ada'), ...fields })
  const refused = await save({ username: 'BOB', bio: 'Kept.' })
  assert.match(refused.text, /username is taken.*Kept\./s)
  assert.doesNotMatch(refused.text, /already has an account/)

  const before = await app.service('users').named('ada')
  await save({ username: 'Ada', bio: 'a\r\nb\0', id: '1', stamp: 'x', password: 'slipped in', image: '/x' })
  assert.deepEqual(await app.service('users').named('ada'), { ...before, username: 'Ada', bio: 'a\nb' })
  assert.equal((await new Visitor(app).post('/settings/profile', { _method: 'PUT' })).location, '/sign-in')
})

test('user:password reads the password from its input', async (t) => {
  const app = await quickSite(t)
  const ada = await signUp(app, 'ada')
  const run = (input, ...args) => runCommand(app, ['user:password', ...args], input)

  assert.match(run('short\n', 'ada@example.org').stderr, /at least 8/)
  assert.equal(run('', 'ada@example.org', 'in the open').status, 1)
  assert.equal(run('\ufeffa new one\r\n', 'Ada@example.org').status, 0)
  assert.equal(await isSignedIn(ada), false)
  assert.equal((await ada.post('/sign-in', { ...details('ada'), password: 'a new one' })).status, 303)
})

const [UNICODE, ASCII] = ['ann@bücher.example', 'ann@xn--bcher-kva.example']

test('both spellings of a domain are one account', async (t) => {
  const app = await quickSite(t)
  const post = (path, fields) => new Visitor(app).post(path, fields)
  assert.equal((await post('/sign-up', { ...details('ann'), email: ASCII })).status, 303)
  const bob = await signUp(app, 'bob')
  for (const stored of [UNICODE, ASCII]) {
    await app('db').src().update('users', { email: stored }, { username: 'ann' })
    for (const email of [UNICODE, ASCII, 'Ann@BÜCHER.example']) {
      assert.equal((await post('/sign-in', { email, password: PASSWORD })).status, 303)
      assert.match((await post('/sign-up', { username: 'eve', email, password: 'another one' })).text, /already has an/)
      assert.match(
        (await bob.post('/settings/profile', { _method: 'PUT', username: 'bob', email })).text,
        /already has an/,
      )
    }
  }
})

test('two older accounts, one for each spelling, both sign in and save their profiles', async (t) => {
  const app = await quickSite(t)
  await app.request('/up')
  const accounts = Object.entries({ one: UNICODE, two: ASCII })
  for (const [username, email] of accounts) {
    await app.service('users').create({ ...details(username), password: `password ${username}` })
    await app('db').src().update('users', { email }, { username })
  }
  for (const [username, stored] of accounts) {
    for (const email of [UNICODE, ASCII]) {
      const visitor = new Visitor(app)
      const page = await visitor.follow(visitor.post('/sign-in', { email, password: `password ${username}` }))
      assert.match(page.text, new RegExp(`Welcome back, ${username}`))
      assert.equal((await visitor.post('/settings/profile', { _method: 'PUT', username, email })).status, 303)
      assert.equal((await app.service('users').named(username)).email, stored)
    }
  }
})

test('an error page never tells a member to sign in', async (t) => {
  const app = await quickSite(t)
  const ada = await signUp(app, 'ada')
  const tooLarge = await ada.post('/settings/profile', { bio: 'x'.repeat(app.settings.limits.body) })
  assert.equal(tooLarge.status, 413)
  assert.doesNotMatch(tooLarge.text, /Sign in/)
  assert.match((await ada.get('/missing')).text, /Sign out/)
  assert.match((await new Visitor(app).get('/missing')).text, /Sign in/)
})
