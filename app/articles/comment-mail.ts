import { createHmac, timingSafeEqual } from 'node:crypto'
import { Helper } from '#framework'
import { t } from '#framework/i18n'
import type { User } from '../accounts/users.ts'
import { unlessDuplicate } from '../shell/tables.ts'
import { excerpt } from './excerpt.ts'

const MAX_IN_AN_HOUR = 5
const HOUR = 3_600_000

export interface CommentNews {
  title: string
  commenter: string
  body: string
  /** Where the comment is shown. */
  path: string
}

/** Tells an author of new comments, unless they have turned that off. */
export class CommentMail extends Helper {
  readonly #db = this.app('db').src()

  async isWanted(user_id: number): Promise<boolean> {
    return (await this.#db.findOne({ table: 'comment_mail', where: { user_id } }))?.is_wanted ?? true
  }

  async setWanted(user_id: number, is_wanted: boolean): Promise<void> {
    await this.prepare(user_id)
    await this.#db.update('comment_mail', { is_wanted }, { user_id })
  }

  /** Makes the author's row. Inside a comment's transaction, two who comment on each other's articles could deadlock. */
  async prepare(user_id: number): Promise<void> {
    if (await this.#db.findOne({ table: 'comment_mail', where: { user_id } })) return
    const row = { user_id, is_wanted: true, sent: 0, since: new Date(0) }
    await unlessDuplicate(this.#db.transaction((db) => db.insert('comment_mail', row)))
  }

  /** Call this in the comment's transaction, and `prepare` before that. */
  async send(user_id: number, news: CommentNews): Promise<void> {
    const author = await this.app.service('users').withId(user_id)
    const number = author?.confirmed_at && (await this.#count(user_id))
    if (!author || !number) return
    const token = `${author.id}.${sign(author, this.app.settings.secrets[0])}`
    const data = { ...news, body: excerpt(news.body), token, isLast: number === MAX_IN_AN_HOUR }
    const subject = () => t('A new comment on “{{title}}”', { title: news.title })
    await this.app.service('letters').notify(author, 'articles/comment-mail', subject, data)
  }

  /** Whom a mail with this token went to, if that is still their address. */
  async readerOf(token: string): Promise<User | undefined> {
    const [, id, signature] = /^(\d{1,15})\.([\w-]{43})$/.exec(token) ?? []
    const user = id && (await this.app.service('users').withId(Number(id)))
    if (!user || !signature) return undefined
    const isSigned = (secret: string) => timingSafeEqual(Buffer.from(signature), Buffer.from(sign(user, secret)))
    return this.app.settings.secrets.some(isSigned) ? user : undefined
  }

  /** Gives this mail's number in its hour, or nothing if it is not to be sent. */
  async #count(user_id: number): Promise<number | undefined> {
    const own = this.#db.kysely.selectFrom('comment_mail').selectAll().where('user_id', '=', user_id)
    const row = await own.forUpdate().executeTakeFirst()
    if (!row?.is_wanted) return undefined
    const { sent, since } = Date.now() - row.since.getTime() < HOUR ? row : { sent: 0, since: new Date() }
    if (sent >= MAX_IN_AN_HOUR) return undefined
    await this.#db.update('comment_mail', { sent: sent + 1, since }, { user_id })
    return sent + 1
  }
}

function sign({ id, email }: User, secret: string): string {
  return createHmac('sha256', secret).update(`stop comment mail ${id} ${email}`).digest('base64url')
}
