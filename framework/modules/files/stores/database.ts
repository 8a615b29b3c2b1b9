import { setImmediate } from 'node:timers/promises'
import type { Database } from '../schema.ts'
import type { FileStore } from './store.ts'

const table = 'zest_file_chunks'
const REMOVED_AT_ONCE = 16

/** Each statement is short, and other requests get a turn between two. */
export function databaseStore(db: Database): FileStore {
  return {
    kind: 'database',

    async write(name, chunks, size) {
      const source = await db()
      let start = 0
      for await (const bytes of size > 0 ? chunks : [new Uint8Array()]) {
        await source.insert(table, { name, start, bytes })
        start += bytes.length
        await setImmediate()
      }
    },

    async *read(name, start, end) {
      const { kysely } = await db()
      const chunks = kysely.selectFrom(table).select(['start', 'bytes']).where('name', '=', name)
      for (let at = start; at < end; ) {
        const chunk = await chunks.where('start', '<=', at).orderBy('start', 'desc').limit(1).executeTakeFirst()
        const bytes = chunk?.bytes.subarray(at - chunk.start, end - chunk.start)
        if (!bytes?.length) throw new Error(`The database lacks the bytes of the file ${name} from ${at} on.`)
        at += bytes.length
        yield bytes
        await setImmediate()
      }
    },

    async remove(name) {
      const source = await db()
      const starts = (await source.find({ table, fields: 'start', where: { name } })).map(({ start }) => start)
      while (starts.length > 0) {
        await source.delete(table, { name, start: starts.splice(0, REMOVED_AT_ONCE) })
        await setImmediate()
      }
    },

    async list(folder) {
      const names = (await db()).kysely.selectFrom(table).select('name').distinct()
      // "0" follows "/". Unlike `like`, a range uses the index on every engine.
      const rows = await names.where('name', '>', `${folder}/`).where('name', '<', `${folder}0`).execute()
      return rows.map(({ name }) => name)
    },
  }
}
