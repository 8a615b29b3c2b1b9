// SQLite takes an empty file for a new database, and finds other missing pages only when a query reaches them.
// Nothing here opens the database through `fs`: closing it would drop every lock that this process has on it.

import { closeSync, existsSync, openSync, readSync, statSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Database } from 'better-sqlite3'

const SMALLEST_PAGE = 512
/** SQLite keeps the page at this offset for locks, and never writes it. */
const LOCK_OFFSET = 2 ** 30
/** Milliseconds for which a file may be empty because another process is just making it. */
const MAKING_TIME = 5000
/** Milliseconds by which the system's coarse clock may move on while `touch` makes a file. */
const TOUCH_TIME = 10

export function damaged(file: string, fault: string, cause?: unknown): Error {
  return new Error(
    `The SQLite database ${file} ${fault}. Put a backup in its place with "npx zest db:restore <backup>", ` +
      'or move the file away to start with no data.',
    { cause },
  )
}

/** Whether there is a database to open. Throws for a file that has lost all that it held. */
export async function hasContent(file: string): Promise<boolean> {
  const deadline = performance.now() + MAKING_TIME
  for (;;) {
    const stats = statSync(file, { throwIfNoEntry: false })
    if (!stats?.isFile()) return false
    if (stats.size >= SMALLEST_PAGE) return true
    if (stats.size > 0) throw damaged(file, 'is cut short, or is no database')
    // One that nothing has written to was made for a new database, as by `touch` or `mktemp`.
    if (stats.mtimeMs - stats.birthtimeMs <= TOUCH_TIME && !existsSync(`${file}-wal`)) return false
    if (Date.now() - stats.mtimeMs > MAKING_TIME || performance.now() > deadline) throw damaged(file, 'is empty')
    await sleep(10)
  }
}

/** Throws unless each page is either in the file or in its write-ahead log. Call it in a transaction. */
export function checkLength(db: Database, file: string): void {
  const pages = Number(db.pragma('page_count', { simple: true }))
  const pageSize = Number(db.pragma('page_size', { simple: true }))
  const stored = () => Math.floor(statSync(file).size / pageSize)
  if (stored() >= pages) return
  // The log comes first, because another process may be moving pages from it into the file.
  const logged = pagesInLog(`${file}-wal`, pageSize).add(LOCK_OFFSET / pageSize + 1)
  for (let page = stored() + 1; page <= pages; page++) if (!logged.has(page)) throw damaged(file, 'is cut short')
}

/** A log has a header of 32 bytes, then pages with 24 bytes before each. Those in use repeat the header's salt. */
function pagesInLog(log: string, pageSize: number): Set<number> {
  const pages = new Set<number>()
  if (!existsSync(log)) return pages
  const [header, frame] = [Buffer.alloc(32), Buffer.alloc(24)]
  const handle = openSync(log, 'r')
  try {
    readSync(handle, header)
    for (let at = header.length; readSync(handle, frame, 0, frame.length, at) > 0; at += frame.length + pageSize) {
      if (!frame.subarray(8, 16).equals(header.subarray(16, 24))) break
      pages.add(frame.readUInt32BE(0))
    }
  } finally {
    closeSync(handle)
  }
  return pages
}
