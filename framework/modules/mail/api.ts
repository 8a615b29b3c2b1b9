// What `app('mail')` offers.

import type { SharedData, ViewData } from '../../index.ts'

export interface Mailbox {
  name: string
  address: string
}

/** One mailbox: `'ann@example.org'`, `'Ann <ann@example.org>'` or `{ name, address }`. */
export type Address = string | { name?: string | null; address: string }

export interface Attachment {
  filename: string
  /** The file itself. A text is never taken for a path or a URL. */
  content: string | Uint8Array
  /** The default follows the filename. */
  contentType?: string
}

interface Heading {
  to: Address | readonly Address[]
  /** A function is called in the mail's locale. */
  subject: string | (() => string)
  /** The language that it is written in. The default is that of the running code, and `null` is the site's first. */
  locale?: string | null
  /** In place of the site's own address. */
  from?: Address
  cc?: Address | readonly Address[]
  bcc?: Address | readonly Address[]
  replyTo?: Address | readonly Address[]
  attachments?: readonly Attachment[]
}

/** As with `render`, data may be left out only where the view needs none. */
type Given<Data> = Record<never, never> extends Data ? { data?: Data } : { data: Data }

type DataOf<View> = ViewData<View, SharedData & { subject: string; locale: string | undefined }>

/** Beside a view or HTML, `text` replaces the plain-text part that would be made from it. */
type Body<View> =
  | ({ view: View; html?: undefined; text?: string } & Given<NoInfer<DataOf<View>>>)
  | { html: string; view?: undefined; text?: string }
  | { text: string; view?: undefined; html?: undefined }

export type Mail<View extends string = string> = Heading & Body<View>

/** A mail that has been checked and rendered. It is stored in this shape, so a field may be added but never changed. */
export interface Message {
  messageId: string
  date: Date
  from: Mailbox
  to: Mailbox[]
  cc: Mailbox[]
  bcc: Mailbox[]
  replyTo: Mailbox[]
  subject: string
  text: string
  html: string | undefined
  attachments: { filename: string; content: Buffer; contentType: string | undefined }[]
}

/** A mail in the outbox. */
export interface KeptMail extends Message {
  id: number
  /** The web addresses that it links to, in order, each once. */
  links: string[]
}

export interface Mailer {
  /** Renders the mail now, and queues it in the caller's transaction, so it goes out only if that commits. */
  send<View extends string>(mail: Mail<View>): Promise<void>
  /** The mail that was kept in place of being sent, oldest first. It is there as soon as `send` has committed. */
  outbox(): Promise<KeptMail[]>
}
