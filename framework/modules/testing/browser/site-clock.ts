import { mkdtempSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { createApp, type Settings, type Source } from '../../../index.ts'

/** The clock of a site's processes, as an offset in a file that each of them reads. See ../clock-preload.js. */
export class SiteClock {
  offset = 0
  readonly #settings: Settings
  readonly #folder = mkdtempSync(join(tmpdir(), 'zest-clock-'))
  readonly #file = join(this.#folder, 'offset')

  constructor(settings: Settings) {
    this.#settings = settings
    this.#write(0)
  }

  /** The NODE_OPTIONS of a process that is to follow this clock. */
  get nodeOptions(): string {
    const preload = pathToFileURL(join(import.meta.dirname, '../clock-preload.js'))
    preload.searchParams.set('offset', this.#file)
    return `${process.env.NODE_OPTIONS ?? ''} --import=${preload}`.trim()
  }

  /** A schedule that has run in what is now the future would wait until then, so its last run moves back too. */
  async moveTo(offset: number): Promise<void> {
    const earlier = Math.min(this.offset, offset)
    this.#write(earlier)
    await this.#withTable('zest_schedules', (source) => {
      const now = Date.now() + earlier
      return source.query('update zest_schedules set last_at = ? where last_at > ?', [now, now])
    })
    this.#write(offset)
  }

  /** Returns to the real time. Schedules count from there, or they would catch up during the next test. */
  async reset(): Promise<void> {
    this.#write(Math.min(this.offset, 0))
    await this.#withTable('zest_schedules', (source) =>
      source.query('update zest_schedules set last_at = ?', [Date.now()]),
    )
    this.#write(0)
  }

  /** The id of the newest mail, which tells old mail from new where their dates cannot. */
  async lastMailId(): Promise<number> {
    const rows = await this.#withTable('zest_outbox', (source) => source.query('select max(id) as id from zest_outbox'))
    return Number(rows?.[0]?.id ?? 0)
  }

  close(): void {
    rmSync(this.#folder, { recursive: true, force: true })
  }

  #write(offset: number): void {
    this.offset = offset
    // A rename is atomic, so no process reads half a number.
    writeFileSync(`${this.#file}.new`, String(offset))
    renameSync(`${this.#file}.new`, this.#file)
  }

  /** Runs `work` on the site's database that has this table, if one does. */
  async #withTable<T>(table: string, work: (source: Source) => Promise<T>): Promise<T | undefined> {
    const { database, dataDir = '' } = this.#settings
    const files = readdirSync(dataDir).filter((name) => /\.(db|sqlite3?)$/.test(name))
    const app = createApp({ env: 'test' })
    try {
      for (const url of database ? [database] : files.map((name) => `sqlite:${join(dataDir, name)}`)) {
        app('db').addSource(url, url)
        const source = app('db').src<string>(url)
        if ((await source.kysely.introspection.getTables()).some(({ name }) => name === table))
          return await work(source)
      }
      return undefined
    } finally {
      await app.close()
    }
  }
}
