import { type App, Controller, type Result } from '#framework'
import { addLinks } from '../shell/links.ts'

/** Each method is a page: `about` answers at /pages/about. */
class Pages extends Controller {
  index(): Result {
    return this.c.redirect('/pages/about')
  }

  about(): Result {
    return this.c.render('pages/about')
  }

  privacy(): Result {
    return this.c.render('pages/privacy')
  }
}

export function pages(app: App): void {
  app.bindClass(Pages)
  addLinks(app, (c) => [
    { label: c.t('About'), href: app.routeUrl('/pages/about'), place: 'footer' },
    { label: c.t('Privacy'), href: app.routeUrl('/pages/privacy'), place: 'footer' },
  ])
}
