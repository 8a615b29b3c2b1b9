import type { App } from '#framework'
import { area } from './area.ts'
import { jobPages } from './job-pages.ts'
import { userPages } from './user-pages.ts'

export { addAdminPage } from './area.ts'

export function admin(app: App): void {
  area(app)
  userPages(app)
  jobPages(app)
  app.get('/admin', (c) => c.redirect('/admin/users'))
}
