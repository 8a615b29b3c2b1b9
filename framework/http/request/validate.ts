import type { StandardSchemaV1 } from '@standard-schema/spec'

/** The clean data, or the first message for each field by its `/` path. A message about the whole has the key `''`. */
export type Validated<Schema extends StandardSchemaV1> =
  | { data: StandardSchemaV1.InferOutput<Schema>; errors?: undefined }
  | { data?: undefined; errors: Record<string, string> }

export async function validate<Schema extends StandardSchemaV1>(
  schema: Schema,
  input: unknown,
): Promise<Validated<Schema>> {
  const result = await schema['~standard'].validate(input)
  if (!result.issues) return { data: result.value }

  const errors: Record<string, string> = {}
  for (const { path = [], message } of result.issues) {
    const field = path.map((step) => String(typeof step === 'object' ? step.key : step)).join('/')
    if (!Object.hasOwn(errors, field)) errors[field] = message
  }
  return { errors }
}
