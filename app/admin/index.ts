import type { App } from '#framework'
import { jobPages } from './job-pages.ts'
import { userPages } from './user-pages.ts'

export { addAdminPage } from './area.ts'

export function admin(app: App): void {
  userPages(app)
  jobPages(app)
}
