// Every kind of pattern, behind one interface.

import type { Context, Match } from '../http/context.ts'
import { plainValue } from '../http/request/path.ts'
import { matchVariant } from './match.ts'
import { parsePattern, type Variant } from './pattern.ts'

export type Predicate = (c: Context) => boolean
type SinglePattern = string | RegExp | Predicate
export type Pattern = SinglePattern | readonly SinglePattern[]
export type Constraints = Readonly<Record<string, RegExp>>

export interface Matcher {
  /** As the route table shows it. */
  readonly source: string
  /** The shapes of path that can match. For a RegExp or a predicate, that is all under the group's prefix. */
  readonly variants: readonly Variant[]
  /** Whether `routeUrl` can make a path from it. */
  readonly isText: boolean
  match(path: string, c: Context): Match | undefined
}

export function createMatcher(prefix: string, pattern: SinglePattern, where: Constraints): Matcher {
  if (typeof pattern === 'string') {
    if (prefix && !/^($|[/*(.])/.test(pattern)) parsePattern(pattern)
    return textMatcher(prefix + (prefix && pattern.startsWith('*') ? '/' : '') + pattern, where)
  }
  if (!(pattern instanceof RegExp) && typeof pattern !== 'function') {
    throw new TypeError(`A route pattern is a string, a RegExp, a predicate or a list of them, not ${pattern}.`)
  }

  const scope = textMatcher(`${prefix}/*`, where)
  const regExp = pattern instanceof RegExp ? anchored(pattern) : undefined
  return {
    source: prefix + (regExp ? String(pattern) : `<${(pattern as Predicate).name || 'predicate'}>`),
    variants: scope.variants,
    isText: false,
    match(path, c) {
      const outer = scope.match(path)
      if (!outer) return undefined
      const match = { ...outer, splat: outer.splat.slice(0, -1) }
      if (!regExp) return holds(pattern as Predicate, c) ? match : undefined
      const rest = `/${outer.splat.at(-1)}`
      return withGroups(match, regExp.exec(rest) ?? regExp.exec(rest === '/' ? '' : `${rest}/`), where)
    },
  }
}

/** Whether a path matches a pattern, for things that are not routes. */
export function pathTest(pattern: string): (path: string) => boolean {
  const { match } = textMatcher(pattern, {})
  return (path) => match(path) !== undefined
}

/** A promise is truthy, so an async condition would let every request in. */
export function holds(condition: Predicate, c: Context): boolean {
  const result: unknown = condition(c)
  if (result instanceof Promise) throw new TypeError('A route condition cannot be async. Use a handler as a guard.')
  return Boolean(result)
}

/** Matches a whole text, with no memory between calls. A dot matches a line break, or one could slip past a guard. */
export function anchored({ source, flags }: RegExp): RegExp {
  return new RegExp(`^(?:${source})$`, `${flags.replace(/[gyms]/g, '')}s`)
}

function textMatcher(source: string, where: Constraints): Matcher & { match(path: string): Match | undefined } {
  const variants = parsePattern(source)
  const constraints = Object.entries(where)
  return {
    source: source || '/',
    variants,
    isText: true,
    match(path: string) {
      for (const variant of variants) {
        const match = matchVariant(variant, path)
        if (match && satisfies(match, constraints)) return match
      }
      return undefined
    },
  }
}

function withGroups(match: Match, found: RegExpExecArray | null, where: Constraints): Match | undefined {
  if (!found) return undefined
  for (const [name, value] of Object.entries(found.groups ?? {})) match.params[name] = value && plainValue(value)
  match.captures = found.slice(1).map((value) => value && plainValue(value))
  return satisfies(match, Object.entries(where)) ? match : undefined
}

function satisfies({ params }: Match, constraints: [string, RegExp][]): boolean {
  return constraints.every(([label, rule]) => typeof params[label] !== 'string' || rule.test(params[label]))
}
