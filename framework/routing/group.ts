import type { Handler } from '../http/handler.ts'
import { Incoming } from '../http/request/incoming.ts'
import { anchored, type Constraints, createMatcher, type Pattern, type Predicate } from './matcher.ts'
import { labelsOf, parsePattern } from './pattern.ts'
import type { Router } from './router.ts'

export interface RouteOptions {
  /** For `routeUrl` and `c.forward`. The name of a group or a resource goes in front, with a dot. */
  name?: string
  /** A note for the route table. */
  hint?: string
  /** What the whole value of a label must match. */
  where?: Constraints
  /** A text that the User-Agent must contain, or a RegExp that it must match. */
  agent?: string | RegExp
  when?: boolean | Predicate
}

/** A boolean or a predicate is short for `{ when }`. */
export type Options = RouteOptions | boolean | Predicate

/** The place where routes are being declared: the app itself, or a group with all that it inherits. */
export class Group {
  readonly #router: Router
  #prefix = ''
  #where: Constraints = {}
  #conditions: readonly Predicate[] = []
  #names: readonly string[] = []
  #hint: string | undefined

  constructor(router: Router) {
    this.#router = router
  }

  /** The labels of the prefix, in order. */
  get labels(): string[] {
    return labelsOf(parsePattern(this.#prefix))
  }

  /** Constrains a label in the routes that come later. */
  constrain(label: string, rule: RegExp): void {
    this.#where = { ...this.#where, [label]: anchored(rule) }
  }

  inner(prefix: string, given?: Options): Group {
    const { name, hint, where = {}, agent, when } = normalise(given)
    parsePattern(prefix)
    const group = new Group(this.#router)
    group.#prefix = (this.#prefix + prefix).replace(/\/+$/, '')
    group.#names = name === undefined ? this.#names : [...this.#names, name]
    group.#hint = hint ?? this.#hint
    group.#conditions = [...this.#conditions, ...agentCondition(agent), ...whenCondition(when)]
    group.#where = this.#where
    for (const [label, rule] of Object.entries(where)) group.constrain(label, rule)
    return group
  }

  add(method: string, pattern: Pattern, handler: Handler | readonly Handler[], given?: Options): void {
    const options = normalise(given)
    const group = this.inner('', options)
    const matchers = [pattern].flat().map((one) => createMatcher(this.#prefix, one, group.#where))
    const source = matchers.map((matcher) => matcher.source).join(' | ')
    const handlers = [handler].flat()
    if (handlers.length === 0 || handlers.some((one) => typeof one !== 'function')) {
      throw new TypeError(`The route ${method} ${source} needs a function as its handler, or a list of them.`)
    }
    const labels = matchers.every(({ isText }) => isText) && labelsOf(matchers.flatMap(({ variants }) => variants))
    const stray = Object.keys(options.where ?? {}).find((label) => labels && !labels.includes(label))
    if (stray) throw new Error(`The route ${method} ${source} has no label ":${stray}" for its "where" to constrain.`)

    const name = options.name === undefined ? undefined : group.#names.join('.')
    this.#router.add({ method, source, matchers, handlers, name, hint: group.#hint, conditions: group.#conditions })
  }
}

function normalise(options: Options | undefined): RouteOptions {
  return typeof options === 'object' ? options : { when: options }
}

function agentCondition(agent: string | RegExp | undefined): Predicate[] {
  if (agent === undefined) return []
  const fits = (sent: string) => (typeof agent === 'string' ? sent.includes(agent) : sent.search(agent) >= 0)
  return [(c) => fits(Incoming.varyOn(c, 'User-Agent') ?? '')]
}

function whenCondition(when: boolean | Predicate | undefined): Predicate[] {
  if (when === undefined || when === true) return []
  return [typeof when === 'function' ? when : () => false]
}

/** Reads `GET /x`, `PUT|PATCH /x`, or `/x` for any method. */
export function parseLine(line: string): { methods: string[]; pattern: string } {
  const [, verbs = 'ANY', pattern = ''] = /^(?:([a-z|]+)(?:\s+|$))?(.*)$/is.exec(line.trim()) ?? []
  const methods = verbs.toUpperCase().split('|')
  if (methods.every((method) => /^(GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS|ANY)$/.test(method)))
    return { methods, pattern }
  throw new SyntaxError(`"${line}" must be a method and a pattern, such as "GET /posts/:id".`)
}
