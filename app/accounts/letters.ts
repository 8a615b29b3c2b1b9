import { Helper, type ViewData } from '#framework'
import { isAddress } from '#framework/mail'
import type { User } from './users.ts'

type Reader = Pick<User, 'email' | 'locale'>

/** Mail to users, each in their own language. `subject` is a function, so that its `t` runs in that language too. */
export class Letters extends Helper {
  /**
   * For all mail but that about the account itself. It sends nothing to an unconfirmed or suspended address.
   *
   *     await app.service('letters').notify(author, 'articles/mail/comment', () => t('A new comment'), { comment })
   */
  async notify<View extends string>(
    user: User,
    view: View,
    subject: () => string,
    data: ViewData<View>,
  ): Promise<void> {
    if (user.confirmed_at && !user.suspended_at && !user.closed_at) await this.send(user, view, subject, data)
  }

  /** For mail about the account, which goes to any address that can take mail. */
  async send<View extends string>(to: Reader, view: View, subject: () => string, data: ViewData<View>): Promise<void> {
    if (isAddress(to.email))
      await this.app('mail').send<string>({ to: to.email, locale: to.locale, subject, view, data })
  }
}
