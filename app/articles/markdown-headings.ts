// Gives an article's headings their place in the page's outline, and the ids that GitHub would give them.

import type { MarkdownIt, Token } from 'markdown-it'

/** Ids that the page around an article has, and its footnotes. A heading that wants one gets a prefix. */
const PAGE_IDS = /^(main-content|comments(-heading)?|comment-\d+|body(-error|-hint)?|fn(ref)?\d+)$/

export function headings(markdown: MarkdownIt): void {
  markdown.core.ruler.push('headings', ({ tokens }) => {
    setLevels(tokens)
    const ids = setIds(tokens)
    for (const link of tokens.flatMap(({ children }) => children ?? [])) {
      const href = link.type === 'link_open' ? String(link.attrGet('href')) : ''
      const id = href.startsWith('#') && ids.get(markdown.normalizeLinkText(href).slice(1).toLowerCase())
      if (id) link.attrSet('href', markdown.normalizeLink(`#${id}`))
    }
  })
}

/** The title is the page's h1, so these start at h2. They skip no level, which would mislead a screen reader. */
function setLevels(tokens: Token[]): void {
  let above: string[] = []
  for (const token of tokens) {
    if (token.type === 'heading_open') above = [...above.filter((tag) => tag < token.tag), token.tag]
    if (token.type.startsWith('heading_')) token.tag = `h${Math.min(above.length + 1, 6)}`
  }
}

/** Gives each heading's id, by the name that an author would link to. */
function setIds(tokens: Token[]): Map<string, string> {
  const ids = new Map<string, string>()
  const repeats = new Map<string, number>()
  for (const [i, token] of tokens.entries()) {
    const slug = token.type === 'heading_open' && slugOf(tokens[i + 1]?.children ?? [])
    if (!slug) continue
    let name = slug
    while (ids.has(name)) {
      repeats.set(slug, (repeats.get(slug) ?? 0) + 1)
      name = `${slug}-${repeats.get(slug)}`
    }
    // No slug has a full stop.
    const id = PAGE_IDS.test(name) ? `article.${name}` : name
    ids.set(name, id)
    token.attrSet('id', id)
  }
  return ids
}

function slugOf(parts: Token[]): string {
  return parts
    .map(({ type, content }) => (type === 'text' || type === 'code_inline' ? content : ''))
    .join('')
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}\p{Pc} -]/gu, '')
    .replaceAll(' ', '-')
}
