import type { App, Context } from '#framework'

export interface Link {
  label: string
  href: string
  /** `main`, beside the site's name, is the default. */
  place?: 'main' | 'account' | 'footer'
  /** Makes it a button that posts to `href`. */
  post?: boolean
}

export type MenuLink = Link & { isCurrent: boolean }

type LinkSource = (c: Context) => Link[]

declare module '#framework' {
  interface Registry {
    links: LinkSource[]
  }
}

/**
 * Adds to the layout's navigation. The function runs for each page, so links can depend on the visitor.
 *
 *     addLinks(app, (c) => [{ label: c.t('Notes'), href: app.routeUrl('/notes') }])
 */
export function addLinks(app: App, source: LinkSource): void {
  app.set('links', [...app.retrieve('links', []), source])
}

export function linksFor(app: App, c: Context): MenuLink[] {
  const { pathname } = c.url
  return app
    .retrieve('links', [])
    .flatMap((source) => source(c))
    .map((link) => ({ place: 'main', ...link, isCurrent: link.href === pathname }))
}

/** The path and query of an address in this site. Anyone can write a link or a field, so no other is taken. */
export function localPage(c: Context, address: string): string | undefined {
  const { origin } = c.url
  const url = URL.parse(address, address.startsWith('/') ? origin : undefined)
  return url?.origin === origin ? url.pathname.replace(/^\/+/, '/') + url.search : undefined
}
