// `test` for browser tests. The real site runs in production mode, and an error in the console fails the test.

import AxeBuilder from '@axe-core/playwright'
import { test as base, expect, type Page } from '@playwright/test'
import { freePort, startServer } from './server.ts'
import { createStorage, forgetSettings } from './storage.ts'

export { expect }

export const PHONE = { width: 360, height: 740 }

interface Site {
  /** With any sub-path, and no slash at the end. */
  url: string
  restart(): Promise<void>
}

export const test = base.extend<{ quietConsole: undefined }, { site: Site; subPath: string }>({
  /** `test.use({ subPath: '/blog' })` serves a file's tests from there. They must then go to `./x`, not `/x`. */
  subPath: ['', { scope: 'worker', option: true }],

  site: [
    async ({ subPath }, use) => {
      forgetSettings()
      const storage = await createStorage()
      const port = await freePort()
      const url = `http://127.0.0.1:${port}${subPath}`
      const variables = { ...storage.variables, PORT: port, APP_URL: subPath && url }
      let server: Awaited<ReturnType<typeof startServer>> | undefined
      async function restart() {
        await server?.stop()
        server = await startServer(variables)
      }
      try {
        await restart()
        await use({ url, restart })
      } finally {
        await server?.stop()
        await storage.drop()
      }
    },
    { scope: 'worker', timeout: 120_000 },
  ],

  baseURL: ({ site }, use) => use(`${site.url}/`),

  quietConsole: [
    async ({ context }, use) => {
      const errors: { text: string; url?: string }[] = []
      const refusals = new Set<string | undefined>()
      context.on('weberror', (error) => errors.push({ text: String(error.error()) }))
      context.on('console', (message) => {
        if (message.type() === 'error') errors.push({ text: message.text(), url: message.location().url })
      })
      // Chromium also logs a page whose own status is 4xx, such as a form that shows its errors.
      context.on('response', (response) => {
        const isRefusal = response.status() >= 400 && response.status() < 500
        if (isRefusal && response.request().isNavigationRequest()) refusals.add(response.url())
      })
      await use(undefined)
      expect(errors.filter(({ text, url }) => !(refusals.has(url) && /status of 4\d\d/.test(text)))).toEqual([])
    },
    { auto: true },
  ],
})

/** Axe finds nothing on the page, light on a desktop and dark on a phone, and the phone need not scroll sideways. */
export async function expectAccessible(page: Page) {
  const desktop = page.viewportSize()
  const violations = async (axe: AxeBuilder) => {
    // The newer mode opens a second tab for each run, for frames that the site does not have.
    const { violations } = await axe.setLegacyMode().analyze()
    return violations.map(({ id, nodes }) => `${id}: ${nodes.map((node) => node.html).join(' ')}`)
  }
  expect(await violations(new AxeBuilder({ page }))).toEqual([])

  await page.emulateMedia({ colorScheme: 'dark' })
  await page.setViewportSize(PHONE)
  const rules = ['color-contrast', 'link-in-text-block', 'target-size', 'scrollable-region-focusable']
  expect(await violations(new AxeBuilder({ page }).withRules(rules))).toEqual([])
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(PHONE.width)

  await page.emulateMedia({ colorScheme: 'light' })
  if (desktop) await page.setViewportSize(desktop)
}

/** Fills in fields by their labels, and presses the button. */
export async function submit(page: Page, button: string, fields: Record<string, string> = {}) {
  for (const [label, value] of Object.entries(fields)) {
    await page.getByLabel(new RegExp(`^${label}( \\(optional\\))?$`)).fill(value)
  }
  await page.getByRole('button', { name: button, exact: true }).click()
}
