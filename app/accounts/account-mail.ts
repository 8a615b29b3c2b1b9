import { Helper, HttpError, rateLimit } from '#framework'
import { t } from '#framework/i18n'
import { isAddress } from '#framework/mail'
import type { User } from './users.ts'

/** While a request for another is passed over, these still work, so no one can keep the owner from a reset. */
const MAX_RESET_LINKS = 3

/** Anyone can type anyone's address, so mail that they cause is limited: for each visitor, and for each mailbox. */
export const limitSending = rateLimit({ name: 'account mail from', limit: 100, per: 3600 })
const limitReceiving = (email: string) =>
  rateLimit({ name: 'account mail to', limit: 5, per: 3600, key: () => email.replace(/\+.*@/, '@') })

/** Mail about the account itself. It holds nothing that a visitor typed, since it may reach someone else. */
export class AccountMail extends Helper {
  /** Whether it was sent. Earlier links go on working. */
  async askToConfirm(user: User): Promise<boolean> {
    if (!(await this.#mayMail(user.email))) return false
    return this.#whileUnchanged(user, async () => {
      const token = await this.app.service('mailedLinks').issue({ user, email: user.email }, 'confirm')
      const subject = () => t('Confirm your email address')
      await this.app.service('letters').send(user, 'accounts/mail/confirm', subject, { token })
    })
  }

  /** Whether it was sent. A link to another new address stops working, since that one may have been mistyped. */
  async askToChange(user: User, email: string): Promise<boolean> {
    if (!(await this.#mayMail(email))) return false
    const links = this.app.service('mailedLinks')
    return this.#whileUnchanged(user, async () => {
      if (!(await links.waiting(user, 'change')).includes(email)) await links.revoke(user.id, 'change')
      const token = await links.issue({ user, email }, 'change')
      const subject = () => t('Confirm your new email address')
      await this.app.service('letters').send({ ...user, email }, 'accounts/mail/change', subject, { token })
    })
  }

  /** `locale` is that of the visitor who asked, for an account that has none. */
  async offerReset(user: User, locale: string): Promise<void> {
    const links = this.app.service('mailedLinks')
    await this.#whileUnchanged(user, async () => {
      if ((await links.waiting(user, 'reset')).length >= MAX_RESET_LINKS) return
      const token = await links.issue({ user, email: user.email }, 'reset')
      const reader = { ...user, locale: user.locale ?? locale }
      await this.app.service('letters').send(reader, 'accounts/mail/reset', () => t('Reset your password'), { token })
    })
  }

  /** Tells of a new email or password, at the address that the account had before. */
  async report(before: User, after: User): Promise<void> {
    const letters = this.app.service('letters')
    const isMoved = after.email !== before.email
    // No limit may silence a warning to an address that is known to be the owner's.
    const isOwners = before.confirmed_at || (!isMoved && after.confirmed_at)
    if (!isOwners && !(await this.#mayMail(before.email))) return
    if (isMoved) await letters.send(before, 'accounts/mail/moved', () => t('Your email address was changed'), {})
    else await letters.send(before, 'accounts/mail/password', () => t('Your password was changed'), {})
  }

  /** A new email or password ends the user's links, so none may be made for the account as it was a moment ago. */
  #whileUnchanged(user: User, work: () => Promise<void>): Promise<boolean> {
    return this.app('db')
      .src()
      .transaction(async () => {
        const now = await this.app.service('users').lock(user.id)
        if (now?.stamp !== user.stamp || now.email !== user.email || now.suspended_at || now.closed_at) return false
        await work()
        return true
      })
  }

  /** Past a limit only the mail is left out, and what the visitor came to do is done. */
  async #mayMail(email: string): Promise<boolean> {
    if (!isAddress(email)) return false
    const c = this.app.context()
    if (!c) return true
    try {
      await limitSending(c)
      await limitReceiving(email)(c)
      return true
    } catch (error) {
      if (!(error instanceof HttpError && error.status === 429)) throw error
      c.response.headers.delete('retry-after')
      return false
    }
  }
}
