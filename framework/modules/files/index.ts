// '#framework/files': uploads, kept in the database, a folder or an S3 bucket.
//
//     files(app)
//     const { key } = await app('files').put(data.photo, { public: true, image: { width: 1200 } })
//     app('files').url(key)

import { type App, HttpError } from '../../index.ts'
import type { Files, StoredFile } from './api.ts'
import { cleanName, isSafeInline, typeOf } from './content.ts'
import { checkHolders } from './holders.ts'
import { scale } from './images.ts'
import { type FileRow, STEPS, type Tables } from './schema.ts'
import { randomName, Storage } from './storage.ts'
import { chooseStores } from './stores/choice.ts'
import { sweep, sweepWhileServing } from './sweep.ts'

export type { StoredFile } from './api.ts'
export { toImage } from './images.ts'

declare module '../../index.ts' {
  interface Helpers {
    files: Files
  }
  interface ViewHelpers {
    /** The address of a public file. */
    fileUrl(key: string): string
  }
}

/** The key says whether a file is public, so that `url` needs no query. */
const PUBLIC = 'public-'

/** `path` is where public files are served. */
export function files(app: App, { path = '/files' }: { path?: string } = {}): void {
  const db = app('db').addTables<Tables>('files', STEPS)
  const storage = new Storage(db, chooseStores(app, db))
  const route = `${path.replace(/\/$/, '')}/:key` as const

  const helper: Files = {
    async put(content, options = {}) {
      const held_by = await checkHolders(await db(), options.heldBy ?? [])
      const given = toFile(content, options.name)
      const file = options.image ? await scale(given, options.image) : given
      const key = (options.public ? PUBLIC : '') + randomName()
      const row = { key, name: file.name, type: await typeOf(file), size: file.size, created_at: Date.now() }
      await storage.add({ ...row, held_by, unheld_at: null }, file)
      return describe(row)
    },

    async get(key) {
      const row = await storage.find(key)
      return row && { ...describe(row), stream: () => storage.reader(row)() }
    },

    delete: (key) => storage.delete(key),

    url(key) {
      if (String(key).startsWith(PUBLIC)) return app.routeUrl(route, { key })
      throw new Error(`"${key}" is no key of a public file. Put it with { public: true }, or answer with send(c, key).`)
    },

    async send(c, key, options = {}) {
      const row = await storage.find(key)
      if (!row) throw new HttpError(404)
      const { name, size, type } = row
      const file = { name, size, type, etag: row.key, modified: new Date(row.created_at), read: storage.reader(row) }
      if (isSafeInline(type)) return c.file(file, options)
      c.header('content-security-policy', "default-src 'none'; sandbox")
      return c.file(file, { ...options, download: options.download || true })
    },

    sweep: () => sweep(app, db, storage),
  }
  app.helper('files', () => helper)
  app.viewHelper('fileUrl', helper.url)
  sweepWhileServing(app, helper.sweep)

  app.get(route, (c) => {
    if (!c.params.key.startsWith(PUBLIC)) throw new HttpError(404)
    // The bytes never change, but a file that is deleted should leave the caches too.
    return helper.send(c.header('cache-control', 'public, max-age=86400, immutable'), c.params.key)
  })

  app.command('files:sweep', 'Remove the files that nothing refers to', async () => {
    console.log(`Removed ${await helper.sweep()}.`)
  })
  app.command('files:move', 'Move every file to where FILES_URL says', async () => {
    const { moved, failures } = await storage.move()
    console.log(`Moved ${moved} of ${moved + failures.length}.`)
    for (const failure of failures) console.error(failure)
    return failures.length > 0 ? 1 : 0
  })
}

function toFile(content: Blob | Uint8Array, name = content instanceof File ? content.name : ''): File {
  if (content instanceof Blob || content instanceof Uint8Array) return new File([content], cleanName(name))
  throw new TypeError(
    `put takes a File, a Blob or bytes, not ${typeof content}. A form sends files with enctype="multipart/form-data".`,
  )
}

function describe(row: Pick<FileRow, 'key' | 'name' | 'type' | 'size' | 'created_at'>): StoredFile {
  return { key: row.key, name: row.name, type: row.type, size: row.size, createdAt: new Date(row.created_at) }
}
