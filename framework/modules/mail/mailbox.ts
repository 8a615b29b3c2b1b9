// The outbox as a page, for development only: whoever can open it can use every link in every mail.

import { type App, type Context, HttpError } from '../../index.ts'
import { listed } from './addresses.ts'
import { headingOf } from './commands.ts'
import type { Outbox } from './outbox.ts'

export const MAILBOX = '/_zest/mail'

/** The mail's frame inherits this. Mail is styled inline, which a site's own policy may forbid. */
const POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src * data:; frame-ancestors 'none'"

export function addMailbox(app: App, outbox: Outbox): void {
  async function open(c: Context, id: string | undefined) {
    const mails = (await outbox.list()).reverse()
    const mail = mails.find((mail) => id === undefined || String(mail.id) === id)
    if (id !== undefined && !mail) throw new HttpError(404, 'That mail is not in the outbox.')
    c.header('cache-control', 'no-store').header('content-security-policy', POLICY)
    return { mails, mail }
  }

  async function page(c: Context, id?: string) {
    const data = { ...(await open(c, id)), home: app.baseUrl(MAILBOX), listed, headingOf }
    return c.render('zest-mail:mailbox', data, { layout: false })
  }

  app.get(MAILBOX, (c) => page(c), { hint: 'The mail that was kept' })
  app.get(`${MAILBOX}/:id`, (c) => page(c, c.params.id))
  app.get(`${MAILBOX}/:id/:index`, async (c) => {
    const file = (await open(c, c.params.id)).mail?.attachments[Number(c.params.index)]
    if (!file) throw new HttpError(404, 'That mail has no such attachment.')
    const name = encodeURIComponent(file.filename).replaceAll("'", '%27')
    return new Response(new Uint8Array(file.content), {
      headers: {
        'content-type': 'application/octet-stream',
        'content-disposition': `attachment; filename*=UTF-8''${name}`,
      },
    })
  })
}
