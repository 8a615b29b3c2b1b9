import type { App, Context } from '#framework'

type Section = (c: Context) => string | Promise<string>

declare module '#framework' {
  interface Registry {
    settingsSections: Section[]
  }
}

/**
 * Adds HTML to the settings page. A form in it posts to a route of your own, which redirects to `/settings`.
 *
 *     addSettingsSection(app, (c) => app.render('notes/settings', { user: c.user() }, { layout: false }))
 */
export function addSettingsSection(app: App, section: Section): void {
  app.set('settingsSections', [...app.retrieve('settingsSections', []), section])
}

export function sectionsFor(app: App, c: Context): Promise<string[]> {
  return Promise.all(app.retrieve('settingsSections', []).map((section) => section(c)))
}
