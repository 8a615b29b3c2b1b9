import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { AxeBuilder } from '@axe-core/playwright'
import { expect, type Page } from '@playwright/test'

const builder = createRequire(import.meta.url).resolve('@axe-core/playwright')
const AXE = `${readFileSync(createRequire(builder).resolve('axe-core/axe.min.js'), 'utf8')};undefined`

export const PHONE = { width: 360, height: 740 }

/** Axe finds nothing on the page, light on a desktop and dark on a phone, and the phone need not scroll sideways. */
export async function expectAccessible(page: Page): Promise<void> {
  // A click waits only until the next page begins to arrive, and Axe looks once.
  await page.waitForLoadState()
  const desktop = page.viewportSize()
  expect(await violations(page)).toEqual([])

  await page.emulateMedia({ colorScheme: 'dark' })
  await page.setViewportSize(PHONE)
  const rules = ['color-contrast', 'link-in-text-block', 'target-size', 'scrollable-region-focusable']
  expect(await violations(page, rules)).toEqual([])
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(PHONE.width)

  await page.emulateMedia({ colorScheme: 'light' })
  if (desktop) await page.setViewportSize(desktop)
}

async function violations(page: Page, rules?: string[]): Promise<string[]> {
  // AxeBuilder sends all of Axe twice for each run. Once for each page is enough, unless it has frames.
  if (!(await page.evaluate('Boolean(window.axe?.run)'))) await page.evaluate(AXE)
  const axe = new AxeBuilder({ page, axeSource: page.frames().length > 1 ? AXE : ';' })
  axe.options({ reporter: 'no-passes' })
  if (rules) axe.withRules(rules)
  // The newer mode opens a second tab for each run, for frames that the site does not have.
  const { violations } = await axe.setLegacyMode().analyze()
  return violations.map(({ id, nodes }) => `${id}: ${nodes.map((node) => node.html).join(' ')}`)
}

/** Fills in fields by their labels, and presses the button. */
export async function submit(page: Page, button: string, fields: Record<string, string> = {}): Promise<void> {
  for (const [label, value] of Object.entries(fields)) {
    const text = label.replace(/[^\w\s]/g, (char) => (char < '\x80' ? `\\${char}` : char))
    await page.getByLabel(new RegExp(`^${text}( \\(optional\\))?$`)).fill(value)
  }
  await page.getByRole('button', { name: button, exact: true }).click()
}
