// A short text can ask a parser for a great deal: 65,000 table cells from 1,500 characters, one long address behind
// thousands of links, a quotation that is read again for each of its lines. So the parser pays for what it does, from
// a budget that grows with the text.

import type { Env, MarkdownIt, Token } from 'markdown-it'

const STEPS_PER_CHARACTER = 80
const STEPS_PER_TOKEN = 25
const HTML_PER_CHARACTER = 16
/** A short text is allowed what this many more characters would be. */
const HEAD_START = 1000

class OverBudgetError extends Error {}

class Budget {
  #left: number

  constructor(amount: number) {
    this.#left = amount
  }

  spend(amount: number): void {
    this.#left -= amount
    if (this.#left < 0) throw new OverBudgetError()
  }
}

/** For a rule whose work is more than reading the source and making tokens. */
export function spend({ steps }: Env, amount: number): void {
  if (steps instanceof Budget) steps.spend(amount)
}

/** Gives a `render` that gives `undefined` for a text that costs too much. */
export function withinBudget(markdown: MarkdownIt): (text: string) => string | undefined {
  meter(markdown)
  return (text) => {
    const size = text.length + HEAD_START
    const env = { steps: new Budget(size * STEPS_PER_CHARACTER) }
    try {
      const tokens = markdown.parse(text, env)
      const html = markdown.renderer.render(tokens, markdown.options, env)
      return html.length <= size * HTML_PER_CHARACTER ? html : undefined
    } catch (error) {
      if (error instanceof OverBudgetError) return undefined
      throw error
    }
  }
}

function meter({ block, inline, core, options }: MarkdownIt): void {
  block.State = class extends block.State {
    override push(type: string, tag: string, nesting: Token['nesting']): Token {
      // At this depth the parser would drop the text without a word.
      if (this.level + nesting >= (options.maxNesting ?? 100)) throw new OverBudgetError()
      spend(this.env, STEPS_PER_TOKEN)
      return super.push(type, tag, nesting)
    }
  }
  inline.State = class extends inline.State {
    override push(type: string, tag: string, nesting: Token['nesting']): Token {
      spend(this.env, STEPS_PER_TOKEN)
      return super.push(type, tag, nesting)
    }
  }
  chargeForReading(block.State.prototype)
  chargeForReading(inline.State.prototype)

  // Many links share one address until they are printed, so this is the last moment to count it.
  core.ruler.after('inline', 'charge_for_attributes', ({ tokens, env }) => {
    for (const { children } of tokens) {
      for (const { attrs } of children ?? []) for (const [, value] of attrs ?? []) spend(env, 5 * String(value).length)
    }
  })
}

/** Every rule, a plugin's too, reads through `state.src`. Each look at it is a step. */
function chargeForReading(prototype: object): void {
  type State = { env: Env; source: string }
  Object.defineProperty(prototype, 'src', {
    get(this: State) {
      spend(this.env ?? {}, 1)
      return this.source
    },
    set(this: State, source: string) {
      this.source = source
    },
  })
}
