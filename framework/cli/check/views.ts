// The names in and of views. Their data is the compiler's to check.

import {
  isCallExpression,
  isExpressionStatement,
  isInterfaceDeclaration,
  isModuleBlock,
  isObjectLiteralExpression,
  isPropertyAssignment,
  isPropertySignatureDeclaration,
  type Node,
} from 'typescript/ast'
import { internalsOf } from '../../app.ts'
import { toError, unknownName } from '../../core/errors.ts'
import type { Finding } from './finding.ts'
import type { Program } from './program.ts'
import type { Subject } from './subject.ts'

export function checkSyntax({ views }: Subject): Finding[] {
  return views.flatMap((view) => view.syntaxError ?? [])
}

/** A module's function that takes `{ view }`, as mail does, is checked like `render`. */
export function checkViewNames({ app, program }: Subject): Finding[] {
  const names = [
    ...program.calls('render', 'include', 'layout').map((call) => call.arguments[0]),
    ...program.calls('render').map((call) => optionOf(call.arguments[2], 'layout')),
    ...program.nodes.filter(isCallExpression).flatMap((call) => {
      const view = optionOf(call.arguments[0], 'view')
      return view && program.isKits(call) ? view : []
    }),
  ]
  return refused(program, names, (name) => internalsOf(app).views.assertExists(name))
}

export function checkAssets({ app, program }: Subject): Finding[] {
  const names = (callee: string) => program.calls(callee).map((call) => call.arguments[0])
  return [...refused(program, names('asset'), app.asset), ...refused(program, names('pathToUrl'), app.pathToUrl)]
}

/** A block that is printed and never set is only empty. One that is set and never printed is lost. */
export function checkBlocks({ views, program }: Subject): Finding[] {
  const calls = program.calls('block')
  const used = calls.filter((call) => !isExpressionStatement(call.parent))
  const names = used.map((call) => program.texts(call.arguments[0]))
  // Any block may be the one that is printed by a computed name, or by a view that cannot be read.
  if (names.some((texts) => texts.length === 0) || views.some((view) => view.syntaxError)) return []
  const known = names.flat()
  const given = calls.filter((call) => program.viewOf(call)?.isDeclared).map((call) => call.arguments[0])
  return refused(program, given, (name) => {
    if (!known.includes(name)) throw unknownName('block that a view prints', name, known)
  })
}

/** A view trusts `SharedData`, so something must share each of its variables. */
export function checkShared({ app, program }: Subject): Finding[] {
  const names = program.calls('share').map((call) => program.texts(call.arguments[0]))
  if (names.some((texts) => texts.length === 0)) return []
  const shared = [...names.flat(), ...Object.keys(internalsOf(app).views.shared)]
  return program.nodes
    .filter(isInterfaceDeclaration)
    .filter(({ name, parent }) => name.text === 'SharedData' && isModuleBlock(parent))
    .flatMap(({ members }) => members.filter(isPropertySignatureDeclaration))
    .filter(({ name }) => !shared.includes(name.getText().replace(/['"]/g, '')))
    .map(({ name }) => program.finding(name, `No call of share() gives ${name.getText()} to the views.`))
}

/** Tries each text that the nodes can be. What `attempt` throws is a finding. */
function refused(program: Program, nodes: (Node | undefined)[], attempt: (text: string) => unknown): Finding[] {
  return nodes
    .filter((node) => node !== undefined)
    .flatMap((node) =>
      program.texts(node).flatMap((text) => {
        try {
          attempt(text)
          return []
        } catch (error) {
          return program.finding(node, toError(error).message)
        }
      }),
    )
}

function optionOf(options: Node | undefined, name: string): Node | undefined {
  if (!options || !isObjectLiteralExpression(options)) return undefined
  return options.properties.filter(isPropertyAssignment).find((option) => option.name.getText() === name)?.initializer
}
