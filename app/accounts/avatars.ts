import * as z from 'zod'
import { Helper } from '#framework'
import { toImage } from '#framework/files'
import { t } from '#framework/i18n'
import type { Database } from '../shell/tables.ts'
import type { User } from './users.ts'

/** Where the files module serves public files. A stored path leaves out the site's sub-path, which may change. */
const FILES = '/files/'

export const avatarForm = z.object({
  avatar: z.file({ error: () => t('Choose a picture.') }).transform(toImage({ width: 256, height: 256, fit: 'cover' })),
})

export class Avatars extends Helper {
  readonly #db: Database = this.app('db').src()

  /** Release 0.1 kept pictures in a table of their own, where each stays until it is replaced. */
  async readOld(name: string): Promise<Buffer | undefined> {
    return (await this.#db.findOne({ table: 'avatars', fields: 'bytes', where: { name } }))?.bytes
  }

  async upload(user: User, picture: Blob): Promise<void> {
    // The name of a visitor's file is not for the public.
    const { key } = await this.app('files').put(picture, { name: 'avatar', public: true, heldBy: 'users.image' })
    await this.link(user, FILES + key)
  }

  /** Points the user's picture at an address, or at nothing, and drops the upload that it replaces. */
  link(user: User, image: string): Promise<User> {
    return this.#db.transaction(async (db) => {
      const replaced = (await this.app.service('users').lock(user.id))?.image
      await db.update('users', { image }, { id: user.id })
      await db.delete('avatars', { user_id: user.id })
      if (replaced?.startsWith(FILES)) await this.app('files').delete(replaced.slice(FILES.length))
      return { ...user, image }
    })
  }
}
