// Backup and restore, for SQLite. A server has its own tools: pg_dump and mariadb-dump.

import { randomBytes } from 'node:crypto'
import { existsSync } from 'node:fs'
import { mkdir, open, rename, rm, stat, writeFile } from 'node:fs/promises'
import { dirname, resolve } from 'node:path'
import type { Database } from 'better-sqlite3'
import { errorCode, toError } from '../../core/errors.ts'
import { isLocked, openFile } from '../../database/engines/sqlite.ts'
import type { Source } from '../../database/source.ts'
import { timestamp } from '../files.ts'

type Target = Pick<Source, 'engine' | 'file'>

const PARTS = ['', '-wal', '-shm', '-journal']

/** Copies a database, live or not, into one verified file that did not exist before. */
export async function backup(source: Target, to: string): Promise<{ file: string; bytes: number }> {
  const file = resolve(to)
  if (existsSync(file)) throw new Error(`${file} exists already. Choose another name for the backup.`)
  await withSnapshot(fileOf(source), file, (draft) => rename(draft, file))
  return { file, bytes: (await stat(file)).size }
}

/** Puts a backup in the place of a database that is not in use. `kept` is where the replaced one went. */
export async function restore(source: Target, from: string): Promise<{ kept: string | undefined }> {
  const file = fileOf(source)
  const kept = `${file}.replaced-${timestamp()}`
  return withSnapshot(resolve(from), file, async (draft) => {
    if (existsSync(file)) await refuseIfOpen(file)
    // A log that stayed behind would be replayed into the restored database.
    const parts = PARTS.filter((part) => existsSync(file + part))
    for (const part of parts) await rename(file + part, kept + part)
    await rename(draft, file)
    return { kept: parts.includes('') ? kept : undefined }
  })
}

function fileOf({ engine, file }: Target): string {
  if (file) return file
  if (engine === 'sqlite') throw new Error('This database is in memory, so it has no file to back up or restore.')
  throw new Error(`This works for SQLite only. Use ${engine === 'postgres' ? 'pg_dump' : 'mariadb-dump or mysqldump'}.`)
}

/** Makes a verified copy beside `destination` for `publish` to move, so that half a file never has the real name. */
async function withSnapshot<T>(from: string, destination: string, publish: (draft: string) => Promise<T>): Promise<T> {
  if (!existsSync(from)) throw new Error(`There is no database at ${from}.`)
  const draft = `${destination}.${randomBytes(4).toString('hex')}.partial`
  await mkdir(dirname(destination), { recursive: true })
  try {
    await writeFile(draft, '', { mode: 0o600 })
    try {
      // All pages in one step: a copy in several steps starts again whenever someone writes.
      await withFile(from, (db) => db.backup(draft, { progress: () => 0x7fffffff }))
      await withFile(draft, verify)
    } catch (cause) {
      throw new Error(`Cannot make a sound copy of ${from}: ${toError(cause).message}. Nothing was changed.`, { cause })
    }
    await flush(draft)
    const result = await publish(draft)
    if (process.platform !== 'win32') await flush(dirname(destination), 'r')
    return result
  } finally {
    for (const part of PARTS) await rm(draft + part, { force: true })
  }
}

function verify(db: Database): void {
  // Out of WAL mode, a database is one file that can be read from a read-only disk.
  db.pragma('journal_mode = delete')
  const verdict = db.pragma('integrity_check(1)', { simple: true })
  if (verdict !== 'ok') throw new Error(`it is damaged (${verdict})`)
  if (!db.prepare('select 1 from sqlite_schema').get()) throw new Error('it has no tables')
}

/** Every connection to a WAL database holds a shared lock, even an idle one, so an exclusive lock finds them all. */
async function refuseIfOpen(file: string): Promise<void> {
  try {
    await withFile(file, (db) =>
      db.exec('pragma busy_timeout = 200; pragma locking_mode = exclusive; begin exclusive; commit'),
    )
  } catch (error) {
    if (isLocked(error)) throw new Error(`${file} is in use. Stop the site, then restore again. Nothing was changed.`)
    // A damaged database is what a restore is for.
    if (!/^SQLITE_(CORRUPT|NOTADB)/.test(String(errorCode(error)))) throw error
  }
}

async function withFile(file: string, work: (db: Database) => unknown): Promise<void> {
  const db = await openFile(file, { fileMustExist: true, timeout: 5000 })
  try {
    await work(db)
  } finally {
    db.close()
  }
}

async function flush(path: string, flags = 'r+'): Promise<void> {
  const handle = await open(path, flags)
  await handle.sync().finally(() => handle.close())
}
