// '#framework/forms': Zod schemas for fields as people fill them in, with messages in the visitor's language.
//
//     const eventForm = z.object({ title: line('Title'), price: money('Price', { optional: true }) })
//     const { data, errors } = await c.validate(eventForm)

export { email, url } from './addresses.ts'
export { boolean, choice, reference } from './choices.ts'
export { float, integer, money } from './numbers.ts'
export { rowOptions } from './options.ts'
export { type Page, paginate } from './pages.ts'
export { line, lines } from './text.ts'
export { date, datetime } from './times.ts'
export { file, image } from './uploads.ts'
export { formValues } from './values.ts'
