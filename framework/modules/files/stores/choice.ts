import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import type { App } from '../../../index.ts'
import type { Database } from '../schema.ts'
import { databaseStore } from './database.ts'
import { folderStore } from './folder.ts'
import { s3Store } from './s3.ts'
import type { FileStore } from './store.ts'

/** Every store that may have files. The first takes new ones. */
export function chooseStores(app: App, db: Database): [FileStore, ...FileStore[]] {
  const [current, old] = [storeIn(app, 'FILES_URL'), storeIn(app, 'FILES_OLD_URL')]
  if (old && old.kind === current?.kind) {
    throw new Error('FILES_URL and FILES_OLD_URL are of one kind. Copy all that is in the old one, and unset it.')
  }
  const others = old ? [old] : []
  return current ? [current, databaseStore(db), ...others] : [databaseStore(db), ...others]
}

function storeIn(app: App, variable: string): FileStore | undefined {
  const address = app.env(variable, '').trim()
  if (!address) return undefined
  if (address.startsWith('file:///')) return folderStore(fileURLToPath(address))
  const folder = /^file:(?!\/\/)(.+)/.exec(address)?.[1]
  if (folder) return folderStore(resolve(app.settings.root, folder))

  const url = /^s3(\+http)?:/.test(address) && !/%(?![\da-f]{2})/i.test(address) ? URL.parse(address) : null
  if (url?.username && url.password && /^\/[^/]/.test(url.pathname)) return s3Store(url)
  // The address is not quoted, since it may hold a secret.
  throw new Error(
    `${variable} must be like file:data/files or s3://key:secret@host/bucket?region=eu-west-1. ` +
      'In a secret, write "/" as %2F, "#" as %23, "?" as %3F and "%" as %25.',
  )
}
