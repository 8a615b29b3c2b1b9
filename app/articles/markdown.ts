import type { MarkdownIt, Token } from 'markdown-it'
import { t } from '#framework/i18n'
import { withinBudget } from './markdown-budget.ts'
import { footnotes } from './markdown-footnotes.ts'
import { github } from './markdown-github.ts'
import { headings } from './markdown-headings.ts'

/** Gives a function from Markdown to HTML that is safe to print. The library loads with the first article shown. */
export async function loadMarkdown(): Promise<(text: string) => string> {
  const { default: MarkdownIt } = await import('markdown-it')
  const { default: footnoteSyntax } = await import('markdown-it-footnote')
  const markdown = new MarkdownIt({ html: false, linkify: true })

  // Any other link stays as the text that was typed.
  markdown.validateLink = (url) => /^(https?|mailto):$/.test(URL.parse(url, 'https://relative.invalid')?.protocol ?? '')
  markdown.use(footnoteSyntax).use(footnotes).use(github).use(headings).use(fitThePage)

  const render = withinBudget(markdown)
  return (text) => render(text) ?? asTyped(text, markdown)
}

function asTyped(text: string, { utils: { escapeHtml } }: MarkdownIt): string {
  const notice = t('This text is too intricate to format, so it is shown as typed.')
  return `<p class="notice">${escapeHtml(notice)}</p>\n<p class="lines">${escapeHtml(text)}</p>\n`
}

function fitThePage(markdown: MarkdownIt): void {
  markdown.core.ruler.push('fit_the_page', ({ tokens }) => {
    for (const [i, token] of tokens.entries()) {
      for (const child of token.children ?? []) if (child.type === 'link_open') child.attrSet('rel', 'nofollow ugc')
      if (token.type === 'th_open' || token.type === 'td_open') fitCell(tokens.slice(i, i + 3))
    }
  })

  // What scrolls sideways must be within reach of the keyboard.
  const { rules } = markdown.renderer
  rules.table_open = () => '<table tabindex="0">\n'
  for (const name of ['fence', 'code_block']) {
    const rule = rules[name]
    if (rule) rules[name] = (...given) => rule(...given).replace('<pre>', '<pre tabindex="0">')
  }
}

function fitCell([open, text, close]: Token[]): void {
  if (!open || !close) return
  // The security policy refuses inline styles, which is how a table's columns are aligned.
  const style = open.attrGet('style')
  if (style) open.attrs = [['class', String(style).replace('text-align:', 'align-')]]
  // An empty corner heads nothing.
  if (!text?.content) open.tag = close.tag = 'td'
}
