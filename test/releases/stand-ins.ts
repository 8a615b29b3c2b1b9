// @ts-nocheck: the old type tests import this file too, and it has few annotations.
// Runs in the process of the old tests, in place of the internals that they import.

import type { TestContext } from 'node:test'

let running: TestContext | undefined

/** Tells the traps which test to skip. */
export function nowRunning(t) {
  running = t
}

/** An internal that has no public counterpart. Any use of it skips the test that is running. */
export function trap(name) {
  function spring() {
    running?.skip(`it uses the internal ${name}`)
    throw new Error(`${name} is internal to the old release.`)
  }
  return new Proxy(class {}, new Proxy({}, { get: () => spring }))
}

/**
 * Many old tests are of public methods, but build the object by hand. These give them the same object from an app.
 * Each has to be a `function`, since the tests call it with `new`.
 */
export function standIns(createApp) {
  const apps = new WeakMap()

  function appFor({ settings, log }) {
    if (!apps.has(settings)) {
      const { env, root, dataDir, database, redis, secrets, session, cache, url } = settings
      const app = createApp({ env, root, dataDir, database, redis, secret: secrets, session, cache, url })
      Object.assign(app.log, log)
      apps.set(settings, app)
    }
    return apps.get(settings)
  }

  function resolveConfig(config, root) {
    const [app, handle] = [createApp({ env: 'test', root }), trap('resolveConfig')]
    app('db').addSource('default', config)
    apps.set(handle, app)
    return handle
  }
  function Source(handle, log) {
    Object.assign(apps.get(handle).log, log)
    return apps.get(handle)('db').src()
  }
  function Db(parts) {
    return appFor(parts)('db')
  }
  function Cache(parts) {
    return appFor(parts)('cache')
  }
  function Stores(parts) {
    return { open: () => trap('Stores'), close: () => appFor(parts).close() }
  }
  /** `open` starts a request and holds it in its handler, and `save` lets it answer. */
  function Sessions(parts) {
    const app = appFor(parts)
    const visits = []
    app.get('/:visit', (c) => new Promise((answer) => visits[c.params.visit](c.session, answer)))

    async function open(cookie = '') {
      let response: Promise<Response>
      const [session, answer] = await new Promise((resolve) => {
        const visit = visits.push((...both) => resolve(both)) - 1
        response = app.request(`/${visit}`, { headers: { cookie } })
      })
      async function save() {
        answer('Saved')
        const lines = (await response).headers.getSetCookie()
        return lines.length > 0 ? lines : undefined
      }
      return { session, save }
    }
    return { open }
  }

  return {
    resolveSettings: (given) => createApp(given).settings,
    createLog: () => ({}),
    resolveConfig,
    Source,
    Db,
    Cache,
    Stores,
    Sessions,
  }
}
