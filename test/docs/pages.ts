// The manual's pages, as headings, listings and links. Lines count from 1.

import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import GithubSlugger from 'github-slugger'
import MarkdownIt from 'markdown-it'
import { REPO } from '../kit/support.ts'

export interface Block {
  language: string
  text: string
  /** Where its text starts. */
  line: number
  /** The second-level heading that it stands under. */
  section: string
  /** The file of a site that its first line names. */
  file: string | undefined
}

export interface Page {
  name: string
  blocks: Block[]
  anchors: string[]
  links: { href: string; line: number }[]
  /** What is in bold, which in the tutorial is what the site says. */
  bold: { text: string; section: string }[]
}

/** `// app/x.ts`, the same in an Eta comment, or a diff's `--- app/x.ts`. */
const FILE = /^(?:\/\/|<% \/\*|---) (\w[\w./-]*\.(?:tsx?|eta|json))(?: \*\/ -%>)?\n/

export function pageNames(): string[] {
  const docs = readdirSync(join(REPO, 'docs')).map((file) => `docs/${file}`)
  return ['README.md', ...docs].filter((name) => name.endsWith('.md'))
}

export function readPage(name: string, source = readFileSync(join(REPO, name), 'utf8')): Page {
  const page: Page = { name, blocks: [], anchors: [], links: [], bold: [] }
  const slugger = new GithubSlugger()
  const tokens = new MarkdownIt({ html: true }).parse(source, {})
  let section = ''
  let line = 1

  for (const [index, { type, map, info, content, children }] of tokens.entries()) {
    // A table's cell has no line of its own, and keeps that of its row.
    if (map) line = map[0] + 1
    if (type === 'fence') {
      const language = /\w*/.exec(info.trim().toLowerCase())?.[0] ?? ''
      page.blocks.push({ language, text: content, line: line + 1, section, file: FILE.exec(content)?.[1] })
    }
    const parts = children ?? []
    const opener = tokens[index - 1]
    if (opener?.type === 'heading_open') {
      const title = parts.map((part) => (/^(text|code_inline)$/.test(part.type) ? part.content : '')).join('')
      page.anchors.push(slugger.slug(title))
      if (opener.tag === 'h2') section = title
    }
    for (const [at, part] of parts.entries()) {
      const href = part.attrGet('href') ?? part.attrGet('src')
      if (href !== null) page.links.push({ href: String(href), line })
      if (part.type === 'strong_open') page.bold.push({ text: parts[at + 1]?.content ?? '', section })
      if (part.type.endsWith('break')) line++
    }
  }
  return page
}
