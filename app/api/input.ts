import type * as z from 'zod'
import type { Context } from '#framework'

/** Checks the object that the body holds under `name`, as in `{ "user": { … } }`, and ends with 422 if it is wrong. */
export function readBody<Schema extends z.ZodType>(c: Context, name: string, schema: Schema): z.output<Schema> {
  const input = c.body[name]
  if (typeof input === 'object' && input !== null && !Array.isArray(input)) return read(c, schema, input)
  return refuse(c, [`The body must be JSON of the form {"${name}": {…}}, sent as application/json.`])
}

export function read<Schema extends z.ZodType>(c: Context, schema: Schema, input: unknown): z.output<Schema> {
  const { data, error } = schema.safeParse(input)
  return error
    ? refuse(
        c,
        error.issues.map((issue) => issue.message),
      )
    : data
}

export function refuse(c: Context, messages: string[]): never {
  return c.stop(422, { errors: { body: messages } })
}
