import { randomUUID } from 'node:crypto'
import * as z from 'zod'
import type { Database } from '../shell/tables.ts'
import type { User } from './users.ts'

/** How each kind of file begins, in hex. SVG is left out because it can hold scripts. */
const SIGNATURES = {
  png: /^89504e470d0a1a0a0000000d49484452/,
  jpg: /^ffd8ff/,
  gif: /^474946383[79]61/,
  webp: /^52494646.{8}57454250565038/,
}

/** Goes by what is in the file. Its name and its declared type are only the sender's word. */
export const avatarForm = z.object({
  avatar: z
    .file('Choose a picture.')
    .max(2 * 1024 * 1024, 'The picture is too large: the most is 2 MB.')
    .transform(async (file) => {
      const bytes = Buffer.from(await file.arrayBuffer())
      const start = bytes.toString('hex', 0, 16)
      return { bytes, extension: Object.entries(SIGNATURES).find(([, signature]) => signature.test(start))?.[0] }
    })
    .refine(({ extension }) => extension, 'The picture must be a PNG, JPEG, GIF or WebP file.'),
})

/** Pictures live in the database, so that every instance of the site has them and a backup includes them. */
export class Avatars {
  readonly #db: Database

  constructor(db: Database) {
    this.#db = db
  }

  async read(name: string): Promise<Buffer | undefined> {
    return (await this.#db.findOne({ table: 'avatars', fields: 'bytes', where: { name } }))?.bytes
  }

  upload(user: User, { bytes, extension }: z.output<typeof avatarForm>['avatar']): Promise<void> {
    const name = `${randomUUID()}.${extension}`
    return this.#db.transaction(async (db) => {
      await this.link(user, `/avatars/${name}`)
      await db.insert('avatars', { name, user_id: user.id, bytes })
    })
  }

  /** Points the user's picture at an address, or at nothing, and drops the upload that it replaces. */
  link(user: User, image: string): Promise<User> {
    return this.#db.transaction(async (db) => {
      await db.update('users', { image }, { id: user.id })
      await db.delete('avatars', { user_id: user.id })
      return { ...user, image }
    })
  }
}
