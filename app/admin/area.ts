import type { App } from '#framework'
import { requireAdmin } from '../accounts/auth.ts'
import { addLinks, type MenuLink } from '../shell/links.ts'

interface AdminPage {
  /** Translated when it is shown, so mark it with `msg`. */
  label: string
  path: `/admin/${string}`
}

declare module '#framework' {
  interface Registry {
    adminPages: AdminPage[]
  }
  interface SharedData {
    adminLinks?: MenuLink[]
  }
}

/**
 * Adds a page to the admin area's navigation. Its routes are ordinary ones, since all under /admin is guarded, and its
 * view starts with `layout('admin/layout', { title })`.
 *
 *     addAdminPage(app, { label: msg('Notes'), path: '/admin/notes' })
 *     app.get('/admin/notes', (c) => c.render('notes/admin'))
 */
export function addAdminPage(app: App, page: AdminPage): void {
  const pages = app.retrieve('adminPages', [])
  // The first page brings the guard, so that no site has one without the other.
  if (pages.length === 0) openArea(app, page)
  app.set('adminPages', [...pages, page])
}

function openArea(app: App, first: AdminPage): void {
  // A route would guard only those declared after it. The low priority lets `accounts` find the user first.
  app.on('before', (c) => (isUnder(c.path, '/admin') ? requireAdmin(c) : undefined), -1)
  app.on('before', (c) => {
    if (!isUnder(c.path, '/admin')) return
    const links = app
      .retrieve('adminPages', [])
      .map(({ label, path }) => ({ label: c.t(label), href: app.baseUrl(path), isCurrent: isUnder(c.path, path) }))
    c.share('adminLinks', links)
  })

  app.get('/admin', (c) => c.redirect(first.path))
  addLinks(app, (c) => (c.state.user?.is_admin ? [{ label: c.t('Admin'), href: app.routeUrl('/admin') }] : []))
}

function isUnder(path: string, top: string): boolean {
  return path === top || path.startsWith(`${top}/`)
}
