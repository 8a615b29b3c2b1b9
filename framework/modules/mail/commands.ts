import type { App } from '../../index.ts'
import { listed } from './addresses.ts'
import type { KeptMail } from './api.ts'
import type { Outbox } from './outbox.ts'

const EMPTY = 'The outbox is empty. Mail is kept there only while SMTP_URL is not set.'

export function addCommands(app: App, outbox: Outbox): void {
  app.command('mail:list', 'List the mail that was kept and not sent', async () => {
    print((await outbox.list()).map(line).join('\n') || EMPTY)
  })

  app.command('mail:show', 'Print a kept mail: the newest, or one by its id; --html for its HTML', async (words) => {
    const [id, ...rest] = words.filter((word) => word !== '--html')
    if (rest.length > 0 || (id && !/^\d+$/.test(id))) {
      console.error('Usage: npx zest mail:show [id] [--html]')
      return 2
    }
    const mail = (await outbox.list()).findLast((mail) => !id || mail.id === Number(id))
    if (!mail) {
      console.error(id ? `No kept mail has the id ${id}. See npx zest mail:list.` : EMPTY)
      return 1
    }
    const heading = headingOf(mail).map(([name, value]) => `${name}: ${value}\n`)
    print(words.includes('--html') ? (mail.html ?? mail.text) : `${heading.join('')}\n${mail.text}`)
    return 0
  })
}

/** The lines above a mail that have something to say. */
export function headingOf(mail: KeptMail): [name: string, value: string][] {
  return Object.entries({
    From: listed([mail.from]),
    To: listed(mail.to),
    Cc: listed(mail.cc),
    Bcc: listed(mail.bcc),
    'Reply-To': listed(mail.replyTo),
    Date: mail.date.toUTCString(),
    Subject: mail.subject,
    Attached: mail.attachments.map(({ filename, content }) => `${filename} (${content.length} bytes)`).join(', '),
  }).filter(([, value]) => value)
}

function line({ id, date, to, cc, bcc, subject }: KeptMail): string {
  return [String(id).padStart(6), date.toISOString(), listed([...to, ...cc, ...bcc]), subject].join('  ')
}

/** A mail may quote a visitor, whose text must not drive the terminal. */
function print(text: string): void {
  console.log(text.replace(/[^\P{Cc}\n\t]/gu, ''))
}
