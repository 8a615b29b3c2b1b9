import { isBinaryExpression } from 'typescript/ast'
import { type Checker, type Type, TypeFlags } from 'typescript/sync'
import type { Finding } from './finding.ts'
import { membersOf } from './program.ts'
import type { Subject } from './subject.ts'

/** Finds what would print as "[object Object]", or the like. */
export function checkPrinting({ program }: Subject): Finding[] {
  const { checker } = program
  const printed = [
    ...program.nodes
      .filter(isBinaryExpression)
      .filter(({ left }) => /^__out\.(text|raw)$/.test(left.getText()))
      .map(({ right }) => right),
    ...program.calls('output').flatMap((call) => call.arguments[0] ?? []),
  ].filter((node) => program.viewOf(node)?.isDeclared)
  const types = checker.getTypeAtLocation(printed)

  return printed.flatMap((node, i) => {
    const type = types[i]
    const problem = type && membersOf(type).flatMap((member) => problemWith(member, checker) ?? [])[0]
    return problem ? program.finding(node, `This prints ${problem} Its type is ${checker.typeToString(type)}.`) : []
  })
}

function problemWith(type: Type, checker: Checker): string | undefined {
  const parts = type.isIntersectionType() ? type.getTypes() : [type]
  if (!parts.every(({ flags }) => flags & (TypeFlags.Object | TypeFlags.NonPrimitive))) return undefined
  // This is all that is known of an `unknown` that is not null.
  if (checker.typeToString(type) === '{}') return undefined
  const has = (name: string) => type.getProperties().some((property) => property.name === name)
  if (has('then')) return 'a promise. Await it before you render.'
  if (type.getCallSignatures().length > 0) return 'a function. Call it.'
  if (checker.isArrayLikeType(type)) return 'a list. Loop over it, or join it.'
  // A Date or a URL has a text of its own. So has an Error, whose type does not say so.
  return has('toString') || has('stack') ? undefined : 'an object. Print one of its fields, or use json().'
}
