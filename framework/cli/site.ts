import { existsSync } from 'node:fs'
import { pathToFileURL } from 'node:url'
import type { App } from '../api.ts'
import type { Settings } from '../core/settings.ts'
import { isMarkedDeveloping } from './developing.js'
import { ROOT } from './places.js'

export const SITE = 'app/site.ts'

export function hasSite(): boolean {
  return existsSync(SITE)
}

/** Builds the site for one piece of work, and closes it after. Nothing is configured, so nothing is migrated. */
export async function withSite<T>(
  work: (app: App) => T | Promise<T>,
  settings: Settings = { log: 'warn' },
): Promise<T> {
  if (!hasSite()) throw new Error(`There is no ${SITE} in ${ROOT}. Make a site with: npx zest new <folder>`)
  const { createSite } = await import(pathToFileURL(SITE).href)
  if (typeof createSite !== 'function')
    throw new Error(`${SITE} must export createSite(settings), which gives the app.`)
  const app: App = await createSite(settings)
  try {
    return await work(app)
  } finally {
    await app.close()
  }
}

/** A NODE_ENV that is set decides. Where none is, a deployed clone must not pass for a developer's. */
export function isDevelopment({ settings, env }: App): boolean {
  return settings.env !== 'production' || (!env('NODE_ENV', '') && isMarkedDeveloping(settings))
}
