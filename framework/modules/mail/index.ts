// '#framework/mail': mail that goes out through a job, or is kept for you to read while there is no SMTP server.
//
//     jobs(app)
//     mail(app, { from: 'Club <hello@example.org>' })
//     await app('mail').send({ to: user.email, subject: 'You are booked', view: 'mail/booked', data: { booking } })

import { join } from 'node:path'
import type { App, Helpers } from '../../index.ts'
import { listed, mailbox } from './addresses.ts'
import type { Address, Mailer, Message } from './api.ts'
import { addCommands } from './commands.ts'
import { compose } from './compose.ts'
import { addMailbox, MAILBOX } from './mailbox.ts'
import { Outbox } from './outbox.ts'
import { seal, unseal } from './seal.ts'
import { transmit } from './smtp.ts'
import { parseSmtpUrl } from './smtp-url.ts'

export { isAddress } from './addresses.ts'
export type { KeptMail, Mail } from './api.ts'

declare module '../../index.ts' {
  interface Helpers {
    mail: Mailer
  }
}

interface Options {
  /** The site's own address, unless MAIL_FROM gives another. */
  from?: Address
}

/** A job's data, before it is sealed. */
interface Delivery {
  message: Message
  /** Its id in the outbox, if it is there already. */
  kept?: number | undefined
  /** The recipients who are left, once others have it. */
  only?: string[]
}

const JOB = 'mail:send'
/** The waits add up to about a day. */
const RETRIES = { queue: 'mail', attempts: 31, backoff: 30 }

export function mail(app: App, options: Options = {}): void {
  const { settings, log } = app
  const queue = jobsOf(app)
  const url = settings.env === 'test' ? '' : app.env('SMTP_URL', '').trim()
  const server = url ? parseSmtpUrl(url, settings.root) : undefined
  const from = app.env('MAIL_FROM', '').trim() || options.from
  if (server && !from) throw new Error("Sending mail needs a sender. Set MAIL_FROM, such as 'Club <club@example.org>'.")
  const sender = mailbox(from || 'site@localhost', from === options.from ? `The mail's "from"` : 'MAIL_FROM')
  const outbox = new Outbox(app)

  const enqueue = (delivery: Delivery, delay = 0) => queue.add(JOB, seal(delivery, settings.secrets), { delay })

  async function deliver(sealed: unknown, { signal }: { signal: AbortSignal }): Promise<void> {
    const delivery = unseal<Delivery>(String(sealed), settings.secrets)
    if (!delivery) throw new Error('This mail was queued under another secret. Add that one to APP_SECRET to send it.')
    const { message, kept, only } = delivery
    if (!server) return announce(kept ?? (await outbox.keep(message)))
    // Those who are left get jobs of their own, to wait or to fail in, so that no retry reaches the others again.
    const { deferred, refused } = await transmit(server, message, only, signal)
    if (deferred.length > 0) await enqueue({ message, only: deferred }, RETRIES.backoff)
    if (refused.length > 0) await enqueue({ message, only: refused })
  }

  async function announce(id: number): Promise<void> {
    await outbox.trim()
    const notice = 'A mail was kept and not sent, since SMTP_URL is not set. Read it'
    if (settings.env === 'development') log.info(`${notice} at ${app.siteUrl(`${MAILBOX}/${id}`)}`)
    else log.warn(`${notice} with: npx zest mail:show ${id}`)
  }

  queue.define(JOB, deliver, RETRIES)
  app.helper('mail', () => ({
    async send(mail) {
      const message = await compose(app, mail, sender)
      // Kept here and not by the job, so that a test or a command sees it with no worker running.
      const kept = server ? undefined : await outbox.keep(message)
      await enqueue({ message, kept })
      app.retrieve('zest:history', undefined)?.mail({
        to: listed([...message.to, ...message.cc, ...message.bcc]),
        subject: message.subject,
        text: message.text,
        path: kept === undefined ? undefined : `${MAILBOX}/${kept}`,
      })
    },
    outbox: () => outbox.list(),
  }))
  app.path('zest-mail', join(import.meta.dirname, 'views'))
  addCommands(app, outbox)
  if (settings.env === 'development') addMailbox(app, outbox)
}

function jobsOf(app: App): Helpers['jobs'] {
  try {
    return app('jobs')
  } catch (cause) {
    throw new Error("Mail goes out through a job. Call jobs(app), from '#framework/jobs', before mail(app).", { cause })
  }
}
