import type { Token } from 'markdown-it'

/** A short text can refer to one long address thousands of times. Past this many characters, links lead nowhere. */
const ATTRIBUTE_BUDGET = 500_000

/** Gives a function from Markdown to HTML that is safe to print. The library loads with the first article shown. */
export async function loadMarkdown(): Promise<(text: string) => string> {
  const { default: MarkdownIt } = await import('markdown-it')
  const markdown = new MarkdownIt({ html: false, linkify: true })

  // Any other link stays as the text that was typed.
  markdown.validateLink = (url) => /^(https?|mailto):$/.test(URL.parse(url, 'https://relative.invalid')?.protocol ?? '')
  markdown.core.ruler.push('fit_the_page', ({ tokens }) => fitThePage(tokens))

  // What scrolls sideways must be within reach of the keyboard.
  return (text) => markdown.render(text).replace(/<(pre|table)>/g, '<$1 tabindex="0">')
}

function fitThePage(blocks: Token[]): void {
  // The title is the page's h1, so the article's own headings start at h2.
  const shift = blocks.some(({ tag }) => tag === 'h1') ? 1 : 0
  let spent = 0
  for (const token of blocks.flatMap((block) => [block, ...(block.children ?? [])])) {
    if (token.type.startsWith('heading_')) token.tag = `h${Math.min(Number(token.tag[1]) + shift, 6)}`
    for (const attribute of token.attrs ?? []) {
      spent += String(attribute[1]).length
      if (spent > ATTRIBUTE_BUDGET) attribute[1] = ''
    }
    if (token.type === 'link_open') token.attrSet('rel', 'nofollow ugc')
    // The security policy refuses inline styles, which is how a table's columns are aligned.
    const style = token.attrGet('style')
    if (style) token.attrs = [['class', String(style).replace('text-align:', 'align-')]]
  }
}
