import { Helper, type ViewData } from '#framework'
import type { User } from './users.ts'

type Reader = Pick<User, 'email' | 'locale'>

/** Mail to users, each in their own language. `subject` is a function, so that its `t` runs in that language too. */
export class Letters extends Helper {
  /**
   * For all mail but that about the account itself. It sends nothing to an unconfirmed or suspended address.
   *
   *     await app.service('letters').notify(author, 'mail/comment', () => t('A new comment'), { comment })
   */
  async notify<View extends string>(
    user: User,
    view: View,
    subject: () => string,
    data: ViewData<View>,
  ): Promise<void> {
    if (user.confirmed_at && !user.suspended_at && !user.closed_at) await this.send(user, view, subject, data)
  }

  /** For mail about the account, which goes to any address. It has no name on it, since a stranger may have typed that. */
  send<View extends string>(to: Reader, view: View, subject: () => string, data: ViewData<View>): Promise<void> {
    return this.app('i18n').within(to.locale, () =>
      this.app('mail').send({ to: { address: to.email }, subject: subject(), view, data }),
    )
  }
}
