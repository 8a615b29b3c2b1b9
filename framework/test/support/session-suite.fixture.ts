import assert from 'node:assert/strict'
import type { TestContext } from 'node:test'
import type { Settings } from '../../core/settings.ts'
import { createApp } from '../../index.ts'
import { assertRoundTrips } from './cache-suite.fixture.ts'
import { tempFolder } from './stores.fixture.ts'

/** A small site with a sign-in, and a way to ask it as a browser would. */
export function startSite(t: TestContext, settings: Settings = {}) {
  const app = createApp({ env: 'test', root: tempFolder(t), secret: 's'.repeat(32), ...settings })
  t.after(() => app.close())
  app.get('/open', () => 'open')
  app.get('/me', (c) => ({ user: app('session').read('visitor'), notice: c.session.flash('farewell') }))
  app.post('/in', (c) => {
    c.session.regenerate()
    c.session.write('visitor', 'ada')
    return c.redirect('/me')
  })
  app.post('/out', (c) => {
    c.session.destroy()
    c.session.flash('farewell', 'Bye')
    return c.redirect('/me')
  })

  async function ask(route: string, cookie = '', headers: Record<string, string> = {}) {
    const [method, path = ''] = route.split(' ')
    const response = await app.request(path, { method, headers: { cookie, ...headers } })
    const [line = ''] = response.headers.getSetCookie()
    return { status: response.status, body: await response.text(), line, cookie: line.split(';')[0] }
  }
  return { app, ask }
}

/** Two instances with these settings act as one site. */
export async function assertOneSite(t: TestContext, given: Settings): Promise<void> {
  const settings: Settings = { session: { store: 'shared' }, cache: { store: 'shared' }, ...given }
  const [one, two] = [startSite(t, settings), startSite(t, settings)]
  const { cookie } = await one.ask('POST /in')
  assert.equal((await two.ask('GET /me', cookie)).body, '{"user":"ada"}')

  await assertRoundTrips(one.app('cache'), two.app('cache'))
  await one.app('cache').write('a', 1)
  await one.app('cache').write('b', 2)
  await two.app('cache').delete('a')
  assert.deepEqual([await one.app('cache').read('a'), await one.app('cache').read('b')], [undefined, 2])
  await two.app('cache').clear()
  assert.equal(await one.app('cache').read('b'), undefined)
  assert.equal((await one.ask('GET /me', cookie)).body, '{"user":"ada"}')

  const out = await two.ask('POST /out', cookie)
  for (const { ask } of [one, two]) assert.equal((await ask('GET /me', cookie)).body, '{}')
  assert.equal((await one.ask('GET /me', out.cookie)).body, '{"notice":"Bye"}')
  assert.equal((await two.ask('GET /me', out.cookie)).body, '{}')
}
