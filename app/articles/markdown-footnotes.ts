// Fits markdown-it-footnote to GitHub's syntax, and to readers who cannot see the page.

import type { Env, MarkdownIt } from 'markdown-it'
import { t } from '#framework/i18n'
import { spend } from './markdown-budget.ts'

/** What the plugin gathers. `refs` has each note's place in `list` by `:label`, or -1 while nothing refers to it. */
interface Notes {
  refs: Record<string, number>
  list?: { label: string; count: number }[]
}

const notesIn = (env?: Env) => env?.footnotes as Notes | undefined

export function footnotes(markdown: MarkdownIt): void {
  // On GitHub, `x^[2]` is plain text.
  markdown.disable('footnote_inline')

  markdown.core.ruler.before('footnote_tail', 'keep_every_note', ({ env, tokens }) => {
    const notes = notesIn(env)
    if (!notes) return
    // A slip in a label must not make its note vanish.
    notes.list ??= []
    for (const [key, place] of Object.entries(notes.refs)) {
      if (place < 0) notes.list.push({ label: key.slice(1), count: 0 })
    }
    // The plugin copies the list of tokens once for each note.
    spend(env, (notes.list.length * tokens.length) / 8)
  })

  const { rules } = markdown.renderer
  const { escapeHtml } = markdown.utils
  rules.footnote_block_open = () => `<section class="footnotes" aria-label="${escapeHtml(t('Footnotes'))}">\n<ol>\n`
  rules.footnote_caption = (tokens, i) => `[${Number(tokens[i]?.meta?.id) + 1}]`
  rules.footnote_anchor = (tokens, i, _options, env) => {
    const [id, repeat] = [Number(tokens[i]?.meta?.id), Number(tokens[i]?.meta?.subId)]
    if (!notesIn(env)?.list?.[id]?.count) return ''
    const target = repeat > 0 ? `${id + 1}:${repeat}` : id + 1
    const label = escapeHtml(t('Back to reference {{number}}', { number: String(target) }))
    return ` <a href="#fnref${target}" aria-label="${label}">↩\ufe0e</a>`
  }
}
