// What is read out of a mail's HTML.

import type { FormatCallback, HtmlToTextOptions } from 'html-to-text'
import type { Message } from './api.ts'

const PLAIN: HtmlToTextOptions = {
  // A link that is wrapped, or put in capitals, no longer works.
  wordwrap: false,
  selectors: [
    // The brackets keep a full stop after a link out of it.
    { selector: 'a', options: { linkBrackets: ['<', '>'], hideLinkHrefIfSameAsText: true } },
    ...['h1', 'h2', 'h3', 'h4', 'h5', 'h6'].map((selector) => ({ selector, options: { uppercase: false } })),
    { selector: 'img', format: 'alt' },
    { selector: 'table', format: 'dataTable', options: { uppercaseHeaderCells: false, maxColumnWidth: Infinity } },
    ...['table[role=presentation]', 'td'].map((selector) => ({ selector, format: 'block' })),
  ],
  formatters: { alt: (image, _walk, builder) => builder.addInline(image.attribs?.alt ?? '') },
}

export async function textOf(html: string): Promise<string> {
  const { convert } = await import('html-to-text')
  return convert(html, PLAIN).trim()
}

export async function linksOf({ html, text }: Message): Promise<string[]> {
  const links = html ? await targetsOf(html) : (text.match(/https?:\/\/[^\s<>"]*[^\s<>".,;:!?)]/gi) ?? [])
  return [...new Set(links)].filter((link) => /^https?:\/\//i.test(link))
}

async function targetsOf(html: string): Promise<string[]> {
  const { convert } = await import('html-to-text')
  const targets: string[] = []
  const note: FormatCallback = (link) => void targets.push(link.attribs?.href?.trim() ?? '')
  convert(html, { selectors: [{ selector: 'a', format: 'note' }], formatters: { note } })
  return targets
}
