// What GitHub adds to Markdown and markdown-it lacks: task lists, alerts, ~one tilde~, and links that start with www.

import type { MarkdownIt, StateCore, StateInline, Token } from 'markdown-it'
import { msg, t } from '#framework/i18n'

const TASK = /^\[([ xX])\]\s+/
const ALERT = /^\[!(note|tip|important|warning|caution)\][ \t]*(?:\n|$)/i
const TITLES: Record<string, string> = {
  note: msg('Note'),
  tip: msg('Tip'),
  important: msg('Important'),
  warning: msg('Warning'),
  caution: msg('Caution'),
}
/** Delimiters pair up by this number, and the character's own is taken by `~~`. */
const ONE_TILDE = -1

export function github(markdown: MarkdownIt): void {
  markdown.core.ruler.before('inline', 'tasks_and_alerts', tasksAndAlerts)
  markdown.inline.ruler.after('strikethrough', 'tilde', findTilde)
  markdown.inline.ruler2.after('strikethrough', 'tilde', strikeBetweenTildes)
  markdown.linkify.add('www.', {
    validate: (text, at, self) => Math.max(self.testSchemaAt(`//${text.slice(at, at + 2000)}`, 'http:', 0) - 2, 0),
    normalize(match) {
      match.url = `http://${match.url}`
    },
  })
}

/** Both are a mark at the start of a block's first paragraph. */
function tasksAndAlerts({ tokens, Token, md }: StateCore): void {
  const { escapeHtml } = md.utils

  function startWith(text: Token, mark: string, html: string): void {
    text.content = text.content.slice(mark.length)
    text.children = [Object.assign(new Token('html_inline', '', 0), { content: html })]
  }

  for (const [i, block] of tokens.entries()) {
    const text = tokens[i + 1]?.type === 'paragraph_open' && tokens[i + 2]
    if (!text) continue

    const task = block.type === 'list_item_open' && TASK.exec(text.content)
    if (task) {
      const state =
        task[1] === ' ' ? `aria-label="${escapeHtml(t('To do'))}"` : `aria-label="${escapeHtml(t('Done'))}" checked`
      block.attrSet('class', 'task')
      startWith(text, task[0], `<input class="tick" type="checkbox" disabled ${state}> `)
    }

    const [mark, kind] = (block.type === 'blockquote_open' && ALERT.exec(text.content)) || []
    if (mark && kind) {
      block.attrSet('class', `alert alert-${kind.toLowerCase()}`)
      const title = escapeHtml(t(TITLES[kind.toLowerCase()] ?? kind))
      startWith(text, mark, `<strong class="alert-title">${title}</strong> `)
    }
  }
}

function findTilde(state: StateInline, silent: boolean): boolean {
  if (silent || state.src[state.pos] !== '~') return false
  const { can_open: open, can_close: close } = state.scanDelims(state.pos++, true)
  state.push('text', '', 0).content = '~'
  state.delimiters.push({ marker: ONE_TILDE, length: 0, token: state.tokens.length - 1, end: -1, open, close })
  return true
}

function strikeBetweenTildes({ tokens, tokens_meta, delimiters }: StateInline): void {
  // Each link has a list of its own.
  for (const list of [delimiters, ...tokens_meta.flatMap((meta) => (meta?.delimiters ? [meta.delimiters] : []))]) {
    for (const { marker, token, end } of list) {
      const [open, close] = [tokens[token], tokens[list[end]?.token ?? -1]]
      if (marker !== ONE_TILDE || !open || !close) continue
      Object.assign(open, { type: 's_open', tag: 's', nesting: 1, content: '' })
      Object.assign(close, { type: 's_close', tag: 's', nesting: -1, content: '' })
    }
  }
}
