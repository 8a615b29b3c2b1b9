import { createHash } from 'node:crypto'
import { existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs'
import { join, relative, sep } from 'node:path'
import { LRUCache } from 'lru-cache'
import type { Log } from '../core/log.ts'
import { findIn, isInside, type Paths } from '../core/paths.ts'
import type { ResolvedSettings } from '../core/settings.ts'
import { findScript, sourceOf } from './browser-code.ts'
import type { Context } from './context.ts'
import { ENCODED_SLASH } from './request/path.ts'
import { answerWithFile, describeFile, type FileInfo, isHidden } from './response/files.ts'
import type { Reply } from './response/reply.ts'

type Entry = FileInfo & { checkedAt: number; hash?: string; hashedUrl?: string }

const SMALL_FILE = 256 * 1024
const SCRIPTS = '/_zest/app'

/**
 * Serves `public/` and browser code. Every GET passes through here, so production asks the disk at most once a second
 * per name.
 */
export class PublicFiles {
  readonly #settings: ResolvedSettings
  readonly #paths: Paths
  readonly #log: Log
  readonly #trustedFor: number
  /** The targets of the links that the log has named. */
  readonly #named = new Set<string>()
  readonly #entries = new LRUCache<string, Entry>({
    maxSize: 16 * 1024 * 1024,
    sizeCalculation: (entry) => 1024 + (entry.bytes?.length ?? 0),
  })
  /** For the life of the app, since `npm run dev` restarts it when a source is saved. */
  readonly #scripts = new Map<string, Entry>()
  #top = { names: new Set<string>(), checkedAt: -Infinity }

  constructor(settings: ResolvedSettings, paths: Paths, log: Log) {
    this.#settings = settings
    this.#paths = paths
    this.#log = log
    this.#trustedFor = settings.env === 'production' ? 1000 : 0
  }

  serve(c: Context): Reply | undefined {
    if (c.method !== 'GET' && c.method !== 'HEAD') return undefined
    const path = c.routePath
    const entry = path.startsWith(`${SCRIPTS}/`) ? this.#script(path.slice(SCRIPTS.length)) : this.#find(path)
    if (!entry) return undefined
    // Only the present hash is cached for long, or a deploy could pin an old file under a new address.
    const isHashed = c.request.url.includes('?v=') && c.request.url.endsWith(`?v=${hashOf(entry)}`)
    c.response.headers.fields['cache-control'] = isHashed ? 'public, max-age=31536000, immutable' : 'no-cache'
    return answerWithFile(c, entry)
  }

  /** A folder's `index.html`, for a request that nothing else has answered. */
  serveIndex(c: Context): Reply | undefined {
    if (c.method !== 'GET' && c.method !== 'HEAD') return undefined
    const entry = this.#find(`${c.routePath.replace(/^\/$/, '')}/index.html`)
    if (!entry) return void this.#explainLink(c.routePath)
    const { pathname, search } = new URL(c.request.url)
    // The page's relative links need the slash. The target is relative too, so it holds under any prefix.
    if (!pathname.endsWith('/')) return c.redirect(`./${pathname.split('/').at(-1)}/${search}`)
    // `before` and the guards have run, and may have restricted it.
    c.response.headers.fields['cache-control'] ??= c.openSession?.isUsed ? 'private, no-cache' : 'no-cache'
    return answerWithFile(c, entry)
  }

  asset(name: string): string {
    const path = name.startsWith('/') ? name : `/${name}`
    const file = this.#find(path)
    const entry = file ?? this.#script(path)
    if (entry) {
      entry.hashedUrl ??= `${this.#url(file ? path : SCRIPTS + path)}?v=${hashOf(entry)}`
      return entry.hashedUrl
    }
    const source = path.endsWith('.js') ? `, and for ${sourceOf(path)}` : ''
    throw new Error(`No asset is named "${name}". Looked in ${this.#paths.folders('public').join(' and ')}${source}.`)
  }

  pathToUrl(name: string): string {
    const file = this.#paths.find(name)
    if (!file) throw new Error(`"${name}" has no URL, because there is no such file.`)
    const folder = this.#paths.folders('public').find((candidate) => isInside(candidate, file))
    const path = folder && `/${relative(folder, file).replaceAll(sep, '/')}`
    if (path && !isHidden(path)) return this.#url(path)
    throw new Error(
      `"${name}" has no URL, because only files under public/ are served, and no dotfiles. ` +
        `Move it there, add its folder with app.path('public', folder), or send it from a route with c.file().`,
    )
  }

  /** Logs why a file that exists is a 404, if it is behind a link that leads out of the folder. */
  #explainLink(path: string): void {
    if (!this.#isUnderTopName(path, performance.now()) || isHidden(path)) return
    for (const folder of this.#paths.folders('public')) {
      const link = linkOutOf(folder, path)
      if (!link || this.#named.has(link.target)) continue
      this.#named.add(link.target)
      this.#log.warn(
        `${join(folder, link.path)} is not served, because it is a link to ${link.target}, outside the folder. ` +
          "To serve what it leads to, give that an alias, as in app.path('shared', folder), and a route: " +
          "app.get('/shared/*', (c) => c.file('shared:' + c.splat[0])).",
      )
    }
  }

  #url(path: string): string {
    return this.#settings.basePath + path.split('/').map(encodeURIComponent).join('/')
  }

  #script(path: string): Entry | undefined {
    const known = this.#scripts.get(path)
    if (known || !path.endsWith('.js')) return known
    const code = findScript(this.#settings.root, sourceOf(path), this.#settings.env === 'production')
    if (code === undefined) return undefined
    const entry = describeScript(path, Buffer.from(code))
    this.#scripts.set(path, entry)
    return entry
  }

  #find(path: string): Entry | undefined {
    const now = performance.now()
    if (!this.#isUnderTopName(path, now)) return undefined

    const known = this.#entries.get(path)
    if (known && now - known.checkedAt < this.#trustedFor) return known
    const isRefused = isHidden(path) || path.includes(ENCODED_SLASH)
    const folders = this.#paths.folders('public')
    // macOS and Linux disagree on how an accented name is stored, and browsers on how it is sent.
    const found = isRefused
      ? undefined
      : (findIn(folders, path) ?? findIn(folders, path.normalize('NFD')) ?? findIn(folders, path.normalize()))
    const file = found && describeFile(found)
    if (!file) {
      this.#entries.delete(path)
      return undefined
    }
    const entry: Entry =
      known?.etag === file.etag && known.path === file.path ? known : { ...load(file), checkedAt: now }
    entry.checkedAt = now
    this.#entries.set(path, entry)
    return entry
  }

  /** Most requests are for routes, and this list turns them away without a look at the disk. */
  #isUnderTopName(path: string, now: number): boolean {
    if (now - this.#top.checkedAt >= this.#trustedFor) {
      const names = this.#paths
        .folders('public')
        .flatMap((folder) => (existsSync(folder) ? readdirSync(folder) : []))
        .flatMap((name) => [name.normalize(), name.normalize('NFD'), name])
      this.#top = { names: new Set(names), checkedAt: now }
    }
    const slash = path.indexOf('/', 1)
    return this.#top.names.has(path.slice(1, slash < 0 ? undefined : slash))
  }
}

/** The first link on the way to a path that leads out of the folder. */
function linkOutOf(folder: string, whole: string): { path: string; target: string } | undefined {
  let path = ''
  for (const segment of whole.split('/')) {
    path = join(path, segment)
    if (!existsSync(join(folder, path))) return undefined
    if (!findIn([folder], path)) return { path, target: realpathSync(join(folder, path)) }
  }
  return undefined
}

function describeScript(path: string, bytes: Buffer): Entry {
  const read = (start: number, end: number) => bytes.subarray(start, end)
  const type = 'text/javascript; charset=utf-8'
  const entry = {
    path,
    name: path,
    type,
    bytes,
    size: bytes.length,
    read,
    etag: '',
    lastModified: undefined,
    checkedAt: 0,
  }
  return Object.assign(entry, { etag: `"${hashOf(entry)}"` })
}

function load(file: FileInfo): FileInfo {
  if (file.size > SMALL_FILE) return file
  const bytes = readFileSync(file.path)
  return { ...file, bytes, size: bytes.length }
}

/** Reading a large file would stall every request, so its size and time stand for its content. */
function hashOf(entry: Entry): string {
  entry.hash ??= createHash('sha256')
    .update(entry.bytes ?? entry.etag)
    .digest('hex')
    .slice(0, 12)
  return entry.hash
}
