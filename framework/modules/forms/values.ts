import * as z from 'zod'
import { kinds } from './field.ts'

/**
 * What fills a form's controls for a stored row, and is read again as that row.
 *
 *     c.render('events/form', { values: formValues(eventForm, event) })
 */
export function formValues<Shape extends z.ZodRawShape>(
  form: { shape: Shape },
  row: { readonly [Name in keyof NoInfer<Shape>]?: unknown },
): Record<keyof Shape, string> {
  const values = Object.entries(form.shape).map(([name, schema]) => {
    const value = row[name]
    return [name, value === null || value === undefined ? '' : showOf(schema)(value)]
  })
  return Object.fromEntries(values)
}

/** Looks through what a site has wrapped around a field, such as `.default()` or `.pipe()`. */
function showOf(schema: z.core.$ZodType): (value: unknown) => string {
  if (schema instanceof z.ZodTransform) return kinds.get(schema.def.transform)?.show ?? String
  if (schema instanceof z.ZodPipe) return [schema.in, schema.out].map(showOf).find((show) => show !== String) ?? String
  const { def } = schema._zod
  return 'innerType' in def && def.innerType instanceof z.ZodType ? showOf(def.innerType) : String
}
