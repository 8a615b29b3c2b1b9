// A copy of the kit that a page's listings are written into, as its reader would write them.

import assert from 'node:assert/strict'
import { type Folder, linkPackage, TSC } from '../kit/support.ts'
import type { Block, Page } from './pages.ts'

/** A line of a file, with the line of the page that it came from, if any. */
export interface Line {
  text: string
  from?: number
}

/** Gives the site one of the packages that only the manual uses. */
export function addPackage(site: Folder, name: string): void {
  linkPackage(site, name, import.meta.dirname)
}

export const textOf = (lines: Line[]): string => lines.map(({ text }) => text).join('\n')

/** Writes the file that a listing names, or makes a diff's edits to it. */
export function apply(site: Folder, page: Page, block: Block): void {
  const lines = linesAfter(site, page, block)
  site.write(block.file, textOf(lines))
}

/** What a listing makes of its file. A diff edits `before`, or else the file as the site has it. */
export function linesAfter(site: Folder, page: Page, block: Block, before?: Line[]): Line[] {
  const place = `${page.name}:${block.line}`
  const file = block.file ?? assert.fail(`${place}: the first line of this listing must name its file.`)
  const lines = block.text.split('\n').map((text, index) => ({ text, from: block.line + index }))
  if (block.language !== 'diff') return lines
  assert.ok(before || site.has(file), `${place}: there is no ${file} to edit.`)
  const saved = () => site.read(file).split('\n')
  return patch(before ?? saved().map((text) => ({ text })), lines.slice(1, -1), page)
}

/** `@@` parts the edits. A reader has no line numbers to go by, so each must fit in exactly one place. */
function patch(file: Line[], diff: Line[], page: Page): Line[] {
  const end = diff.findIndex(({ text }) => text === '@@')
  const edit = end < 0 ? diff : diff.slice(0, end)
  const without = (mark: string) =>
    edit.filter(({ text }) => !text.startsWith(mark)).map(({ text, from }) => ({ text: text.slice(1), from }))

  const old = without('+')
  const fits = [...file.keys()].filter((start) => old.every(({ text }, index) => file[start + index]?.text === text))
  assert.ok(fits.length === 1, `${page.name}:${edit[0]?.from}: this edit fits in ${fits.length} places.`)
  const edited = file.toSpliced(Number(fits[0]), old.length, ...without('-'))
  return end < 0 ? edited : patch(edited, diff.slice(end + 1), page)
}

/** The site compiles, and Biome would change nothing in what the page wrote. */
export async function checkSource(site: Folder, blocks: Block[]): Promise<void> {
  const files = new Set(blocks.map(({ file }) => file).filter((file) => file?.endsWith('.ts')))
  await site.run(TSC)
  await site.run(`node_modules/.bin/biome check --error-on-warnings ${[...files].join(' ')}`)
}
