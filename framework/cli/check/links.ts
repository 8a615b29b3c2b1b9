import type { CallExpression } from 'typescript/ast'
import type { App } from '../../api.ts'
import { internalsOf } from '../../app.ts'
import { didYouMean, toError } from '../../core/errors.ts'
import { findIn } from '../../core/paths.ts'
import type { Context } from '../../http/context.ts'
import { isUnder } from '../../http/request/path.ts'
import { matchVariant } from '../../routing/match.ts'
import type { Matcher } from '../../routing/matcher.ts'
import { parsePattern, type Variant } from '../../routing/pattern.ts'
import { ANY, type Route } from '../../routing/route.ts'
import type { Finding } from './finding.ts'
import { membersOf, type Program } from './program.ts'
import type { Subject } from './subject.ts'

/** Stands for a value that is not known until the page is made. No route has it as text. */
const VALUE = '\ue000'

export function checkLinks({ app, program }: Subject): Finding[] {
  return program.calls('routeUrl').flatMap((call) =>
    program.texts(call.arguments[0]).flatMap((target) => {
      try {
        const pattern = target.replace(/(?<!\\)[?#].*/s, '')
        const isPath = pattern.startsWith('/')
        if (isPath) assertServed(app, pattern)
        // The compiler knows the labels of a path, wherever it looks.
        if (!isPath || program.viewOf(call)?.isDeclared === false) app.routeUrl(pattern, valuesIn(call, program))
        return []
      } catch (error) {
        return program.finding(call, toError(error).message)
      }
    }),
  )
}

/** Something for each label that the call gives a value. Where its type does not tell, that is every label. */
function valuesIn({ arguments: [, values] }: CallExpression, { checker }: Program): object {
  if (!values) return {}
  const types = membersOf(checker.getTypeAtLocation(values))
  const names = types.flatMap((type) => type.getProperties()).map(({ name }) => name)
  const isOpen = types.some((type) => type.getStringIndexType()) || (names.length === 0 && values.getText() !== '{}')
  if (!isOpen) return Object.fromEntries(names.map((name) => [name, VALUE]))
  return new Proxy({}, { get: () => VALUE, getOwnPropertyDescriptor: () => ({ configurable: true }) })
}

function assertServed(app: App, pattern: string): void {
  const { router, middleware, paths } = internalsOf(app)
  const isServed = (link: Variant) =>
    router.routes.some((route) => route.matchers.some((matcher) => leadsTo(link, matcher, route))) ||
    middleware.mounts.some((prefix) => isUnder(prefix, pathOf(link))) ||
    findIn(
      paths.folders('public'),
      pathOf(link)
        .replace(/[^/]*\ue000.*/, '')
        .replace(/^\/$/, VALUE),
    )
  if (parsePattern(pattern).some(isServed)) return
  const known = router.routes.flatMap(({ matchers }) => matchers.map(({ source }) => source))
  throw new Error(`No route has the path "${pattern}".${didYouMean(pattern, known)}`)
}

/** A label in a link may stand for anything, so either of the two may be the more general. */
function leadsTo(link: Variant, matcher: Matcher, route: Route): boolean {
  const path = pathOf(link)
  const [start = '', ...values] = path.split(VALUE)
  const isAsGeneral = matcher.variants.some((variant) => matchVariant(link, pathOf(variant)))
  if (matcher.isText && isAsGeneral) return true
  if (isGuard(matcher, route)) return false
  if (values.length > 0 && matcher.isText) return matcher.variants.some((variant) => matchVariant(variant, path))
  // Nothing tells what a predicate takes, or which values a RegExp does.
  if (matcher.source.endsWith('>')) return matcher.variants.some((variant) => matchVariant(variant, path))
  if (values.length > 0 && matcher.source.replaceAll('\\', '').includes(start)) return true
  return matcher.match(path.replaceAll(VALUE, '1'), {} as Context) !== undefined
}

/** A route for any method and all under a path would take every misspelt link there, and answers none. */
function isGuard({ source }: Matcher, { method }: Route): boolean {
  return method === ANY && /[*>]\)*$/.test(source)
}

function pathOf(variant: Variant): string {
  return variant.map((token) => (token.kind === 'text' ? token.text : 'empty' in token ? '' : VALUE)).join('')
}
