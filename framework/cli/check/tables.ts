// Holds the tables that a site declares to those that its migrations make.

import { existsSync } from 'node:fs'
import { isVariableDeclaration } from 'typescript/ast'
import { type Checker, type Symbol as Member, SymbolFlags, type Type, TypeFlags } from 'typescript/sync'
import { unknownName } from '../../core/errors.ts'
import type { Finding } from './finding.ts'
import { membersOf, type Program } from './program.ts'
import type { Column } from './schema.ts'
import type { Subject } from './subject.ts'
import { staleLine, TABLE_TYPES, TYPE_OF, typeOf } from './table-types.ts'
import { GENERATED, KIT_NAME } from './view-types.ts'

/** A file that gives the declared tables a name to be found by. */
export const TABLES_PROBE: Record<string, string> = {
  [`${GENERATED}/tables.ts`]: `import type { Sources } from '${KIT_NAME}'
    export declare const __tables: Sources extends { default: infer Tables } ? Tables : unknown`,
}

export function checkTables({ schema: { tables, failure }, program }: Subject): Finding[] {
  if (failure) return [failure]
  const line = existsSync(TABLE_TYPES) && staleLine(tables)
  const message = 'These types are not what the migrations make. Write them again with: npx zest db:types'
  const stale = line ? [{ file: TABLE_TYPES, line, message }] : []
  // Without migrations, the tables come from elsewhere.
  if (tables.size === 0) return stale

  const probe = program.nodes.filter(isVariableDeclaration).find(({ name }) => name.getText() === '__tables')
  const declared = probe ? program.checker.getTypeAtLocation(probe.name).getProperties() : []
  const wrong = declared
    .filter(({ name }) => !name.startsWith('zest_'))
    .flatMap((table) => {
      const columns = tables.get(table.name)
      const unknown = () => unknownName('table that the migrations make', table.name, tables.keys()).message
      return columns ? compare(table, columns, program) : at(program, [table], unknown())
    })
  return [...stale, ...wrong]
}

function compare(table: Member, columns: Column[], program: Program): Finding[] {
  const fields = program.checker.getTypeOfSymbol(table).getProperties()
  const names = columns.map(({ name }) => name)
  const lacking = columns
    .filter(({ name }) => !fields.some((field) => field.name === name))
    .flatMap((column) => at(program, [table], `The type of "${table.name}" lacks ${column.name}: ${typeOf(column)}`))
  const wrong = fields.flatMap((field) => {
    const column = columns.find(({ name }) => name === field.name)
    if (column && fits(field, column, program.checker)) return []
    const message = column
      ? `The migrations make ${table.name}.${column.name} as: ${typeOf(column)}`
      : unknownName(`column of "${table.name}"`, field.name, names).message
    return at(program, [field, table], message)
  })
  return [...lacking, ...wrong]
}

/** A narrower type fits, such as a union of texts. So does asking for a value that has a default. */
function fits(field: Member, column: Column, checker: Checker): boolean {
  const side = (name: string) =>
    membersOf(checker.getTypeOfSymbol(field)).flatMap((type) => {
      const inner = type.isObjectType() && checker.getTypeOfPropertyOfType(type, name)
      return inner ? membersOf(inner) : type
    })
  const has = (types: Type[], flags: TypeFlags) => types.some((type) => type.flags & flags)
  const [read, written] = [side('__select__'), side('__insert__')]
  if (has(read, TypeFlags.AnyOrUnknown)) return true

  const expected = TYPE_OF[column.kind]
  const values = read.filter(({ flags }) => !(flags & (TypeFlags.Null | TypeFlags.Undefined)))
  const isOptional = has(written, TypeFlags.Undefined) || Boolean(field.flags & SymbolFlags.Optional)
  return (
    (expected === 'unknown' || values.every((type) => nameOf(type) === expected)) &&
    has(read, TypeFlags.Null) === column.isNullable &&
    (!isOptional || column.isNullable || column.generated !== undefined)
  )
}

/** As TYPE_OF would call it. */
function nameOf(type: Type): string | undefined {
  if (type.isIntersectionType()) return type.getTypes().map(nameOf)[0]
  if (type.flags & TypeFlags.StringLike) return 'string'
  if (type.flags & (TypeFlags.NumberLike | TypeFlags.BigIntLike)) return 'number'
  if (type.flags & TypeFlags.BooleanLike) return 'boolean'
  return type.getSymbol()?.name.replace('Uint8Array', 'Buffer')
}

/** At the first of these that is written out somewhere. */
function at(program: Program, members: Member[], message: string): Finding[] {
  const node = members.flatMap(({ declarations }) => declarations)[0]?.resolve()
  return [node ? program.finding(node, message) : { file: 'migrations', line: 1, message }]
}
