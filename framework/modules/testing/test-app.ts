import type { App, Settings } from '../../index.ts'
import { forgetSettings } from './settings.ts'
import { createStorage } from './storage.ts'

const builders = new WeakMap<App, (settings: Settings) => App>()

/** The site on empty storage, until the test ends. It is configured, and so migrated, by its first request. */
export async function testApp(
  t: { after(cleanUp: () => Promise<void>): void },
  createSite: (settings: Settings) => App,
  settings: Settings = {},
): Promise<App> {
  forgetSettings()
  // So that the stack of a failed query reaches past the kit's frames to the site's line.
  Error.stackTraceLimit = Math.max(Error.stackTraceLimit, 30)
  const storage = await createStorage()
  const apps: App[] = []
  t.after(async () => {
    for (const app of apps) await app.close()
    await storage.drop()
  })
  function build(more: Settings): App {
    const app = createSite({ env: 'test', ...storage.settings, ...settings, ...more })
    apps.push(app)
    builders.set(app, build)
    return app
  }
  return build({})
}

/** Another instance of a test's app, on the same data. */
export function secondInstance(app: App, settings: Settings = {}): App {
  const build = builders.get(app)
  if (!build) throw new Error('secondInstance needs an app that testApp made.')
  return build(settings)
}
