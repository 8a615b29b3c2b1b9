// Compiled by `tsc`, never run: a mail's data is held to its view's, as in `render`.

import type { App } from '../../index.ts'
import type { Mail } from '../../modules/mail/index.ts'

declare module '../../index.ts' {
  interface Views {
    'types:booked': { data: { seats: number; subject: string } }
    'types:plain': { data: object }
  }
}

export async function sending(app: App, anyMail: Mail): Promise<void> {
  const { send } = app('mail')
  const heading = { to: 'ann@example.org', subject: 'Hi' }
  await send(anyMail)
  await send({ ...heading, view: 'types:booked', data: { seats: 2 }, locale: 'de' })
  await send({ ...heading, view: 'types:plain' })
  await send({ ...heading, view: 'types:undeclared', data: { anything: 1 } })
  // @ts-expect-error: the view needs data
  await send({ ...heading, view: 'types:booked' })
  // @ts-expect-error: seats is a number
  await send({ ...heading, view: 'types:booked', data: { seats: '2' } })
  // @ts-expect-error: the view has no use for a price
  await send({ ...heading, view: 'types:booked', data: { seats: 2, price: 1 } })
}
