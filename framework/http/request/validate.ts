import type { StandardSchemaV1 } from '@standard-schema/spec'
import { isTree } from '../../core/tree.ts'
import { formGroups, jsonSizes, MANY } from './fields.ts'
import { type CheckResult, check } from './issues.ts'
import { checkForm } from './lists.ts'

/** A JSON body with this many values is checked in pieces first. */
const HUGE = 20_000

/** The clean data, or the first message for each field by its `/` path. A message about the whole has the key `''`. */
export type Validated<Schema extends StandardSchemaV1> =
  | { data: StandardSchemaV1.InferOutput<Schema>; errors?: undefined }
  | { data?: undefined; errors: Record<string, string> }

export async function validate<Schema extends StandardSchemaV1>(
  schema: Schema,
  input: unknown,
): Promise<Validated<Schema>> {
  const { value, issues } = await checkInput(schema, input)
  if (!issues) return { data: value }

  const errors = new Map<string, string>()
  for (const { path, message } of issues) {
    const field = path.join('/')
    if (!errors.has(field)) errors.set(field, message)
    if (errors.size === MANY) break
  }
  return { errors: Object.fromEntries(errors) }
}

async function checkInput(schema: StandardSchemaV1, input: unknown): Promise<CheckResult> {
  if (!isTree(input)) return check(schema, input)
  if (formGroups.has(input)) return checkForm(schema, input)
  if ((jsonSizes.get(input) ?? 0) < HUGE) return check(schema, input)
  const { checkInPieces } = await import('./pieces.ts')
  return (await checkInPieces(schema, input)) ?? check(schema, input)
}
