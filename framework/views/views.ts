import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { extname, relative } from 'node:path'
import { compileFunction } from 'node:vm'
import { LRUCache } from 'lru-cache'
import { unknownName } from '../core/errors.ts'
import { findIn, type Paths, splitAlias } from '../core/paths.ts'
import type { ResolvedSettings } from '../core/settings.ts'
import { decodeText } from '../core/text.ts'
import type { Tree } from '../core/tree.ts'
import { compile, TOOLS } from './compile.ts'
import type { RenderOptions } from './declared.ts'
import { Rendering, type Template } from './rendering.ts'

/** Renders one file of another template language. */
export type Engine = (file: string, data: Tree) => string

interface Plan {
  view: Template
  layouts: Template[]
  fallback: Template | undefined
}

/** Finds views by name and renders them in their layouts. */
export class Views {
  /** Variables that every view gets. */
  readonly shared: Tree = {}
  /** What views can call by name, such as `routeUrl`, whatever their data holds. */
  readonly helpers: Tree = {}
  /** In development, lets the list of requests see each view, layout and partial that runs. */
  watch = (template: Template, _name: string): Template => template
  readonly #settings: ResolvedSettings
  readonly #paths: Paths
  readonly #engines = new Map<string, Engine>()
  readonly #files = new Map<string, { source: string; template: Template }>()
  readonly #named = new LRUCache<string, Template>({
    max: 1000,
    memoMethod: (name) => this.watch(this.#load(name), name),
  })
  readonly #plans = new LRUCache<string, Plan>({ max: 1000, memoMethod: (name) => this.#plan(name) })
  /** `get` is the quicker of the two, and every `include` comes here. */
  readonly #find = (name: string): Template => this.#named.get(name) ?? this.#named.memo(name)

  constructor(settings: ResolvedSettings, paths: Paths) {
    this.#settings = settings
    this.#paths = paths
  }

  /** The Eta files that have been rendered so far. */
  get files(): Iterable<string> {
    return this.#files.keys()
  }

  engine(extension: string, engine: Engine): void {
    this.#engines.set(extension.replace(/^\.?/, '.'), engine)
    this.forget()
  }

  helper(name: string, value: unknown): void {
    if (['it', ...TOOLS].includes(name) || name in this.helpers) {
      throw new Error(`Views already have "${name}". Choose another name.`)
    }
    if (!isVariableName(name)) throw new Error(`"${name}" cannot name a view helper, since it cannot name a variable.`)
    this.helpers[name] = value
    this.#files.clear()
    this.forget()
  }

  /** Looks for each view anew the next time. */
  forget(): void {
    this.#named.clear()
    this.#plans.clear()
  }

  render(name: string, requestData: Tree | undefined, data?: object, { layout }: RenderOptions = {}): string {
    if (this.#settings.env !== 'production') this.forget()
    const { view, layouts, fallback } = this.#plans.memo(layout ? `${name} with ${layout}` : name)
    const all = Object.assign({}, this.shared, requestData, data)
    const rendering = new Rendering(this.#find, this.helpers, all, this.#settings.env === 'development')
    // The template's line comes from the stack, which a deep call from the template would push it out of.
    const { stackTraceLimit } = Error
    Error.stackTraceLimit = 100
    try {
      return rendering.render(view, layouts, layout === false ? undefined : fallback)
    } finally {
      Error.stackTraceLimit = stackTraceLimit
    }
  }

  /** Throws unless there is such a view, and each layout that it is named with. */
  assertExists(name: string): void {
    for (const part of partsOf(name)) if (!this.#locate(part)) throw this.#missing(part)
  }

  #plan(name: string): Plan {
    const [view = '', ...layouts] = partsOf(name)
    const hasFallback = layouts.length === 0 && this.#locate('layout') !== undefined
    return {
      view: this.#find(view),
      layouts: layouts.map(this.#find),
      fallback: hasFallback ? this.#find('layout') : undefined,
    }
  }

  #load(name: string): Template {
    const file = this.#locate(name)
    if (!file) throw this.#missing(name)
    const engine = this.#engines.get(extname(file))
    if (engine) {
      return (data, out) => {
        out.raw = engine(file, data)
      }
    }

    const source = decodeText(readFileSync(file))
    const known = this.#files.get(file)
    if (known?.source === source) return known.template
    const template = compile(source, file, relative(this.#settings.root, file), Object.keys(this.helpers))
    this.#files.set(file, { source, template })
    return template
  }

  #locate(name: string): string | undefined {
    const [alias = 'views', file] = splitAlias(name)
    return ['.eta', ...this.#engines.keys(), '']
      .map((extension) => findIn(this.#paths.folders(alias), file + extension))
      .find((found) => found && statSync(found).isFile())
  }

  #missing(name: string): Error {
    const [alias = 'views'] = splitAlias(name)
    const folders = this.#paths.folders(alias)
    const known = folders
      .filter((folder) => existsSync(folder))
      .flatMap((folder) => readdirSync(folder, { recursive: true, encoding: 'utf8' }))
      .filter((file) => extname(file))
      .map((file) => (alias === 'views' ? '' : `${alias}:`) + file.replace(/\.eta$/, ''))
    return unknownName('view', name, known, `Looked in ${folders.join(' and ')}.`)
  }
}

function partsOf(name: string): string[] {
  return name.trim().split(/\s+with\s+/)
}

function isVariableName(name: string): boolean {
  try {
    return /^[a-z$][\w$]*$/i.test(name) && Boolean(compileFunction(`'use strict'; let ${name}`))
  } catch {
    return false
  }
}
