import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { domainToASCII } from 'node:url'
import { type App, createApp, type Settings } from '../../../index.ts'
import type { KeptMail } from '../../mail/index.ts'

const WAIT_SECONDS = 15

/** Reads a running site's outbox from the test's own process, which is far quicker than a command. */
export class Inbox {
  /** When the running test began. Mail from before then is given only to a test that names its recipient. */
  static since = 0
  /** The same by id, since a mail's date says nothing once a test has set the clock. */
  static afterId = 0
  readonly #settings: Settings
  readonly #given = new Set<number>()
  #reader: Promise<App> | undefined

  constructor(settings: Settings) {
    this.#settings = settings
  }

  async next(to?: string, subject: string | RegExp = ''): Promise<KeptMail> {
    this.#reader ??= this.#open()
    const app = await this.#reader
    const isWanted = (mail: KeptMail) =>
      !this.#given.has(mail.id) &&
      (to === undefined
        ? mail.id > Inbox.afterId && mail.date.getTime() >= Inbox.since
        : recipientsOf(mail).includes(canonical(to))) &&
      (typeof subject === 'string' ? mail.subject.includes(subject) : mail.subject.search(subject) >= 0)

    for (const deadline = Date.now() + WAIT_SECONDS * 1000; ; await setTimeout(100)) {
      const mails = await app('mail').outbox()
      const mail = mails.find(isWanted)
      if (mail) {
        this.#given.add(mail.id)
        return mail
      }
      if (Date.now() < deadline) continue
      const wanted = `${to ? ` to ${to}` : ''}${subject ? ` about ${subject}` : ''}`
      const newest = mails.slice(-5).map((mail) => `\n  ${recipientsOf(mail).join(', ')}: ${mail.subject}`)
      throw new Error(`No new mail${wanted} came in ${WAIT_SECONDS} s. The newest are:${newest.join('') || ' none'}`)
    }
  }

  async close(): Promise<void> {
    await (await this.#reader?.catch(() => undefined))?.close()
  }

  async #open(): Promise<App> {
    const [{ jobs }, { mail }] = [await import('../../jobs/index.ts'), await import('../../mail/index.ts')]
    const app = createApp({ ...this.#settings, env: 'test' })
    if (!app.settings.database) app('db').addSource('default', `sqlite:${databaseIn(app.settings.dataDir)}`)
    jobs(app)
    mail(app)
    return app
  }
}

function databaseIn(dataDir: string): string {
  const files = readdirSync(dataDir).filter((name) => /\.(db|sqlite3?)$/.test(name))
  const file = files.length === 1 ? files[0] : files.find((name) => name === 'site.db')
  if (!file) throw new Error("site.mail() needs the site's database to be site.db, or the only one, in DATA_DIR.")
  return join(dataDir, file)
}

function recipientsOf({ to, cc, bcc }: KeptMail): string[] {
  return [...to, ...cc, ...bcc].map(({ address }) => canonical(address))
}

function canonical(address: string): string {
  return address.toLowerCase().replace(/[^@]*$/, (domain) => domainToASCII(domain))
}
