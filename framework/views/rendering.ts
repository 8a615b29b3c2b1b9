import { isPromise } from '../core/flow.ts'
import type { Tree } from '../core/tree.ts'
import { escapeHtml, scriptJson } from './escape.ts'

export type Template = (data: Tree, out: Output) => void

type Layout = { name: string; data: Tree | undefined }
type Block = { level: number; parts: Set<string>; isDefault: boolean }

const MAX_LAYOUTS = 32

/** What a running template prints to. */
export interface Output {
  html: string
  text: unknown
  raw: unknown
  readonly tools: object
  readonly helpers: object
}

/** Renders one view with its partials and layouts. Blocks live here, so no two requests can share any. */
export class Rendering implements Output {
  html = ''
  readonly tools: object
  readonly helpers: object
  readonly #find: (name: string) => Template
  readonly #isStrict: boolean
  #data: Tree
  #layout: Layout | undefined
  /** 0 in the view, 1 in its layout, and so on outwards. */
  #level = 0
  /** How many partials deep the running template is. */
  #depth = 0
  #blocks: Map<string, Block> | undefined

  constructor(find: (name: string) => Template, helpers: object, data: Tree, isStrict: boolean) {
    this.tools = {
      include: this.#include.bind(this),
      layout: this.#setLayout.bind(this),
      block: this.#block.bind(this),
      capture: this.#capture.bind(this),
      output: this.#output.bind(this),
      json: isStrict ? strictJson : scriptJson,
    }
    this.helpers = helpers
    this.#find = find
    this.#data = data
    this.#isStrict = isStrict
  }

  set text(value: unknown) {
    this.html += escapeHtml(this.#printable(value))
  }

  set raw(value: unknown) {
    this.html += this.#printable(value) ?? ''
  }

  /** Renders the view, then each layout around it. `fallback` is the layout of a view that has no other. */
  render(view: Template, layouts: Template[], fallback: Template | undefined): string {
    let template: Template | undefined = view
    let next = 0
    for (; template; this.#level++) {
      if (this.#level > MAX_LAYOUTS) throw new Error('These layouts wrap each other without end.')
      this.html = ''
      template(this.#data, this)
      this.#data.contentForLayout = this.html

      const own = this.#takeLayout()
      if (own) {
        Object.assign(this.#data, own.data)
        template = this.#find(own.name)
        if (template === layouts[next]) next++
      } else {
        template = layouts[next++] ?? (this.#level === 0 && fallback !== view ? fallback : undefined)
      }
    }
    return this.html
  }

  #include(name: string, data?: Tree): string {
    const [outerData, outerHtml, outerLayout] = [this.#data, this.html, this.#layout]
    this.#data = { ...outerData, ...data }
    this.#layout = undefined
    this.#depth++
    try {
      this.html = ''
      this.#find(name)(this.#data, this)
      // A partial may have a layout of its own, which wraps the partial alone.
      const own = this.#takeLayout()
      return own ? this.#include(own.name, { ...own.data, contentForLayout: this.html }) : this.html
    } finally {
      this.#depth--
      this.#data = outerData
      this.html = outerHtml
      this.#layout = outerLayout
    }
  }

  #takeLayout(): Layout | undefined {
    const layout = this.#layout
    this.#layout = undefined
    return layout
  }

  #setLayout(name: string, data?: Tree): void {
    this.#layout = { name, data }
  }

  /** A view and partials add to a block. A layout's own content for it is a default, used where they gave none. */
  #block(name: string, content?: (() => void) | string): string {
    this.#blocks ??= new Map()
    let block = this.#blocks.get(name)
    if (content !== undefined) {
      const isDefault = this.#level > 0 && this.#depth === 0
      if (!block || (block.isDefault && block.level === this.#level)) {
        block = { level: this.#level, parts: new Set(), isDefault }
        this.#blocks.set(name, block)
      }
      if (block.level === this.#level && block.isDefault === isDefault) {
        block.parts.add(typeof content === 'function' ? this.#capture(content) : escapeHtml(this.#printable(content)))
      }
    }
    return block ? [...block.parts].join('') : ''
  }

  #capture(print: () => void): string {
    const outer = this.html
    this.html = ''
    try {
      print()
      return this.html
    } finally {
      this.html = outer
    }
  }

  #output(html: unknown): void {
    this.raw = html
  }

  #printable(value: unknown): unknown {
    if (this.#isStrict) for (const item of [value].flat()) refusePromise(item)
    return value
  }
}

function strictJson(value: unknown): string {
  JSON.stringify(value, (_key, item) => refusePromise(item))
  return scriptJson(value)
}

function refusePromise(value: unknown): unknown {
  if (!isPromise(value)) return value
  throw new TypeError('This prints a promise. A view cannot wait, so await the value before you render.')
}
