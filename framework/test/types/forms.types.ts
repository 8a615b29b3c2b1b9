import * as z from 'zod'
import type { Context, Source } from '#framework'
import { boolean, choice, datetime, formValues, image, integer, line, money, paginate } from '#framework/forms'

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false

declare const c: Context
declare const maybe: boolean

const form = z.object({
  title: line('Title').regex(/\S/),
  note: line('Note', { optional: true }),
  seats: integer('Seats', { min: 1 }).refine((seats) => seats % 2 === 0),
  price: money('Price', { optional: true }),
  fee: money('Fee', { optional: maybe }),
  start: datetime('Start'),
  kind: choice('Kind', ['talk', 'trip']),
  room: choice('Room', [1, 2], { optional: true }),
  poster: image('Poster', { optional: true }),
  paid: boolean('Paid'),
})

interface Data {
  title: string
  note: string | null
  seats: number
  price: number | null
  fee: number | null
  start: Date
  kind: 'talk' | 'trip'
  room: 1 | 2 | null
  poster: File | null
  paid: boolean
}
true satisfies Same<z.output<typeof form>, Data>
;(await c.validate(form)).data satisfies Data | undefined

declare const db: Source<{ events: { id: number; title: string } }>
const table = 'events'
const page = await paginate(c, db.count({ table }), (range) => db.find({ table, order: 'id', ...range }))
page.rows satisfies { id: number; title: string }[]
for (const row of page.rows) formValues(form, row).price satisfies string
// @ts-expect-error the form has no such field
formValues(form, {}).cost
// @ts-expect-error there is no such rule
money('Price', { optinal: true })
