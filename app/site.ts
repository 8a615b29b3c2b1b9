import { join } from 'node:path'
import { type App, createApp, type Settings } from '#framework'
import { files } from '#framework/files'
import { i18n, msg } from '#framework/i18n'
import { jobs } from '#framework/jobs'
import { live } from '#framework/live'
import { mail } from '#framework/mail'
import { accounts } from './accounts/index.ts'
import { admin } from './admin/index.ts'
import { api } from './api/index.ts'
import { articles } from './articles/index.ts'
import { pages } from './pages/index.ts'
import { shell } from './shell/index.ts'

/** Builds the site. Each feature is a function that takes the app, and the shell comes last. */
export function createSite(settings: Settings = {}): App {
  const app = createApp({
    ...settings,
    session: { store: 'shared', ...settings.session },
    cache: { store: 'shared', ...settings.cache },
  })
  app.set('site', { name: 'Zest', tagline: msg('A small site with room to grow.') })

  if (!app.settings.database) app('db').addSource('default', `sqlite:${join(app.settings.dataDir, 'site.db')}`)
  app.configure(() => app('db').src().migrate())

  i18n(app, { locales: ['en', 'de'], pinned: { '/api': 'en' } })
  jobs(app)
  mail(app)
  files(app)
  live(app)

  accounts(app)
  admin(app)
  articles(app)
  api(app)
  pages(app)
  shell(app)
  return app
}
