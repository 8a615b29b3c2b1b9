import { randomBytes } from 'node:crypto'
import type { DbQuery } from '../../database/query-events.ts'
import { HIDDEN, mayShowValues, secretsIn, toSafeJson } from './secrets.ts'

const MAX_TEXT = 4000
/** Of each kind: headers, queries, log lines, views, mails and secrets. */
const MAX_ITEMS = 200
/** Past this, further runs of one query are only counted. */
const MAX_RUNS = 5
/** From this many runs of one query by one line, it is pointed out. */
const REPEATED = 3
const TRANSACTION_STEP = /^\s*(begin|commit|rollback|savepoint|release|set transaction)\b/i

export type Pair = readonly [name: string, value: string]

export interface Query extends Pick<DbQuery, 'sql' | 'source' | 'ms' | 'rows' | 'failed'> {
  values: string | undefined
  line: string | undefined
}

export interface Repeat extends Pick<Query, 'sql' | 'line'> {
  runs: number
}

/** What one request or job did. Texts are cut to size here, and secrets are hidden in them when they are shown. */
export class Entry {
  readonly id = randomBytes(4).toString('hex')
  readonly startedAt = new Date()
  readonly title: string
  route: string | undefined
  status = 'running'
  failed = false
  ms: number | undefined
  error: string | undefined
  readonly input: Pair[] = []
  readonly requestHeaders: Pair[] = []
  readonly responseHeaders: Pair[] = []
  readonly queries: Query[] = []
  readonly log: { level: string; text: string }[] = []
  readonly mail: { to: string; subject: string; path: string | undefined }[] = []
  /** How often each has run. */
  readonly views = new Map<string, number>()
  readonly secrets = new Set<string>()
  /** These count what the lists leave out too. */
  readonly totals = { queries: 0, queryMs: 0, log: 0, mail: 0 }
  /** About how much memory it holds. */
  bytes = 0
  readonly #began = performance.now()
  readonly #byShape = new Map<string, Repeat>()

  constructor(title: string) {
    this.title = this.#keep(title)
  }

  /** The site's queries that were probably made once for each row of a list. */
  get repeats(): Repeat[] {
    return [...this.#byShape.values()].filter(
      ({ sql, line, runs }) => line && runs >= REPEATED && !TRANSACTION_STEP.test(sql),
    )
  }

  end(status: string, failed: boolean): void {
    this.status = status
    this.failed = failed
    this.ms = performance.now() - this.#began
  }

  setError(text: string): void {
    this.addSecretsIn(text)
    this.error ??= this.#keep(text)
  }

  addSecretsIn(value: unknown): void {
    for (const secret of secretsIn(value)) {
      if (this.secrets.size < MAX_ITEMS && !this.secrets.has(secret)) this.secrets.add(this.#keep(secret, ''))
    }
  }

  addPair(list: Pair[], name: string, value: string): void {
    if (list.length < MAX_ITEMS) list.push([this.#keep(name), this.#keep(value)])
  }

  addQuery({ sql, source, ms, rows, failed, values }: DbQuery, line: string | undefined): void {
    this.totals.queries++
    this.totals.queryMs += ms
    const shape = `${line} ${source} ${shapeOf(sql.slice(0, MAX_TEXT))}`.slice(0, MAX_TEXT)
    const repeat = this.#byShape.get(shape)
    if (repeat) repeat.runs++
    if (this.queries.length === MAX_ITEMS || (repeat && repeat.runs > MAX_RUNS && !TRANSACTION_STEP.test(sql))) return

    const given = values()
    this.addSecretsIn(given)
    const mayShow = mayShowValues(sql, given)
    const shown = mayShow ? toSafeJson(given) : HIDDEN
    const text = mayShow ? sql : sql.replace(/'([^']|'')*'/g, `'${HIDDEN}'`)
    const query = { sql: this.#keep(text), source, ms, rows, failed, line }
    this.queries.push({ ...query, values: given.length > 0 ? this.#keep(shown) : undefined })
    if (!repeat) this.#byShape.set(this.#keep(shape, ''), { sql: query.sql, line, runs: 1 })
  }

  addLogLine(level: string, text: string): void {
    this.addSecretsIn(text)
    if (this.totals.log++ < MAX_ITEMS) this.log.push({ level, text: this.#keep(text) })
  }

  addMail(to: string, subject: string, path: string | undefined): void {
    if (this.totals.mail++ < MAX_ITEMS) this.mail.push({ to: this.#keep(to), subject: this.#keep(subject), path })
  }

  addView(name: string): void {
    const runs = this.views.get(name)
    if (runs) this.views.set(name, runs + 1)
    else if (this.views.size < MAX_ITEMS) this.views.set(this.#keep(name), 1)
  }

  /** A copy of the text's start, since a slice would keep the whole of it in memory. */
  #keep(text: string, mark = '…'): string {
    // The cut falls between words where it can, since half a secret would no longer be known for one.
    const start = text.length > MAX_TEXT ? text.slice(0, MAX_TEXT).replace(/[^\s",]{1,100}$/, '') + mark : text
    this.bytes += 2 * start.length + 100
    return Buffer.from(start).toString()
  }
}

/** The same for statements that differ only in their literals, or in the length of a list. */
function shapeOf(sql: string): string {
  return sql.replace(/'[^']*'|\$?\b\d+\b/g, '?').replace(/\?(, ?\?)+/g, '?')
}
