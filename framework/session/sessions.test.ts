import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import fc from 'fast-check'
import { sealData } from 'iron-session'
import { UnavailableError } from '../core/errors.ts'
import { mockClock } from '../test/support/store-suite.fixture.ts'
import { breakStore, instance, tempFolder } from '../test/support/stores.fixture.ts'
import { Sessions } from './sessions.ts'

const OLD = 'o'.repeat(32)
const NEW = 'n'.repeat(32)

const cookieOf = (lines) => lines?.map((line) => line.split(';')[0]).join('; ')

function setUp(t, settings = {}) {
  const parts = instance(t, settings)
  const sessions = new Sessions(parts)
  async function visit(cookie, work) {
    const open = await sessions.open(cookie)
    const result = work(open.session)
    const lines = await open.save(false)
    return { result, lines, cookie: cookieOf(lines) }
  }
  const read = async (cookie, key = 'user') => (await visit(cookie, (session) => session.read(key))).result
  const signIn = async () => (await visit(undefined, (session) => session.write('user', 7))).cookie
  return { ...parts, sessions, visit, read, signIn }
}

for (const store of ['cookie', 'database']) {
  describe(`sessions in the ${store} store`, () => {
    const site = (t, { session, ...more } = {}) => setUp(t, { session: { store, ...session }, ...more })

    test('read, write and delete walk paths, keep falsy values and hand out copies', async (t) => {
      const { visit } = site(t)
      const { cookie } = await visit(undefined, (session) => {
        const user = { tags: ['a'], zero: 0, none: null, gone: 1, unset: undefined }
        session.write('user', user)
        user.tags.push('late')
        session.read('user/tags').push('read')
        session.write('user/name/first', 'É😀\0\ud800')
        session.delete('user/gone')
        session.write('__proto__/polluted', true)
      })
      const { lines } = await visit(cookie, (session) => {
        assert.deepEqual(session.read('user'), { tags: ['a'], zero: 0, none: null, name: { first: 'É😀\0\ud800' } })
        assert.deepEqual([session.read('user/zero', 1), session.read('user/none', 1)], [0, null])
        assert.deepEqual([session.read('user/gone', 'x'), session.read('constructor')], ['x', undefined])
        assert.equal({}.polluted, undefined)
      })
      assert.equal(lines, undefined)
    })

    test('no cookie is sent without a change', async (t) => {
      const { visit, signIn } = site(t)
      const idle = (session) => [session.read('a'), session.flash('a'), session.delete('a')]
      assert.equal((await visit(undefined, idle)).lines, undefined)
      assert.equal((await visit(await signIn(), (session) => session.write('user', 7))).lines, undefined)
    })

    test('a flash value waits until it is read, once', async (t) => {
      const { visit, read, signIn } = site(t)
      const { cookie } = await visit(await signIn(), (session) => session.flash('user', { saved: false }))
      assert.equal(await read(cookie), 7)
      const shown = await visit(cookie, (session) => [session.flash('user'), session.flash('user')])
      assert.deepEqual(shown.result, [{ saved: false }, undefined])
      assert.equal((await visit(shown.cookie, (session) => session.flash('user'))).result, undefined)
    })

    test('destroy removes the cookie, and a later write starts afresh', async (t) => {
      const { visit, signIn } = site(t)
      const { lines } = await visit(await signIn(), (session) => session.destroy())
      assert.deepEqual(lines, ['session=; Max-Age=0; Path=/; HttpOnly; SameSite=Lax'])
      const { cookie } = await visit(await signIn(), (session) => {
        session.write('before', 1)
        session.destroy()
        session.flash('notice', 'Bye')
      })
      const { result } = await visit(cookie, (s) => [s.read('user'), s.read('before'), s.flash('notice')])
      assert.deepEqual(result, [undefined, undefined, 'Bye'])
    })

    for (const ttl of [1, 60, 3600]) {
      test(`a lifetime of ${ttl} s is exact, whether or not the seal was opened before`, async (t) => {
        const pass = mockClock(t)
        const settings = { root: tempFolder(t), session: { ttl } }
        const [warm, cold, colder] = [site(t, settings), site(t, settings), site(t, settings)]
        const { cookie, lines } = await warm.visit(undefined, (session) => session.write('user', 7))
        assert.match(lines[0], new RegExp(`; Max-Age=${ttl};`))
        pass(ttl - 0.001)
        assert.deepEqual([await warm.read(cookie), await cold.read(cookie)], [7, 7])
        pass(0.001)
        for (const { read } of [warm, cold, colder]) assert.equal(await read(cookie), undefined)
      })
    }

    test('a session in use is renewed in the second half of its life', async (t) => {
      const pass = mockClock(t)
      const { visit, read, signIn } = site(t, { session: { ttl: 100 } })
      const cookie = await signIn()
      pass(49)
      assert.equal((await visit(cookie, (session) => session.read('user'))).lines, undefined)
      pass(1)
      assert.equal((await visit(cookie, () => {})).lines, undefined)
      const renewed = await visit(cookie, (session) => session.read('user'))
      pass(99)
      assert.equal(await read(renewed.cookie), 7)
    })

    test('a session meant for years has a cookie of 400 days, which is renewed in time', async (t) => {
      const pass = mockClock(t)
      const day = 86_400
      const { visit, signIn } = site(t, { session: { ttl: 3650 * day } })
      const cookie = await signIn()
      pass(199 * day)
      assert.equal((await visit(cookie, (session) => session.read('user'))).lines, undefined)
      pass(day)
      assert.match(String((await visit(cookie, (session) => session.read('user'))).lines), /; Max-Age=34560000;/)
    })

    test('the first secret seals, all of them open, and an old seal is replaced', async (t) => {
      const root = tempFolder(t)
      const [before, during, after] = [[OLD], [NEW, OLD], [NEW]].map((secret) => site(t, { root, secret }))
      const cookie = await before.signIn()
      const rotated = await during.visit(cookie, (session) => session.read('user'))
      assert.equal(rotated.result, 7)
      assert.deepEqual([await after.read(rotated.cookie), await after.read(cookie)], [7, undefined])
    })

    test('init selects another cookie, and a seal opens only under its own name', async (t) => {
      const { visit, read } = site(t)
      const { cookie, lines } = await visit(undefined, (session) => {
        session.init('admin')
        session.write('user', 1)
        session.init()
        session.write('user', 2)
        assert.throws(() => session.init('a;b'), /name of a session must be a cookie name/)
      })
      const both = await visit(cookie, (session) => [session.read('user'), session.init('admin'), session.read('user')])
      assert.deepEqual(both.result, [2, undefined, 1])
      assert.equal(await read(cookieOf([lines[0]]).replace('admin=', 'session=')), undefined)
    })
  })
}

test('with no seal, opening is synchronous and reads no secret', (t) => {
  const parts = instance(t)
  Object.defineProperty(parts.settings, 'secrets', { get: () => assert.fail('The secret was read.') })
  for (const header of [undefined, '', 'theme=dark; session=junk']) {
    const open = new Sessions(parts).open(header)
    assert.equal(open.session.read('user'), undefined)
    assert.equal(open.save(false), undefined)
  }
})

test('a seal that was made or opened before opens synchronously', async (t) => {
  const [maker, opener] = [setUp(t), setUp(t)]
  const cookie = await maker.signIn()
  await opener.read(cookie)
  for (const { sessions } of [maker, opener]) {
    const open = sessions.open(`a=b;${cookie} ; c=d`)
    assert.equal(open.session.read('user'), 7)
    assert.equal(open.save(false), undefined)
  }
})

test('another process opens any text that was sealed', async (t) => {
  const [maker, opener] = [setUp(t), setUp(t)]
  for (const text of fc.sample(fc.string({ unit: 'binary', maxLength: 200, size: 'max' }), { seed: 1, numRuns: 60 })) {
    const { cookie } = await maker.visit(undefined, (session) => session.write('user', text))
    assert.equal(await opener.read(cookie), text)
  }
})

test('an edited or foreign cookie is an empty session', async (t) => {
  const { read, signIn, settings } = setUp(t)
  const cookie = await signIn()
  const edits = fc.tuple(fc.integer({ min: 8, max: cookie.length - 1 }), fc.constantFrom('', 'A', '0', '*', '%', '~'))
  const edited = fc
    .sample(edits, { seed: 1, numRuns: 150 })
    .map(([i, c]) => cookie.slice(0, i) + c + cookie.slice(i + 1))
  const foreign = `session=${await sealData({ user: 7 }, { password: settings.secrets[0] })}`
  const otherSite = await setUp(t, { secret: OLD }).signIn()
  for (const bad of [...edited, foreign, otherSite, `${cookie}0`, 'session=Fe26.2*******~2', 'session', '=;;']) {
    if (bad !== cookie) assert.equal(await read(bad), undefined, bad)
  }
  assert.equal(await read(`${otherSite}; ${cookie}`), 7)
})

test('a request opens at most eight seals, the usual cookie first', async (t) => {
  const { visit } = setUp(t)
  const names = [...'abcdefghi', 'session']
  const each = (work) => (session) => names.map((name) => session.init(name) ?? work(session))
  const { cookie } = await visit(
    undefined,
    each((session) => session.write('n', 1)),
  )
  const { result } = await visit(
    cookie,
    each((session) => session.read('n', 0)),
  )
  assert.deepEqual(result, [1, 1, 1, 1, 1, 1, 1, 0, 0, 1])
})

test('what JSON would lose is refused, and the session stays as it was', async (t) => {
  const { session } = setUp(t).sessions.open(undefined)
  const loop = []
  loop.push(loop)
  session.write('k', [1, 2])
  assert.throws(() => session.write('k', { at: [new Date()] }), /cannot keep the Date at "k\/at\/0"/)
  for (const value of [new Map(), 1n, Number.NaN, Infinity, () => {}, [undefined], Buffer.from('a'), loop]) {
    assert.throws(() => session.write('k', value), /A session cannot keep/)
    assert.throws(() => session.flash('k', value), /A session cannot keep/)
  }
  assert.throws(() => session.write('k/name', 1), /named properties/)
  assert.throws(() => session.delete('k/0'), /gaps/)
  assert.deepEqual(session.read('k'), [1, 2])
})

test('a cookie never outgrows a browser, and the error names the largest key and the way out', async (t) => {
  for (const name of ['s', 'session', 'n'.repeat(100)]) {
    const open = setUp(t, { session: { name }, url: 'https://example.org/a/long/sub-path' }).sessions.open(undefined)
    open.session.write('user', 7)
    assert.throws(() => open.session.write('cart', 'é'.repeat(1500)), /largest key is "cart".*store: 'database'/)
    assert.throws(() => {
      for (let size = 2400; size < 3000; size++) open.session.write('cart', 'x'.repeat(size))
    }, RangeError)
    const [line] = await open.save(true)
    assert.ok(line.length > 3900 && line.length <= 4096, `The line is ${line.length} bytes.`)
  }
})

test('a change after the save is an error, not a silent loss', async (t) => {
  const open = setUp(t).sessions.open(undefined)
  open.session.write('user', 7)
  assert.equal((await open.save(false)).length, 1)
  assert.equal(open.save(false), undefined)
  assert.equal(open.session.read('user'), 7)
  assert.throws(() => open.session.write('user', 8), /once it is saved/)
})

describe('a server-side store', () => {
  const site = (t) => setUp(t, { session: { store: 'database', ttl: 100 } })

  test('has no size limit', async (t) => {
    const { visit, read } = site(t)
    const { cookie } = await visit(undefined, (session) => session.write('big', 'x'.repeat(100_000)))
    assert.ok(cookie.length < 500)
    assert.equal((await read(cookie, 'big')).length, 100_000)
  })

  test('a write makes a new seal only to start or to renew, and still gives the session a whole lifetime', async (t) => {
    const pass = mockClock(t)
    const { visit, read, signIn } = site(t)
    const write = (cookie, value) => visit(cookie, (session) => session.write('user', value))
    const [first, idle] = [await signIn(), await signIn()]
    for (let second = 1; second < 50; second++) {
      pass(1)
      assert.deepEqual((await write(first, 100 + second)).lines, [
        `${first}; Max-Age=100; Path=/; HttpOnly; SameSite=Lax`,
      ])
    }
    await write(idle, 8)
    pass(1)
    const { cookie: renewed } = await write(first, 9)
    assert.notEqual(renewed, first)
    assert.equal((await write(renewed, 10)).cookie, renewed)

    pass(98.999)
    const { result } = await visit(idle, (session) => session.freeze() ?? session.read('user'))
    assert.equal(result, 8)
    pass(0.001)
    assert.deepEqual([await read(idle), await read(renewed)], [undefined, 10])
  })

  test('a write replaces a seal from before the lifetime was shortened, so that reads go on renewing it', async (t) => {
    const pass = mockClock(t)
    const root = tempFolder(t)
    const [before, after] = [1000, 100].map((ttl) => setUp(t, { root, session: { store: 'database', ttl } }))
    const written = await after.visit(await before.signIn(), (session) => session.write('user', 8))
    pass(60)
    const { cookie = written.cookie } = await after.visit(written.cookie, (session) => session.read('user'))
    pass(60)
    assert.equal(await after.read(cookie), 8)
  })

  test('regenerate keeps no session that is empty', async (t) => {
    const { visit, signIn } = site(t)
    const { cookie } = await visit(await signIn(), (session) => session.write('user', 8))
    const { lines } = await visit(cookie, (session) => [session.delete('user'), session.regenerate()])
    assert.deepEqual(lines, ['session=; Max-Age=0; Path=/; HttpOnly; SameSite=Lax'])
  })

  test('regenerate moves the data and kills the old cookie', async (t) => {
    const { visit, read, signIn } = site(t)
    const planted = await signIn()
    const { cookie } = await visit(planted, (session) => session.regenerate())
    assert.deepEqual([await read(cookie), await read(planted)], [7, undefined])
  })

  test('a dead cookie does not come back to life with a write', async (t) => {
    const { visit, read, signIn } = site(t)
    const dead = await signIn()
    await visit(dead, (session) => [session.destroy(), session.flash('notice', 'Bye')])
    await visit(dead, (session) => session.write('user', 8))
    assert.equal(await read(dead), undefined)
  })

  for (const [name, work] of Object.entries({
    write: (session) => session.write('theme', 'dark'),
    renewal: (session) => session.read('user'),
    regenerate: (session) => [session.regenerate(), session.write('theme', 'dark')],
  })) {
    for (const moment of ['before it saves', 'while it saves']) {
      test(`a slow ${name} does not undo a sign-out ${moment}`, async (t) => {
        const pass = mockClock(t)
        const { sessions, stores, visit, read, signIn } = site(t)
        const cookie = await signIn()
        pass(60)
        const slow = await sessions.open(cookie)
        const other = await sessions.open(cookie)
        work(slow.session)
        other.session.destroy()
        const store = stores.open('database', 'session')
        const get = store.get.bind(store)
        if (moment === 'before it saves') await other.save(false)
        else t.mock.method(store, 'get', (id) => get(id).finally(() => other.save(false)), { times: 1 })
        const late = cookieOf(await slow.save(false))
        assert.equal(late !== undefined, name === 'regenerate')
        assert.deepEqual([await read(cookie), await read(late)], [undefined, undefined])
        assert.equal((await visit(late, (session) => session.read('theme'))).result, late && 'dark')
      })
    }
  }

  test('overlapping requests keep the writes of both', async (t) => {
    const { sessions, visit, read, signIn } = site(t)
    const cookie = await signIn()
    const slow = await sessions.open(cookie)
    slow.session.write('cart/a', 1)
    await visit(cookie, (session) => session.write('cart/b', 2))
    await slow.save(false)
    assert.deepEqual(await read(cookie, 'cart'), { a: 1, b: 2 })
  })

  test('an outage fails only the requests that use the session, and signs no one out', async (t) => {
    const { stores, visit, read, signIn } = site(t)
    const cookie = await signIn()
    const mend = breakStore(t, stores.open('database', 'session'))
    assert.equal((await visit(cookie, () => {})).lines, undefined)
    for (const use of [(s) => s.read('user'), (s) => s.write('a', 1), (s) => s.flash('a'), (s) => s.destroy()]) {
      assert.equal((await visit(cookie, (s) => assert.throws(() => use(s), UnavailableError))).lines, undefined)
    }
    mend()
    assert.equal(await read(cookie), 7)
  })

  test('an outage at the save fails a change, but not a renewal', async (t) => {
    const pass = mockClock(t)
    const { stores, visit, read, signIn } = site(t)
    const cookie = await signIn()
    pass(60)
    breakStore(t, stores.open('database', 'session'), ['set', 'replace'])
    await assert.rejects(
      visit(cookie, (session) => session.write('a', 1)),
      UnavailableError,
    )
    await assert.rejects(
      visit(cookie, (session) => session.regenerate()),
      UnavailableError,
    )
    assert.equal(await read(cookie), 7)
  })
})
