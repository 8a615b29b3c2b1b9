import type { Generated } from 'kysely'
import type { App, Migration, Source } from '../../index.ts'
import type { KeptMail, Message } from './api.ts'
import { seal, unseal } from './seal.ts'
import { linksOf } from './text.ts'

interface Tables {
  zest_outbox: { id: Generated<number>; size: number; sealed: string }
}

const MAX_MAILS = 100
const MAX_BYTES = 50 * 1024 * 1024

const createTable: Migration = ({ schema }, { types }) =>
  schema
    .createTable('zest_outbox')
    .ifNotExists()
    .addColumn('id', types.id)
    .addColumn('size', types.integer, (column) => column.notNull())
    .addColumn('sealed', types.text, (column) => column.notNull())
    .execute()

/** The newest mail that was not sent, in a table, so that every process and command sees it. */
export class Outbox {
  readonly #settings: App['settings']
  readonly #db: () => Promise<Source<Tables>>

  constructor(app: App) {
    this.#settings = app.settings
    this.#db = app('db').addTables<Tables>('mail', [createTable])
  }

  /** Joins the caller's transaction, and gives the mail's id. */
  async keep(message: Message): Promise<number> {
    const sealed = seal({ ...message, links: await linksOf(message) }, this.#settings.secrets)
    return Number(await (await this.#db()).insert('zest_outbox', { size: sealed.length, sealed }))
  }

  /** Not for a caller's transaction, where the locks that it takes could hold up others. */
  async trim(): Promise<void> {
    const { kysely } = await this.#db()
    const newest = kysely.selectFrom('zest_outbox').select(['id', 'size']).orderBy('id', 'desc')
    let bytes = 0
    for (const [index, { id, size }] of (await newest.limit(MAX_MAILS + 1).execute()).entries()) {
      bytes += size
      if (index === MAX_MAILS || (index > 0 && bytes > MAX_BYTES)) {
        await kysely.deleteFrom('zest_outbox').where('id', '<=', id).execute()
        return
      }
    }
  }

  /** Oldest first, without those whose secret is gone. */
  async list(): Promise<KeptMail[]> {
    const { kysely } = await this.#db()
    const rows = await kysely.selectFrom('zest_outbox').selectAll().orderBy('id', 'desc').limit(MAX_MAILS).execute()
    return rows.reverse().flatMap(({ id, sealed }) => {
      const mail = unseal<Omit<KeptMail, 'id'>>(sealed, this.#settings.secrets)
      return mail ? [{ id, ...mail }] : []
    })
  }
}
