// Relative links lead to a file, and their anchors to a heading. Other sites are not asked.

import assert from 'node:assert/strict'
import { existsSync } from 'node:fs'
import { join, posix } from 'node:path'
import { test } from 'node:test'
import { REPO } from '../kit/support.ts'
import { type Page, pageNames, readPage } from './pages.ts'

function brokenLinks(page: Page): string[] {
  return page.links
    .filter(({ href }) => !URL.canParse(href) && !leadsSomewhere(page, href))
    .map(({ href, line }) => `${page.name}:${line}: ${href}`)
}

function leadsSomewhere(page: Page, href: string): boolean {
  const [path, anchor] = href.split('#').map(decodeURIComponent)
  if (!path) return page.anchors.includes(anchor ?? '')
  const target = posix.join(posix.dirname(page.name), path)
  if (target.startsWith('../') || !existsSync(join(REPO, target))) return false
  return !anchor || !target.endsWith('.md') || readPage(target).anchors.includes(anchor)
}

for (const name of pageNames()) {
  test(`the links of ${name} resolve`, () => assert.deepEqual(brokenLinks(readPage(name)), []))
}

test('a broken link is reported at its line', () => {
  const source = [
    '# The `app` object',
    '[a](#the-app-object) [b](recipes.md#websockets) [c](../LICENSE) [d](https://example.org) `[e](code.md)`',
    '[f](gone.md) [g](recipes.md#gone)',
    '',
    '| Link |',
    '|---|',
    '| [h](#gone) ![i](gone.png) |',
  ]
  assert.deepEqual(brokenLinks(readPage('docs/sample.md', source.join('\n'))), [
    'docs/sample.md:3: gone.md',
    'docs/sample.md:3: recipes.md#gone',
    'docs/sample.md:7: #gone',
    'docs/sample.md:7: gone.png',
  ])
})
