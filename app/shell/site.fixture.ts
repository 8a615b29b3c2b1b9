import { createStorage, forgetSettings } from '../../e2e/support/storage.ts'
import { createSite } from '../site.ts'

forgetSettings()

const instances = new WeakMap()

/** The whole site on an empty database, until the test ends. It boots with its first request. */
export async function testSite(t, settings = {}) {
  const storage = await createStorage()
  const apps = []
  t.after(async () => {
    for (const app of apps) await app.close()
    await storage.drop()
  })
  function create(more = {}) {
    const app = createSite({ env: 'test', ...storage.settings, ...settings, ...more })
    apps.push(app)
    instances.set(app, create)
    return app
  }
  return create()
}

/** Another instance of a test's site, on the same data. */
export function secondInstance(app, settings = {}) {
  return instances.get(app)(settings)
}

/** Sends forms and keeps its cookie, as a browser does. It does not follow redirects. */
export class Visitor {
  constructor(app, cookie = '') {
    this.app = app
    this.cookie = cookie
  }

  get(path, headers = {}) {
    return this.#send(path, { headers })
  }

  post(path, fields = {}, headers = {}) {
    const body = fields instanceof FormData ? fields : new URLSearchParams(fields)
    return this.#send(path, { method: 'POST', body, headers })
  }

  async #send(path, init) {
    const response = await this.app.request(path, { ...init, headers: { cookie: this.cookie, ...init.headers } })
    const { status, headers } = response
    this.cookie = headers.getSetCookie().at(-1)?.split(';')[0] ?? this.cookie
    return { status, headers, location: headers.get('location'), text: await response.text() }
  }
}
