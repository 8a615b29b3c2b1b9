import { randomUUID } from 'node:crypto'
import { domainToASCII } from 'node:url'
import { type App, unknownName } from '../../index.ts'
import { mailbox, mailboxes, oneLine } from './addresses.ts'
import type { Attachment, Mail, Mailbox, Message } from './api.ts'
import { textOf } from './text.ts'

const FIELDS = [
  'to',
  'subject',
  'view',
  'data',
  'html',
  'text',
  'from',
  'cc',
  'bcc',
  'replyTo',
  'attachments',
  'locale',
]
const CONTENT_TYPE = /^[\w.+-]+\/[\w.+-]+(;[ -~]*)?$/

/** Checks and renders a mail, so that a mistake is thrown at the code that made it, and not later in a job. */
export function compose(app: App, mail: Mail, sender: Mailbox): Promise<Message> {
  const i18n = app.retrieve('zest:i18n', undefined)
  const locale = mail.locale === undefined ? i18n?.locale : mail.locale
  // Detached, since a request's Host header is the visitor's to forge, and what it shares is that visitor's own.
  return app.detach(() =>
    i18n ? i18n.within(locale, () => write(app, mail, sender, i18n.locale)) : write(app, mail, sender),
  )
}

async function write(app: App, mail: Mail, sender: Mailbox, locale?: string): Promise<Message> {
  const stray = Object.keys(mail).find((name) => !FIELDS.includes(name))
  if (stray) throw unknownName('field of a mail', stray, FIELDS)
  const subject = typeof mail.subject === 'function' ? mail.subject() : mail.subject
  if (typeof subject !== 'string') throw new TypeError('A mail needs a "subject".')
  const from = mail.from === undefined ? sender : mailbox(mail.from, `A mail's "from"`)
  const heading = {
    // Made once, so that a mailbox which gets a retried mail twice can tell that it is the same.
    messageId: `<${randomUUID()}@${domainToASCII(from.address.replace(/.*@/, ''))}>`,
    date: new Date(),
    from,
    to: mailboxes(mail.to, 'to'),
    cc: mailboxes(mail.cc, 'cc'),
    bcc: mailboxes(mail.bcc, 'bcc'),
    replyTo: mailboxes(mail.replyTo, 'replyTo'),
    subject: oneLine(subject),
    attachments: (mail.attachments ?? []).map(attachment),
  }
  if (heading.to.length + heading.cc.length + heading.bcc.length === 0) {
    throw new TypeError('A mail needs an address in "to".')
  }

  // Nodemailer would take an object here for a file or a URL to fetch.
  const odd = (['view', 'html', 'text'] as const).find((name) => typeof (mail[name] ?? '') !== 'string')
  if (odd) throw new TypeError(`A mail's "${odd}" must be a string.`)
  if (mail.view && mail.html) throw new TypeError('Give a mail a "view" or "html", not both.')
  const html = mail.view ? render(app, mail.view, { subject: heading.subject, locale, ...mail.data }) : mail.html
  const text = mail.text ?? (html && (await textOf(html)))
  if (typeof text !== 'string') throw new TypeError('A mail needs a "view", "html" or "text".')
  return { ...heading, html, text }
}

function render(app: App, view: string, data: object): string {
  const layout = app.path('views:mail/layout.eta') ? 'mail/layout' : 'zest-mail:layout'
  return app.render(view, data, { layout })
}

function attachment({ filename, content, contentType }: Attachment): Message['attachments'][number] {
  if (typeof filename !== 'string' || !(typeof content === 'string' || content instanceof Uint8Array)) {
    throw new TypeError('An attachment needs a "filename", and bytes or text as its "content". Read a file first.')
  }
  if (contentType && !CONTENT_TYPE.test(contentType)) {
    throw new TypeError(`An attachment's "contentType" must be like image/png, not ${JSON.stringify(contentType)}.`)
  }
  return { filename: oneLine(filename), content: Buffer.from(content), contentType: contentType || undefined }
}
