// A folder or a bucket takes no part in a transaction. So before bytes are written or given up, a note in their store
// says that they are pending. To settle the note is to remove the bytes unless a row names them. That follows the
// commit, and after a rollback or a crash it is left to a sweep. Bytes with no note are never removed, so a site that
// starts on the wrong database cannot empty its store.

import { randomBytes } from 'node:crypto'
import type { Database, FileRow } from './schema.ts'
import { type Chunks, chunksOf, type FileStore } from './stores/store.ts'

const table = 'zest_files'
const NOTE = /^pending\/(\d+)-([\da-f]{32})-/

export const randomName = (): string => randomBytes(16).toString('hex')
const pathOf = (name: string) => `${name.slice(0, 2)}/${name}`

type Place = Pick<FileRow, 'store' | 'stored_as'>

/** Keeps the rows and their bytes in step. */
export class Storage {
  readonly #db: Database
  readonly #stores: [FileStore, ...FileStore[]]

  constructor(db: Database, stores: [FileStore, ...FileStore[]]) {
    this.#db = db
    this.#stores = stores
  }

  async find(key: unknown): Promise<FileRow | undefined> {
    // A form can send a list, which would match any of its keys.
    return typeof key === 'string' ? (await this.#db()).findOne({ table, where: { key } }) : undefined
  }

  async add(row: Omit<FileRow, keyof Place>, content: Blob): Promise<void> {
    const source = await this.#db()
    await this.#write(chunksOf(content), row.size, (place) => source.insert(table, { ...row, ...place }))
  }

  /** Throws at once if the store is not known, and opens nothing until it is read. */
  reader(row: FileRow): (start?: number, end?: number) => AsyncIterable<Uint8Array> {
    const store = this.#storeOf(row)
    return async function* (start = 0, end = row.size) {
      let left = end - start
      for await (const chunk of left > 0 ? store.read(pathOf(row.stored_as), start, end) : []) {
        left -= chunk.length
        yield chunk
      }
      if (left !== 0) throw new Error(`The file ${row.key} is damaged: it does not have its ${row.size} bytes.`)
    }
  }

  async delete(key: unknown): Promise<boolean> {
    const row = await this.find(key)
    if (!row) return false
    const { stored_as } = row
    const source = await this.#db()
    const deleted = await this.#pending(this.#storeOf(row), stored_as, () => source.delete(table, { stored_as }))
    if (deleted > 0) return true
    // It may have been moved meanwhile. In a snapshot, a row that someone else has deleted is still there, unmoved.
    return (await this.find(key))?.stored_as !== stored_as && this.delete(key)
  }

  /** Brings every file to the store that takes new ones, and says why any could not be. */
  async move(): Promise<{ moved: number; failures: string[] }> {
    const source = await this.#db()
    const keys = await source.find({ table, fields: 'key', where: (eb) => eb('store', '!=', this.#stores[0].kind) })
    const failures: string[] = []
    for (const { key } of keys) await this.#moveOne(key).catch((error) => failures.push(`${key}: ${error.message}`))
    return { moved: keys.length - failures.length, failures }
  }

  /** Settles the notes from before a time, and gives the number of orphans among them. */
  async settleBefore(time: number): Promise<number> {
    let orphans = 0
    for (const store of this.#stores) {
      for (const note of await store.list('pending')) {
        const [, written, name] = NOTE.exec(note) ?? []
        if (name && Number(written) < time && (await this.#settle(store, name, note))) orphans++
      }
    }
    return orphans
  }

  async #moveOne(key: string): Promise<void> {
    const row = await this.find(key)
    if (!row) return
    const { stored_as, size } = row
    const source = await this.#db()
    await this.#pending(this.#storeOf(row), stored_as, () =>
      this.#write(this.reader(row)(), size, (place) => source.update(table, place, { stored_as })),
    )
  }

  #write(chunks: Chunks, size: number, record: (place: Place) => Promise<unknown>): Promise<void> {
    const [store] = this.#stores
    const stored_as = randomName()
    return this.#pending(store, stored_as, async () => {
      await store.write(pathOf(stored_as), chunks, size)
      await record({ store: store.kind, stored_as })
    })
  }

  async #pending<T>(store: FileStore, name: string, change: () => Promise<T>): Promise<T> {
    // Two requests may delete one file in the same millisecond.
    const note = `pending/${Date.now()}-${name}-${randomName().slice(0, 8)}`
    const source = await this.#db()
    await store.write(note, [], 0)
    return change().finally(() => source.afterCommit(() => this.#settle(store, name, note)))
  }

  async #settle(store: FileStore, name: string, note: string): Promise<boolean> {
    const isOrphan = (await (await this.#db()).count({ table, where: { stored_as: name } })) === 0
    if (isOrphan) await store.remove(pathOf(name))
    await store.remove(note)
    return isOrphan
  }

  #storeOf({ key, store }: FileRow): FileStore {
    const found = this.#stores.find(({ kind }) => kind === store)
    if (found) return found
    const place = store === 's3' ? 'bucket' : store
    throw new Error(`The file ${key} is in a ${place}, and FILES_URL names none. Name it in FILES_OLD_URL.`)
  }
}
